"""The number format: how wide an LLR is, and how two are combined."""

import math
from dataclasses import dataclass

from .._support import InputError

RULES = ("min-sum", "corrected", "exact")
DEFAULT_BITS = 5
DEFAULT_CORRECTION = 2.75


@dataclass(frozen=True, kw_only=True)
class NumberFormat:
    """All that the shared arithmetic and the shared hardware blocks know of a design.

    `bits` is None for floating point. `scale` is in quantiser steps per LLR unit, `correction` in
    LLR units, and `fht_bits` is the width to which the FHT saturates, if it does.
    """

    bits: int | None = DEFAULT_BITS
    scale: float = 1.0
    rule: str = "min-sum"
    correction: float = DEFAULT_CORRECTION
    fht_bits: int | None = None

    def __post_init__(self) -> None:
        if self.rule == "exact" and self.bits is not None:
            raise InputError("the exact rule needs floating point: add --float, or use corrected")

    def __str__(self) -> str:
        return "float" if self.bits is None else f"{self.bits} bits"

    @property
    def limit(self) -> int:
        """The largest LLR magnitude in fixed point."""
        if self.bits is None:
            raise InputError("this needs a fixed-point design: give --bits in place of --float")
        return largest_magnitude(self.bits)

    @property
    def correction_steps(self) -> int:
        """The corrected rule's constant, in quantiser steps."""
        return math.floor(self.correction * self.scale + 0.5)

    def fht_limit(self, stages: int) -> int:
        """The largest magnitude after that many FHT stages. The last stage never saturates."""
        full = self.limit << stages
        return full if self.fht_bits is None else min(full, largest_magnitude(self.fht_bits))


FLOAT = NumberFormat(bits=None)


def largest_magnitude(bits: int) -> int:
    return (1 << bits - 1) - 1
