"""The interface through which the study of word lengths learns about a decoder family."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ._arithmetic import Llrs
from ._code import BlockCode
from ._format import NumberFormat
from ._signals import MagnitudeCounts, SignalFormat


class WordLengths:
    """The signals of one decoder's fixed-point data path: their ranges, and how they are used.

    This base class describes a decoder whose only signals are its input and the sums that
    `sum_limits` names. Magnitudes are counted in quantiser steps. The methods that take `llrs` take
    them as `Algorithm.decode_plain` does: `int32`, shape `(frames, n)`.
    """

    def __init__(self, code: BlockCode, format: NumberFormat) -> None:
        self.code, self.format = code, format

    def sum_limits(self) -> dict[str, int]:
        """Return the largest magnitude that each of the decoder's sums can reach, by name."""
        return {}

    def signals(self) -> list[SignalFormat]:
        """Return the signals in the order of the data path, starting with the input."""
        llrs = input_signal(self.code, self.format)
        sums = [
            replace(llrs, name=name, limit=limit, options=())
            for name, limit in self.sum_limits().items()
        ]
        return [llrs, *sums]

    def count_magnitudes(self, llrs: Llrs, counts: MagnitudeCounts) -> None:
        """Add to `counts` the values that signals take while `llrs` are decoded.

        A family need not count every signal. This base class counts only the input.
        """
        counts.add(input_signal(self.code, self.format), llrs)

    def saturation(self, llrs: Llrs) -> dict[str, tuple[int, int]]:
        """Decode `llrs`, and return how often each stage saturates.

        Returns:
            For each stage by name: the number of results that saturation changed, and the number
            of all results.
        """
        return {}

    def survives(self, magnitudes: Llrs) -> NDArray[np.bool_]:
        """Return whether a noiseless frame of each magnitude stays above 0 at every stage.

        Args:
            magnitudes: One value for each frame, which is the magnitude of all its LLRs.
        """
        return magnitudes > 0

    @cached_property
    def least_magnitude(self) -> int | None:
        """The LLR magnitude from which upward every noiseless frame is decoded.

        It is None if even a frame at full scale is lost.
        """
        magnitudes = np.arange(1, self.format.limit + 1)
        largest_lost = int(magnitudes[~self.survives(magnitudes)].max(initial=0))
        return largest_lost + 1 if largest_lost < self.format.limit else None


def input_signal(code: BlockCode, format: NumberFormat) -> SignalFormat:
    """Return the signal with which every data path starts: the channel's quantised LLRs."""
    return SignalFormat(
        level=str(code),
        name="LLRs",
        limit=format.limit,
        step=1 / format.scale,
        options=("bits", "scale"),
    )
