"""MFP-RPA's own options, and the schedule, shifts and limits that follow from them.

The plain decoder, the compiled decoder and the hardware all read their arithmetic from here, so
that no width is worked out twice.
"""

from abc import ABC
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._common import (
    FLOAT_LIMIT,
    MAX_SUM_BITS,
    Algorithm,
    Code,
    Llrs,
    between,
    largest_magnitude,
    option,
    settle,
    switch,
    whole,
)
from .._support import InputError, integer
from ._lists import (
    checked_selection,
    is_named,
    lists_plan,
    lists_schedule,
    names_lists_file,
    options_set_by,
    own_lists,
    several_selections,
    to_sequences,
)
from ._plan import (
    DEFAULT_ITERATIONS,
    MAX_ITERATIONS,
    Factors,
    Plan,
    resolve_listed_plan,
    resolve_plan,
)
from ._schedule import (
    MAX_TABULATED_FODS,
    TABULATED_SELECTIONS,
    Projection,
    Schedule,
    build_schedule,
    pairs,
    pairs_by_low_bits,
)
from ._votes import narrow_votes, usual_vote_shift

OWN_WEIGHTS = (0, 1, 2, 4, 8)


def _check_vote_bits(name: str, value: object, rpa: "RpaParameters") -> int:
    # Floating point refuses the options of votes before they are checked.
    assert rpa.format.bits is not None
    if rpa.format.bits == 2:
        raise InputError("LLRs of 2 bits leave nothing to narrow; drop vote_bits, or use more bits")
    if rpa.acc_bits is not None:
        raise InputError("vote_bits already narrows the accumulator; drop acc_bits")
    return integer(name, value, 2, rpa.format.bits - 1)


def _check_vote_shift(name: str, value: object, rpa: "RpaParameters") -> int | None:
    assert rpa.format.bits is not None
    # A sweep may give one shift for narrow and full-width votes alike. Full-width votes ignore it.
    shift = integer(name, value, 0, rpa.format.bits - (rpa.vote_bits or 0))
    return shift if rpa.vote_bits else None


@dataclass(frozen=True, kw_only=True)
class RpaParameters(Algorithm, ABC):
    """MFP-RPA's options, with their defaults filled in. Each field's help text explains it.

    In one iteration, each projection gives every position a *vote*: the LLR of the position's
    partner, with the sign that the projection decoded. An accumulator adds up the votes to a
    *total*, and the rescaled totals are the next iteration's LLRs.
    """

    code: Code
    # fmt: off
    prune: Factors | None = option(  # noqa: RUF009
        "G,I,R", "the paper's three pruning factors, each in (0, 1]: the share of projections kept "
        "at the start, and its decay with each iteration and with each level of the recursion",
        compare=False, sweep="repeat", usual="2/3,1/4,1/2; above r = 2, 3/4,1/3,3/4",
        displaces=("plan",), holds=("plan",))
    iterations: int = option(
        "N", "iterations at each level of the recursion, 1 to 32", None, whole(1, MAX_ITERATIONS),
        usual=str(DEFAULT_ITERATIONS), sweep="list", displaces=("plan",))
    plan: Plan = option(  # noqa: RUF009
        "PLAN", "the number of projections in each iteration, in place of --prune: 85,22,6 or, "
        "with inner iterations for r = 3, 144:96+32+11,48:32+11+4", sweep="repeat",
        displaces=("prune", "iterations"), holds=("prune", "iterations"))
    select: str = option(
        "HOW", "how the projections are chosen: uniform, cyclic, spread, unique, random, or a file "
        "that lists their directions", "uniform",
        lambda _, value, rpa: checked_selection(value, rpa.code), sweep="list",
        names_file=names_lists_file, sets=options_set_by, several=several_selections)
    # The baseline decoder `srpa` is MFP-RPA with random selection.
    select_seed: int = option(
        "S", "the seed for --select random", 0, whole(0, 2**63 - 1),
        needs=(("select", "random"), ("decoder", "srpa")))
    gain: int = option(
        "G", "amplify the LLRs by 2^G after each iteration, 0 to 4", None, whole(0, 4),
        usual="0; 1 if corrected in fixed point at r >= 3", sweep="list")
    own_weight: int = option(
        "W", "add a position's own LLR to the votes on it this many times: 0, 1, 2, 4 or 8", 0,
        whole(0, max(OWN_WEIGHTS)), sweep="list")
    acc_bits: int | None = option(
        "B", "saturate the accumulator that adds up the votes to this width", None,
        lambda name, value, rpa: integer(name, value, rpa.format.bits, MAX_SUM_BITS),
        usual="full", fixed_point=True, sweep="list", word="full",
        displaces=("vote_bits", "vote_shift"))
    vote_bits: int | None = option(
        "B", "narrow each projection's votes to this width, from 2 to one less than --bits", None,
        _check_vote_bits, usual="full", fixed_point=True, sweep="list", word="full",
        displaces=("acc_bits", "vote_shift"))
    vote_shift: int | None = option(
        "S", "with --vote-bits, the low bits of an LLR that its vote leaves out", None,
        _check_vote_shift, usual="to suit the code and the scale", fixed_point=True, sweep="list")
    reed: bool = switch("finish with Reed's majority decoder, so that every word is a codeword")
    early_exit: bool = switch("stop iterating once the hard decision is a codeword")
    syndrome_stop: bool = switch(
        "like --early-exit, but at every level of the recursion (model only)")
    theta: float | None = option(
        "T", "stop iterating once every LLR changes by less than this share of its magnitude "
        "(model only)", None, between(1e-6, 1))
    interleave: bool = switch(
        "work on several frames at once, to keep the pipeline full", True, core=True)
    # fmt: on
    refused_options = ("per_frame", "hard_input")

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, gain=self.usual_gain if self.gain is None else self.gain)
        counts = self.code, self.prune, self.iterations, self.plan
        if self.has_own_lists:
            settle(self, **resolve_listed_plan(*counts, lists_plan(own_lists(self.select))))
        else:
            settle(self, **resolve_plan(*counts))
        if self.vote_shift is None:
            settle(self, vote_shift=self.usual_vote_shift)
        if self.format.bits is not None and self.code.r:
            self.format.check_fht(self.leaf_m)
        if self.own_weight not in OWN_WEIGHTS:
            weights = ", ".join(map(str, OWN_WEIGHTS))
            raise InputError(f"own_weight must be one of {weights}, not {self.own_weight}")
        if self.select in TABULATED_SELECTIONS and self.fods > MAX_TABULATED_FODS:
            raise InputError(
                f"{self.select} selection takes at most {MAX_TABULATED_FODS:,} FODs a frame, "
                f"and this plan has {self.fods:,}; prune more, or use uniform or cyclic"
            )

    def __getstate__(self) -> dict[str, object]:
        # A pickled copy leaves out the cached schedule, which may be very large.
        return {name: value for name, value in vars(self).items() if name != "schedule"}

    @property
    def usual_gain(self) -> int:
        """The default of `gain`."""
        # The corrected rule shrinks the LLRs at each projection. After two levels of projections,
        # most fixed-point LLRs would round to zero without a gain.
        is_fixed_point = self.format.bits is not None
        return 1 if is_fixed_point and self.format.rule == "corrected" and self.code.r >= 3 else 0

    @property
    def usual_vote_shift(self) -> int | None:
        """The default of `vote_shift`, or None if votes have full width."""
        if self.vote_bits is None:
            return None
        return usual_vote_shift(self.code, self.format, self.vote_bits)

    @property
    def fods(self) -> int:
        return self.plan.fods if self.code.r else 0

    @property
    def has_own_lists(self) -> bool:
        """Whether `select` holds the user's own lists of directions, in place of a name."""
        return not is_named(self.select)

    @cached_property
    def schedule(self) -> Schedule | None:
        """The plan with the direction of each projection chosen, or None below order 2."""
        if self.has_own_lists:
            return lists_schedule(self.code.m, own_lists(self.select))
        return build_schedule(self.code.m, self.plan, self.select, self.select_seed)

    @property
    def directions(self) -> tuple[tuple[object, ...], ...]:
        """The schedule's directions, in a form that the option `select` takes."""
        return to_sequences(self.schedule)

    @property
    def leaf_m(self) -> int:
        """The number of stages of each FHT. A first-order decoding has 2^leaf_m points."""
        return self.code.m - max(self.code.r - 1, 0)

    def numbers_by_low_bits(self, m: int) -> bool:
        """Return whether the level with 2^m positions numbers its pairs by `pairs_by_low_bits`.

        That numbering takes less logic than the usual one. The numbering decides only how the FHT
        rounds and how its ties break. `key_drop` changes both anyway, so with that option the level
        that feeds the FHT takes the cheaper numbering. Cyclic selection keeps its own, which is
        fixed wiring.
        """
        return self.format.key_drop > 0 and m == self.leaf_m + 1 and self.select != "cyclic"

    def cosets(self, m: int, projection: Projection) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Return the pairs of positions (the cosets) that a projection combines.

        Args:
            m: The level has 2^m positions.
            projection: One of the level's projections.

        Returns:
            The first and the second position of each pair, both of shape `(2^(m-1),)`. The pairs
            are in the order of the projected frame.
        """
        if self.numbers_by_low_bits(m):
            return pairs_by_low_bits(m, projection.direction)
        return pairs(m, projection.direction, projection.cyclic_shift)

    def vote(self, llrs: Llrs) -> Llrs:
        """Return the votes of these `llrs`: the LLRs themselves, unless `vote_bits` is set."""
        if self.vote_bits is None or self.vote_shift is None:
            return llrs
        return narrow_votes(llrs, self.vote_bits, self.vote_shift)

    @property
    def vote_limit(self) -> int:
        """The largest magnitude of a vote, in the units of `vote_exponent`."""
        return self.format.limit if self.vote_bits is None else (1 << self.vote_bits) - 1

    @property
    def vote_exponent(self) -> int:
        """One unit of a vote or of a total is worth 2^vote_exponent quantiser steps."""
        return 0 if self.vote_shift is None else self.vote_shift - 1

    def shift(self, count: int) -> int:
        """Return the right shift that stands in for the division of a total by `count`.

        Fixed point divides by the largest power of two up to `count`, and `gain` shortens the
        shift.
        """
        return max(0, count.bit_length() - 1 - self.gain)

    def total_shift(self, count: int) -> int:
        """Return the right shift that turns a total over `count` projections into an LLR.

        Unlike `shift`, this allows for the unit of narrow votes, which can make it negative.
        """
        return self.shift(count) - self.vote_exponent

    def acc_limit(self, count: int) -> int:
        """Return the largest magnitude of a total over `count` projections."""
        full = self.vote_limit * (count + self.own_weight)
        return full if self.acc_bits is None else min(full, largest_magnitude(self.acc_bits))

    def accumulate(self, total: Llrs, votes: Llrs, count: int) -> Llrs:
        """Return `total + votes`. With `acc_bits`, the accumulator saturates at every addition.

        Args:
            total: The totals so far, of any shape.
            votes: The votes to add, of the same shape.
            count: The number of projections in the iteration.
        """
        if self.acc_bits is None:
            return total + votes
        return np.clip(total + votes, -self.acc_limit(count), self.acc_limit(count))

    def rescale(self, total: Llrs, count: int) -> Llrs:
        """Return the next iteration's LLRs: the totals divided by `count`, with `gain` applied.

        In fixed point the division is a shift of the magnitude, which is rounded and then
        saturated.

        Args:
            total: The finished totals, of any shape.
            count: The number of projections in the iteration.
        """
        if self.format.bits is None:
            return np.clip(total / count * 2**self.gain, -FLOAT_LIMIT, FLOAT_LIMIT)
        shift, magnitude = self.total_shift(count), np.abs(total)
        if shift > 0:
            half = 1 << (shift - 1)
            magnitude = (magnitude + half) >> shift
        else:
            magnitude = magnitude << -shift
        magnitude = np.minimum(self.format.limit, magnitude)
        return np.where(total < 0, -magnitude, magnitude)
