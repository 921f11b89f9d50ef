"""The number format: how wide an LLR is, and how two are combined."""

import math
from dataclasses import dataclass

from .._support import InputError, Json, integer
from ._options import between, check_options, one_of, option, settle, whole

RULES = ("min-sum", "corrected", "exact")
MAX_SUM_BITS = 24


@dataclass(frozen=True, kw_only=True)
class NumberFormat:
    """How LLRs are quantised and combined. `bits` is None for floating point."""

    # fmt: off
    bits: int | None = option(
        "B", "LLR width, 2 to 8", 5, whole(2, 8), sweep="list", displaces=("float",))
    frac: int | None = option(
        "F", "fractional bits, -8 to 12", None, whole(-8, 12), usual="max(0, B - 3)", compare=False,
        fixed_point=True, sweep="list", word="auto", displaces=("scale",), holds=("scale",))
    scale: float = option(
        "X", "quantiser steps per LLR unit", None, between(2**-8, 2**12), usual="2^F",
        fixed_point=True, sweep="list", word="auto", displaces=("frac",))
    rule: str = option(
        "RULE", "min-sum, corrected or exact (float only)", "min-sum", one_of(RULES), sweep="list")
    correction: float = option(
        "C", "the corrected rule's constant, in LLR units", 2.75, between(0, 16), sweep="list")
    fht_bits: int | None = option(
        "B", "saturate the FHT to this width", None,
        lambda name, value, format: integer(name, value, format.bits, MAX_SUM_BITS),
        usual="full", fixed_point=True, sweep="list", word="full")
    # fmt: on

    def __post_init__(self) -> None:
        check_options(self, floating=self.bits is None)
        if self.scale is None:
            frac = self._usual_frac if self.frac is None else self.frac
            settle(self, frac=frac, scale=2.0 ** (frac or 0))
        elif self.frac is not None:
            raise InputError("scale stands in for 2^frac: give either frac or scale")
        if self.rule == "exact" and self.bits is not None:
            raise InputError("the exact rule needs floating point: add --float, or use corrected")

    @property
    def _usual_frac(self) -> int | None:
        return None if self.bits is None else max(0, self.bits - 3)

    def implied_options(self) -> Json:
        """The defaults that follow from other options."""
        frac = self._usual_frac if self.frac is None else self.frac
        return {"frac": self._usual_frac, "scale": 2.0 ** (frac or 0)}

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
