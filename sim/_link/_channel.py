"""`Channel`, which says what carries the codewords and how noisy it is, and conversions of SNR."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

from ...model import InputError
from ...model._support import choice, integer, real
from ._custom import CustomChannel, FrameChannel, custom_channel

KINDS = ("awgn", "bsc", "rayleigh")
SNRS = ("ebn0", "esn0", "crossover")
SYMBOL_BITS = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}
DEMAPPERS = ("exact", "max-log")
MAX_SNR_DB = 100
CROSSOVERS = (1e-12, 0.4999)
"""The least and the greatest crossover probability."""
_LONGEST_FADE = 10**6


@dataclass(frozen=True, kw_only=True)
class Channel:
    """A channel at one signal-to-noise ratio.

    A `demapper` or an `interleaver` that can make no difference is reset to its default, so that
    equivalent channels are equal and share their results.

    Attributes:
        kind: The type of channel. "awgn" adds white Gaussian noise. "bsc" is "awgn" followed by a
            hard decision. "rayleigh" adds fading, with gains of mean square 1 that the receiver
            knows. "MODULE:FACTORY" names a function that returns a `FrameChannel`.
        snr_db: The signal-to-noise ratio, in dB.
        snr: What `snr_db` measures: "ebn0" is per message bit, and "esn0" is per symbol.
            `Channel.bsc` sets "crossover", which is Es/N0 shown as a crossover probability.
        modulation: "bpsk", "qpsk", "16qam", "64qam" or "256qam", mapped as in 3GPP TS 38.211.
        demapper: "exact" or "max-log" LLRs. The two differ only for 16-QAM and above.
        interleaver: The seed of a random order in which the bits of every word are sent, or None to
            send them in their own order.
        fading_block: How many consecutive symbols share one gain, on "rayleigh".
        custom: A `FrameChannel` of your own. `kind` then becomes "custom".

    Raises:
        InputError: If a value is invalid, or two values do not go together.

    Example:
        >>> Channel(snr_db=0).variance(rate=0.25)
        2.0
        >>> Channel(kind="rayleigh", snr_db=9, modulation="16-QAM", fading_block=8).modulation
        '16qam'
    """

    kind: str = "awgn"
    snr_db: float
    snr: str = "ebn0"
    modulation: str = "bpsk"
    demapper: str = "exact"
    interleaver: int | None = None
    fading_block: int = 1
    custom: FrameChannel | None = None

    def __post_init__(self) -> None:
        # The dataclass is frozen, so the checked values are written to its dictionary.
        values = vars(self)
        values["snr"] = choice("snr", self.snr, SNRS)
        values["snr_db"] = real(self.snr, self.snr_db, -MAX_SNR_DB, MAX_SNR_DB)
        modulation = str(self.modulation).replace("-", "")
        values["modulation"] = choice("modulation", modulation, list(SYMBOL_BITS))
        values["demapper"] = choice("demapper", self.demapper, DEMAPPERS)
        values["fading_block"] = integer("fading_block", self.fading_block, 1, _LONGEST_FADE)
        if self.interleaver is not None:
            values["interleaver"] = integer("interleaver", self.interleaver, 0, 2**32 - 1)
        if self.custom is not None:
            if self.kind not in ("awgn", "custom"):
                raise InputError("a custom channel stands in for kind: give only one of them")
            values.update(kind="custom", custom=custom_channel(self.custom))
        elif isinstance(self.kind, str) and ":" in self.kind:
            values.update(kind="custom", custom=custom_channel(self.kind))
        else:
            values["kind"] = choice("channel", self.kind, KINDS)
        self._check_combination()
        if self.modulation in ("bpsk", "qpsk"):
            # Each bit has an axis of the constellation to itself, so max-log is exact. The order of
            # the bits then matters only if several bits share a fade.
            values["demapper"] = "exact"
            if self.kind != "rayleigh" or is_plain_bpsk(self):
                values["interleaver"] = None

    def _check_combination(self) -> None:
        if self.snr == "crossover" and self.kind != "bsc":
            raise InputError(f"only the channel bsc has a crossover probability, not {self.kind}")
        if self.fading_block > 1 and self.kind != "rayleigh":
            raise InputError("a fading block needs fading: give --channel rayleigh")
        if self.kind == "bsc" and self.modulation != "bpsk":
            raise InputError(f"the channel bsc carries bits; for {self.modulation}, use awgn")
        mapping = self.modulation, self.demapper, self.interleaver
        if self.custom and mapping != ("bpsk", "exact", None):
            raise InputError(
                "a channel of your own maps the bits itself; leave out modulation, demapper and "
                "interleaver"
            )

    @classmethod
    def bsc(cls, crossover: float) -> Self:
        """Return the binary symmetric channel with a given crossover probability.

        Args:
            crossover: The probability that a bit is flipped, from 1e-12 to 0.4999.

        Returns:
            A channel whose `snr_db` is the Es/N0 at which hard decisions on BPSK are wrong with
            that probability.

        Example:
            >>> Channel.bsc(0.3).crossover, round(Channel.bsc(0.3).snr_db, 2)
            (0.3, -8.62)
        """
        distance = NormalDist().inv_cdf(real("crossover", crossover, *CROSSOVERS))
        # Result files hold six decimals. Rounding here makes a channel that is read back from a
        # file equal to this one.
        snr_db = round(10 * math.log10(distance**2 / 2), 6)
        return cls(kind="bsc", snr="crossover", snr_db=snr_db)

    @property
    def crossover(self) -> float | None:
        """The probability given to `Channel.bsc`, to five digits. None for other channels."""
        return crossover_at(self.snr_db) if self.snr == "crossover" else None

    def variance(self, rate: float) -> float:
        """Return the variance of the noise, N0 / 2, for symbols of energy 1.

        Args:
            rate: The message bits that each symbol carries. It matters only if `snr` is "ebn0".
        """
        return 1 / (2 * (rate if self.snr == "ebn0" else 1) * 10 ** (self.snr_db / 10))

    def hard_llr(self, rate: float) -> float:
        """Return the magnitude of a hard decision's LLR on BPSK.

        This is log((1 - p) / p), where p is the probability that the decision is wrong.

        Args:
            rate: The message bits that each symbol carries, as for `variance`.
        """
        # SciPy is slow to import, and only this channel needs it.
        from scipy.special import log_ndtr

        distance = 1 / math.sqrt(self.variance(rate))
        return float(log_ndtr(distance) - log_ndtr(-distance))


def custom_of(channel: Channel) -> CustomChannel | None:
    """Return the channel's `CustomChannel`, or None if the channel is a built-in one."""
    return None if channel.custom is None else custom_channel(channel.custom)


def is_plain_bpsk(channel: Channel) -> bool:
    """Return whether each bit is a symbol with its own noise and gain, so that formulas apply."""
    return channel.custom is None and (channel.modulation, channel.fading_block) == ("bpsk", 1)


def symbol_count(channel: Channel, n: int) -> int:
    """Return how many symbols carry `n` bits. A partly filled last symbol counts in full."""
    return -(-n // SYMBOL_BITS[channel.modulation])


def ebn0_of(channel: Channel, k: int, n: int) -> float:
    """Return the channel's Eb/N0 in dB, for words of `n` bits that carry `k` message bits."""
    return channel.snr_db - (0 if channel.snr == "ebn0" else _rate_db(channel, k, n))


def esn0_of(channel: Channel, k: int, n: int) -> float:
    """Return the channel's Es/N0 in dB, for words of `n` bits that carry `k` message bits."""
    return channel.snr_db + (_rate_db(channel, k, n) if channel.snr == "ebn0" else 0)


def _rate_db(channel: Channel, k: int, n: int) -> float:
    """Return the message bits of a symbol in dB, which is Es/N0 less Eb/N0."""
    return 10 * math.log10(k / symbol_count(channel, n))


def crossover_at(esn0_db: float) -> float:
    """Return the probability that a hard decision on BPSK is wrong, to five digits."""
    return float(f"{math.erfc(10 ** (esn0_db / 20)) / 2:.5g}")
