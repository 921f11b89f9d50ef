"""MFP-RPA's own options, and the shifts, limits and schedule that follow from them."""

from abc import ABC
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._common import FLOAT_LIMIT, Algorithm, Llrs, largest_magnitude
from .._support import InputError
from ._plan import Factors, Plan
from ._schedule import MAX_TABULATED_FODS, TABULATED_SELECTIONS, Schedule, build_schedule

OWN_WEIGHTS = (0, 1, 2, 4, 8)


@dataclass(frozen=True, kw_only=True)
class RpaParameters(Algorithm, ABC):
    """The fields are the design options of those names, with their defaults filled in."""

    prune: Factors | None
    iterations: int
    plan: Plan
    select: str
    select_seed: int
    gain: int
    own_weight: int
    acc_bits: int | None
    reed: bool
    early_exit: bool
    syndrome_stop: bool
    theta: float | None

    def __post_init__(self) -> None:
        if self.own_weight not in OWN_WEIGHTS:
            raise InputError(f"own_weight must be one of {OWN_WEIGHTS}, not {self.own_weight}")
        if self.select in TABULATED_SELECTIONS and self.fods > MAX_TABULATED_FODS:
            raise InputError(
                f"{self.select} selection takes at most {MAX_TABULATED_FODS:,} FODs a frame, "
                f"and this plan has {self.fods:,}; prune more, or use uniform or cyclic"
            )

    @property
    def fods(self) -> int:
        return self.plan.fods if self.code.r else 0

    @cached_property
    def schedule(self) -> Schedule | None:
        return build_schedule(self.code.m, self.plan, self.select, self.select_seed)

    @property
    def leaf_m(self) -> int:
        """The first-order decodings have 2^leaf_m points."""
        return self.code.m - max(self.code.r - 1, 0)

    def shift(self, count: int) -> int:
        return max(0, count.bit_length() - 1 - self.gain)

    def acc_limit(self, count: int) -> int:
        full = self.format.limit * (count + self.own_weight)
        return full if self.acc_bits is None else min(full, largest_magnitude(self.acc_bits))

    def accumulate(self, total: Llrs, votes: Llrs, count: int) -> Llrs:
        """`total + votes`. A narrowed accumulator saturates at every addition."""
        if self.acc_bits is None:
            return total + votes
        return np.clip(total + votes, -self.acc_limit(count), self.acc_limit(count))

    def rescale(self, total: Llrs, count: int) -> Llrs:
        """The next iteration's LLRs from a total over `count` projections."""
        if self.format.bits is None:
            return np.clip(total / count * 2**self.gain, -FLOAT_LIMIT, FLOAT_LIMIT)
        shift = self.shift(count)
        magnitude = np.minimum(self.format.limit, (np.abs(total) + (1 << shift >> 1)) >> shift)
        return np.where(total < 0, -magnitude, magnitude)
