"""The signals of a fixed-point data path: their word lengths, and the values that they take."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._support import Json
from ._arithmetic import Llrs


@dataclass(frozen=True, kw_only=True)
class SignalFormat:
    """The range and the resolution of one signal in a fixed-point decoder.

    Attributes:
        level: The name of the code that is decoded at this level of the recursion, such as
            "RM(6,1)".
        name: The signal's name, such as "votes".
        limit: The largest magnitude, in steps.
        step: The value of one step, in the units of the channel's LLRs.
        half_step: Whether each magnitude stands for half a step more, so that no value is zero.
        options: The options that narrow this signal.
    """

    level: str
    name: str
    limit: int
    step: float
    half_step: bool = False
    options: tuple[str, ...] = ()

    @property
    def bits(self) -> int:
        """The signal's width, with its sign."""
        return self.limit.bit_length() + 1

    def value(self, steps: int) -> float:
        """Return what a magnitude of this many `steps` is in the units of the channel's LLRs."""
        return (steps + 0.5 if self.half_step else steps) * self.step

    def __str__(self) -> str:
        return f"{self.level} {self.name}"

    def to_json(self) -> Json:
        """Return the signal as plain values, for a summary or a profile."""
        names = {"level": self.level, "signal": self.name}
        return names | {"bits": self.bits, "step": self.step, "range": self.value(self.limit)}


class MagnitudeCounts(dict[SignalFormat, NDArray[np.int64]]):
    """A histogram for each signal: how often each magnitude from 0 to its limit occurred."""

    def add(self, signal: SignalFormat, values: Llrs) -> None:
        """Add the magnitudes of `values`, which are in the signal's steps, to its histogram."""
        counts = np.bincount(np.abs(values).ravel(), minlength=signal.limit + 1)
        self[signal] = self.get(signal, 0) + counts
