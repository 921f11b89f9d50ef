"""The number format: how wide an LLR is, how two LLRs are combined, and how wide the FHT is."""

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
    """The type of `design.format`: how LLRs are quantised and combined.

    Later releases keep the attributes below, and `limit`, `correction_steps` and `fht_limit`. The
    other members and the constructor may change. Get an instance from a `Design`.

    Attributes:
        bits: The width of an LLR with its sign, or None for floating point.
        frac: The number of fractional bits. It is None in floating point, and if `scale` was given.
        scale: The factor by which an LLR is multiplied before it is rounded.
        rule: How the LLR of the XOR of two bits is computed: "min-sum", "corrected" or "exact".
        correction: The constant of the corrected rule, in LLR units.
        fht_bits: The width at which the stages of the fast Hadamard transform (FHT) saturate, or
            None for full width.
        projection_bits: The width at which the FHT's inputs saturate, or None for the LLRs' width.
        fht_drop: The number of low bits that the FHT drops in its early stages.
        key_drop: The number of further low bits that the FHT's last stage drops. That stage gives
            the *keys* that are compared to find the largest coefficient.
    """

    # fmt: off
    bits: int | None = option(
        "B", "width of an LLR in bits, with its sign; 2 to 8", 5, whole(2, 8), sweep="list",
        displaces=("float",))
    frac: int | None = option(
        "F", "fractional bits of an LLR, -8 to 12", None, whole(-8, 12), usual="max(0, B - 3)",
        compare=False, fixed_point=True, sweep="list", word="auto", displaces=("scale",),
        holds=("scale",))
    scale: float = option(
        "X", "multiply each LLR by this before rounding it; an alternative to --frac", None,
        between(2**-8, 2**12), usual="2^F", fixed_point=True, sweep="list", word="auto",
        displaces=("frac",))
    rule: str = option(
        "RULE", "how a projection combines two LLRs: min-sum, corrected (min-sum with a correction "
        "term) or exact (needs --float)", "min-sum", one_of(RULES), sweep="list")
    correction: float = option(
        "C", "the constant of --rule corrected, in LLR units", 2.75, between(0, 16), sweep="list",
        needs=(("rule", "corrected"),))
    fht_bits: int | None = option(
        "B", "saturate the stages of the fast Hadamard transform (FHT) to this width", None,
        lambda name, value, format: integer(name, value, format.bits, MAX_SUM_BITS),
        usual="full", fixed_point=True, sweep="list", word="full",
        displaces=("fht_drop", "key_drop"))
    projection_bits: int | None = option(
        "B", "saturate the projected LLRs that enter the FHT to this width", None,
        lambda name, value, format: integer(name, value, 2, format.bits),
        usual="full", fixed_point=True, sweep="list", word="full")
    fht_drop: int = option(
        "D", f"low bits that the FHT drops in its early stages, 0 to {MAX_FHT_DROP}", 0,
        whole(0, MAX_FHT_DROP), fixed_point=True, sweep="list", displaces=("fht_bits",))
    key_drop: int = option(
        "K", "further low bits that the FHT's last stage drops, before the search for the largest "
        "coefficient", 0, whole(0, MAX_SUM_BITS), fixed_point=True, sweep="list",
        displaces=("fht_bits",))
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
        """Return the defaults that follow from other options. A design file leaves these out."""
        frac = self._usual_frac if self.frac is None else self.frac
        return {"frac": self._usual_frac, "scale": 2.0 ** (frac or 0)}

    def __str__(self) -> str:
        return "float" if self.bits is None else f"{self.bits} bits"

    @property
    def limit(self) -> int:
        """The largest LLR magnitude, in quantiser steps. Floating point raises `InputError`."""
        if self.bits is None:
            raise InputError("this needs a fixed-point design: give --bits in place of --float")
        return largest_magnitude(self.bits)

    @property
    def correction_steps(self) -> int:
        """The constant of the corrected rule, rounded to quantiser steps."""
        return math.floor(self.correction * self.scale + 0.5)

    @property
    def projection_limit(self) -> int:
        """The largest magnitude that enters the FHT, in quantiser steps."""
        bits = self.projection_bits
        return self.limit if bits is None else largest_magnitude(bits)

    def fht_halves(self, stage: int) -> bool:
        """Return whether a stage of the FHT drops the lowest bit of its inputs.

        Args:
            stage: The stage's number, counted from 0.
        """
        return 1 <= stage <= self.fht_drop

    def fht_limit(self, stages: int) -> int:
        """Return the largest magnitude inside the FHT.

        Args:
            stages: The number of stages done. At least one more must follow, since the last stage
                never saturates.
        """
        # A stage doubles the largest magnitude, unless it first halves its inputs.
        doublings = sum(1 for stage in range(stages) if not self.fht_halves(stage))
        full = self.projection_limit << doublings
        return full if self.fht_bits is None else min(full, largest_magnitude(self.fht_bits))

    def spectrum_limit(self, stages: int) -> int:
        """Return the largest magnitude at the output of an FHT.

        Args:
            stages: The FHT's number of stages.
        """
        before = self.fht_limit(stages - 1)
        return 2 * (before >> self.key_drop) + 1 if self.key_drop else 2 * before

    def ineffective_options(self, *, fht_stages: int) -> dict[str, str]:
        """Return the options that change nothing in an FHT of this size, each with the reason.

        Args:
            fht_stages: The FHT's number of stages.
        """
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
        """Raise `InputError` if an FHT is too small for `fht_drop` or `key_drop`.

        Args:
            stages: The FHT's number of stages.
        """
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
"""Floating point. Passed to `hadamard`, it also transforms integers without narrowing them."""


def largest_magnitude(bits: int) -> int:
    """Return the largest magnitude of a signed number of this width, in a symmetric range."""
    return (1 << (bits - 1)) - 1
