"""Channels. Each carries BPSK, with bit 0 sent as +1."""

import math
from dataclasses import dataclass

from ...model._support import choice, real

KINDS = ("awgn", "bsc", "rayleigh")
SNRS = ("ebn0", "esn0")
MAX_SNR_DB = 100


@dataclass(frozen=True, kw_only=True)
class Channel:
    """A channel of a `kind` at `snr_db`, whose `snr` is per message bit (ebn0) or symbol (esn0).

    `bsc` is `awgn` followed by a hard decision. `rayleigh` fades each symbol independently, by a
    gain of mean square 1 that the receiver knows.

    >>> Channel(snr_db=0).variance(rate=0.25)
    2.0
    """

    kind: str = "awgn"
    snr_db: float
    snr: str = "ebn0"

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", choice("channel", self.kind, KINDS))
        object.__setattr__(self, "snr", choice("snr", self.snr, SNRS))
        object.__setattr__(self, "snr_db", real(self.snr, self.snr_db, -MAX_SNR_DB, MAX_SNR_DB))

    def variance(self, rate: float) -> float:
        """The noise variance for a code that carries `rate` message bits a symbol."""
        return 1 / (2 * (rate if self.snr == "ebn0" else 1) * 10 ** (self.snr_db / 10))

    def hard_llr(self, rate: float) -> float:
        """log((1 - p) / p) for the chance p of a wrong hard decision, at that code `rate`."""
        # SciPy is slow to import, and only this channel needs it.
        from scipy.special import log_ndtr

        distance = 1 / math.sqrt(self.variance(rate))
        return float(log_ndtr(distance) - log_ndtr(-distance))
