"""The designs that `tune` tries for the family `masks`. Only their number format can vary."""

import math

from .._common import (
    SCALES,
    BlockCode,
    NumberFormat,
    SearchScope,
    SearchSpace,
    along,
    largest_magnitude,
)
from .._support import Json


class MasksSearchSpace(SearchSpace):
    """The widths and scales around one decoder of the family `masks`."""

    def __init__(self, code: BlockCode, format: NumberFormat) -> None:
        super().__init__(format)
        self._code = code

    def starts(self, scope: SearchScope) -> list[Json]:
        """Return a design for each width, with the likeliest widths first.

        Each is scaled so that its range reaches one standard deviation above the mean LLR, at an
        Eb/N0 of about 4 dB.
        """
        # The mean LLR is 4 * rate * Eb/N0, and its variance is twice the mean. 4 dB is about 2.5.
        mean = 10 * self._code.rate
        largest_llr = mean + math.sqrt(2 * mean)
        return [
            {"bits": bits, "scale": along(SCALES, largest_magnitude(bits) / largest_llr, 0)}
            for bits in (4, 3, 5, 2, 6)
        ]
