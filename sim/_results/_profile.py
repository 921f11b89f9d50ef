"""How much of each signal's range a decoder uses, and the tables of its data path."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model import Design
from ...model._common import SignalFormat
from ...model._decoding import adapt
from ...model._design import OPTIONS
from ...model._support import Json
from .._link import Channel, described
from ._tables import Table

# A top bit is idle if this share of the values does without it.
NEARLY_ALL = 0.999
# A low bit is noise if it weighs at most this share of the magnitudes' standard deviation. Rounding
# such bits away adds at most 2 % to the variance.
_NOISE_SHARE = 1 / 4


@dataclass(frozen=True)
class SignalUse:
    """`counts[g]` of the values of `signal` had a magnitude of g steps."""

    signal: SignalFormat
    counts: NDArray[np.int64]

    def quantile(self, share: float) -> int:
        """The magnitude, in steps, that this `share` of the values does not exceed."""
        return int(np.searchsorted(np.cumsum(self.counts), share * self.counts.sum()))

    @property
    def largest(self) -> int:
        return int(np.flatnonzero(self.counts)[-1])

    @property
    def share_at_limit(self) -> float:
        return float(self.counts[-1] / self.counts.sum())

    @property
    def share_of_zeros(self) -> float:
        return 0.0 if self.signal.half_step else float(self.counts[0] / self.counts.sum())

    @property
    def idle_top_bits(self) -> int:
        return self.signal.bits - 1 - self.quantile(NEARLY_ALL).bit_length()

    @property
    def noisy_low_bits(self) -> int:
        steps, shares = np.arange(len(self.counts)), self.counts / self.counts.sum()
        deviation = np.sqrt(shares @ (steps - shares @ steps) ** 2)
        return int(_NOISE_SHARE * deviation).bit_length()

    def to_json(self) -> Json:
        value = self.signal.value
        return self.signal.to_json() | {
            "median": value(self.quantile(0.5)),
            "percentile_99_9": value(self.quantile(NEARLY_ALL)),
            "largest": value(self.largest),
            "share_of_zeros": self.share_of_zeros,
            "share_at_limit": self.share_at_limit,
            "idle_top_bits": self.idle_top_bits,
            "noisy_low_bits": self.noisy_low_bits,
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class Profile:
    """The values that the signals of `design` took in so many `frames` on `channel`.

    Print it for a table, or draw it with `plot_profile`.
    """

    design: Design
    channel: Channel
    frames: int
    _uses: Sequence[SignalUse]

    @property
    def title(self) -> str:
        """The design, the channel and the number of frames, in words."""
        return f"{adapt(self.design).label}; {described(self.channel)}, {self.frames:,} frames"

    def to_json(self) -> list[Json]:
        """One row of plain values for each signal. Magnitudes are in the units of channel LLRs."""
        return [each.to_json() for each in self._uses]

    def __str__(self) -> str:
        return profile_table(self).text()

    def _repr_html_(self) -> str:
        return profile_table(self)._repr_html_()


def signal_table(design: Design) -> Table:
    """The data path of a fixed-point design."""
    rows = [
        [
            *(str(signal), str(signal.bits), f"{signal.step:.4g}", _range(signal)),
            ", ".join(OPTIONS[name].flag for name in signal.options) or "-",
        ]
        for signal in design.algorithm.word_lengths.signals()
    ]
    header = ["signal", "bits", "step", "range", "set by"]
    return Table("The data path, in units of the channel's LLRs", header, rows)


def profile_table(profile: Profile) -> Table:
    rows = []
    for use in profile._uses:
        signal = use.signal
        usual = signal.value(use.quantile(NEARLY_ALL)) / signal.value(signal.limit)
        rows.append(
            [
                *(str(signal), str(signal.bits), _range(signal), f"{100 * usual:.0f} %"),
                *(f"{100 * use.share_at_limit:.1f} %", f"{100 * use.share_of_zeros:.0f} %"),
                *(str(use.idle_top_bits or "-"), str(use.noisy_low_bits or "-")),
            ]
        )
    header = ["signal", "bits", "range", "used", "at the limit", "zero"]
    return Table(profile.title, [*header, "idle top bits", "noisy low bits"], rows)


def _range(signal: SignalFormat) -> str:
    return f"+-{signal.value(signal.limit):.5g}"
