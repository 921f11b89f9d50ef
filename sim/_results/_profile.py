"""How much of each signal's range a decoder uses, and the tables that show its data path."""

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

# A signal's top bit is called idle if this share of the values would fit without it.
NEARLY_ALL = 0.999
# A low bit is called noisy if its weight is at most this share of the magnitudes' standard
# deviation. Rounding such bits away adds at most 2 % to the variance.
_NOISE_SHARE = 1 / 4


@dataclass(frozen=True)
class SignalUse:
    """A histogram of the magnitudes that one signal took.

    Attributes:
        signal: The signal's name and format.
        counts: Shape `(signal.limit + 1,)`. Entry g counts the values with a magnitude of g steps.
    """

    signal: SignalFormat
    counts: NDArray[np.int64]

    def quantile(self, share: float) -> int:
        """Return the magnitude, in steps, that this `share` of the values does not exceed."""
        return int(np.searchsorted(np.cumsum(self.counts), share * self.counts.sum()))

    @property
    def largest(self) -> int:
        """The largest magnitude that occurred, in steps."""
        return int(np.flatnonzero(self.counts)[-1])

    @property
    def share_at_limit(self) -> float:
        """The share of the values that have the largest magnitude which the signal can hold."""
        return float(self.counts[-1] / self.counts.sum())

    @property
    def share_of_zeros(self) -> float:
        """The share of the values that are 0. A signal offset by half a step has no 0."""
        return 0.0 if self.signal.half_step else float(self.counts[0] / self.counts.sum())

    @property
    def idle_top_bits(self) -> int:
        """How many top bits of the magnitude `NEARLY_ALL` of the values leave unused."""
        return self.signal.bits - 1 - self.quantile(NEARLY_ALL).bit_length()

    @property
    def noisy_low_bits(self) -> int:
        """How many low bits weigh little beside the spread of the magnitudes."""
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
    """The magnitudes that the signals of a design took, as `profile` measured them.

    Print a profile for a table, or draw it with `plot_profile`.

    Attributes:
        design: The fixed-point design that was traced.
        channel: The channel that gave its LLRs.
        frames: How many frames were decoded.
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
        """Return a row of plain values for each signal, in the units of the channel's LLRs."""
        return [each.to_json() for each in self._uses]

    def __str__(self) -> str:
        return profile_table(self).text()

    def _repr_html_(self) -> str:
        return profile_table(self)._repr_html_()


def signal_table(design: Design) -> Table:
    """Return a table of a fixed-point design's signals: width, step, range and options."""
    rows = [
        [
            str(signal),
            str(signal.bits),
            f"{signal.step:.4g}",
            _range(signal),
            ", ".join(OPTIONS[name].flag for name in signal.options) or "-",
        ]
        for signal in design.algorithm.word_lengths.signals()
    ]
    header = ["signal", "bits", "step", "range", "set by"]
    return Table("The data path, in units of the channel's LLRs", header, rows)


def profile_table(profile: Profile) -> Table:
    """Return a table of how much of its range each signal of the profile uses."""
    rows = []
    for use in profile._uses:
        signal = use.signal
        share_used = signal.value(use.quantile(NEARLY_ALL)) / signal.value(signal.limit)
        rows.append(
            [
                str(signal),
                str(signal.bits),
                _range(signal),
                f"{100 * share_used:.0f} %",
                f"{100 * use.share_at_limit:.1f} %",
                f"{100 * use.share_of_zeros:.0f} %",
                str(use.idle_top_bits or "-"),
                str(use.noisy_low_bits or "-"),
            ]
        )
    header = ["signal", "bits", "range", "used", "at the limit", "zero"]
    return Table(profile.title, [*header, "idle top bits", "noisy low bits"], rows)


def _range(signal: SignalFormat) -> str:
    return f"+-{signal.value(signal.limit):.5g}"
