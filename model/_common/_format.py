"""The number format: how wide an LLR is, and how two are combined."""

import math
from dataclasses import dataclass

from .._support import InputError, Json, integer
from ._options import between, check_options, one_of, option, settle, whole

RULES = ("min-sum", "corrected", "exact")
MAX_SUM_BITS = 24
MAX_FHT_DROP = 2
FHT_OPTIONS = ("fht_bits", "projection_bits", "fht_drop", "key_drop")
"""The options that set the word lengths of a first-order decoding."""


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
        "C", "the corrected rule's constant, in LLR units", 2.75, between(0, 16), sweep="list",
        needs=(("rule", "corrected"),))
    fht_bits: int | None = option(
        "B", "saturate the FHT to this width", None,
        lambda name, value, format: integer(name, value, format.bits, MAX_SUM_BITS),
        usual="full", fixed_point=True, sweep="list", word="full",
        displaces=("fht_drop", "key_drop"))
    projection_bits: int | None = option(
        "B", "saturate the projections that enter the FHT to this width", None,
        lambda name, value, format: integer(name, value, 2, format.bits),
        usual="full", fixed_point=True, sweep="list", word="full")
    fht_drop: int = option(
        "D", f"low bits that the FHT drops in its early stages, 0 to {MAX_FHT_DROP}", 0,
        whole(0, MAX_FHT_DROP), fixed_point=True, sweep="list", displaces=("fht_bits",))
    key_drop: int = option(
        "K", "further low bits dropped from the key by which the largest coefficient is found", 0,
        whole(0, MAX_SUM_BITS), fixed_point=True, sweep="list", displaces=("fht_bits",))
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
        if self.fht_bits and (self.fht_drop or self.key_drop):
            raise InputError(
                "fht_bits saturates the FHT, which adds logic, and does not go with fht_drop or "
                "key_drop; drop it, and use projection_bits to cut the top bits"
            )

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

    @property
    def projection_limit(self) -> int:
        """The largest magnitude that enters the FHT."""
        bits = self.projection_bits
        return self.limit if bits is None else largest_magnitude(bits)

    def fht_halves(self, stage: int) -> bool:
        """Whether this FHT stage, counted from 0, drops the lowest bit of its inputs."""
        return 1 <= stage <= self.fht_drop

    def fht_limit(self, stages: int) -> int:
        """The largest magnitude after that many FHT stages, if more stages follow."""
        growing = sum(not self.fht_halves(stage) for stage in range(stages))
        full = self.projection_limit << growing
        return full if self.fht_bits is None else min(full, largest_magnitude(self.fht_bits))

    def spectrum_limit(self, stages: int) -> int:
        """The largest magnitude after the last of so many stages, which never saturates."""
        before = self.fht_limit(stages - 1)
        return 2 * (before >> self.key_drop) + 1 if self.key_drop else 2 * before

    def ineffective_options(self, *, fht_stages: int) -> dict[str, str]:
        """Return the options that change nothing in an FHT of this size, each with the reason."""
        reasons = {}
        if self.fht_bits:
            # The last stage never saturates.
            saturating = fht_stages - 1
            if self.fht_limit(saturating) == self.projection_limit << saturating:
                reasons["fht_bits"] = "no coefficient is that wide"
        if self.bits and self.projection_bits == self.bits:
            reasons["projection_bits"] = "no projection is wider"
        return reasons

    def check_fht(self, stages: int) -> None:
        """Raise `InputError` if an FHT of so many stages cannot drop the bits asked for."""
        most_drops = {
            "fht_drop": max(0, stages - 2),
            "key_drop": self.fht_limit(stages - 1).bit_length() - 1,
        }
        for name, most in most_drops.items():
            if getattr(self, name) > most:
                raise InputError(
                    f"{name} must be at most {most} for this FHT of {1 << stages} points, "
                    f"not {getattr(self, name)}"
                )


FLOAT = NumberFormat(bits=None)


def largest_magnitude(bits: int) -> int:
    return (1 << bits - 1) - 1
