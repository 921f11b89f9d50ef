"""Schedules: a plan with its projections chosen. The decoders and the hardware all read these.

A projection is named by its *direction*, a non-zero m-bit number: it pairs position z with
position z ^ direction. Each such pair is a *coset*. The option `select` says how an iteration
chooses its directions from the n - 1 that exist:

- `uniform`: from 1 upwards in equal whole steps, as in the paper.
- `spread`: evenly over the whole range, even if the count does not divide n - 1.
- `cyclic`: successive powers of alpha, the generator of GF(2^m). Each iteration carries on where
  the last one ended. Hardware steps from one to the next by a fixed cyclic shift.
- `unique`: those whose subspaces have been projected out least often so far.
- `random`: drawn from a seed, without repeats within an iteration.
"""

import random
from collections import Counter
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from .._common import powers, shifted_positions
from ._plan import Plan

SELECTIONS = ("uniform", "cyclic", "spread", "unique", "random")

# These selections give every projection an inner schedule of its own, so memory grows with FODs.
MAX_TABULATED_FODS = 400_000
TABULATED_SELECTIONS = ("unique", "random")


@dataclass(frozen=True, eq=False, slots=True)
class Projection:
    """One projection of an iteration.

    Attributes:
        direction: Position z is paired with position z ^ direction.
        inner: The schedule that decodes the projection, or None for a first-order decoding.
        cyclic_shift: Under `cyclic` selection, the shift s that numbers the pairs, or else None.
            The pairs are then neighbours in the permuted frame L[alpha^s * z], and are numbered in
            that order. The numbering decides only how ties break.
    """

    direction: int
    inner: "Schedule | None"
    cyclic_shift: int | None = None


@dataclass(frozen=True, eq=False)
class Schedule:
    """The projections that decode a frame at one level of the recursion.

    Schedules compare by identity. Where the selection allows, projections with equal inner
    schedules share one object.

    Attributes:
        m: The level's frames have 2^m LLRs.
        plan: The counts of this level and of those below it.
        iterations: The projections of each iteration, in the order in which they vote.
    """

    m: int
    plan: Plan
    iterations: tuple[tuple[Projection, ...], ...]


@cache
def pairs(
    m: int, direction: int, cyclic_shift: int | None
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the positions that a projection pairs up.

    Args:
        m: The frame has 2^m positions.
        direction: The projection's direction.
        cyclic_shift: The projection's cyclic shift, or None.

    Returns:
        Arrays `first` and `second`, each of shape `(2^(m - 1),)`. Position k of the projection
        is the XOR of the frame's positions `first[k]` and `second[k]`.
    """
    if cyclic_shift is not None:
        permutation = np.array(shifted_positions(m, cyclic_shift))
        return permutation[0::2], permutation[1::2]
    positions = np.arange(1 << m)
    highest_bit = 1 << (direction.bit_length() - 1)
    first = positions[(positions & highest_bit) == 0]
    return first, first ^ direction


@cache
def pairs_by_low_bits(m: int, direction: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the same pairs as `pairs`, in an order that takes a third less logic to gather.

    Pair k holds the position whose low m - 1 bits are k. The top bit of that position is a copy
    of one bit of k: the bit at the place of the direction's highest 1.
    """
    half = 1 << (m - 1)
    highest_bit = 1 << (direction.bit_length() - 1)
    low = np.arange(half)
    first = np.where(low & highest_bit, low + half, low)
    return first, first ^ direction


def build_schedule(m: int, plan: Plan, select: str, seed: int) -> Schedule | None:
    """Choose the directions for a plan.

    Args:
        m: The frame has 2^m positions.
        plan: The number of projections in each iteration.
        select: One of `SELECTIONS`.
        seed: The seed of `random` selection.

    Returns:
        The schedule, or None if the plan is a single first-order decoding.
    """
    if not plan.iterations:
        return None
    if select == "unique":
        return _unique(m, plan, basis=[1 << bit for bit in range(m)], span={0}, uses=Counter())
    if select == "random":
        return _random(m, plan, random.Random(seed))
    return _regular(m, plan, select)


def _regular(m: int, plan: Plan, select: str) -> Schedule | None:
    """Build a `uniform`, `spread` or `cyclic` schedule. Equal inner plans share one schedule."""

    @cache
    def level(m: int, plan: Plan) -> Schedule | None:
        if not plan.iterations:
            return None
        available, done, iterations = 2**m - 1, 0, []
        for each in plan.iterations:
            inner, steps = level(m - 1, each.inner), range(each.count)
            if select == "cyclic":
                shifts = [(done + t) % available for t in steps]
                # Only projections that go straight to the FHT number their pairs by the shift.
                chosen = [Projection(powers(m)[s], inner, None if inner else s) for s in shifts]
            elif select == "spread":
                chosen = [Projection(t * available // each.count + 1, inner) for t in steps]
            else:
                chosen = [Projection(t * (available // each.count) + 1, inner) for t in steps]
            iterations.append(tuple(chosen))
            done += each.count
        return Schedule(m, plan, tuple(iterations))

    return level(m, plan)


def _random(m: int, plan: Plan, generator: random.Random) -> Schedule | None:
    """Build a `random` schedule, in which every projection draws its own inner schedule."""
    if not plan.iterations:
        return None
    iterations = []
    for each in plan.iterations:
        # Python promises the same stream in every version only for random(), so avoid sample().
        left = list(range(1, 2**m))
        drawn = [left.pop(int(generator.random() * len(left))) for _ in range(each.count)]
        iterations.append(
            tuple(Projection(i, _random(m - 1, each.inner, generator)) for i in sorted(drawn))
        )
    return Schedule(m, plan, tuple(iterations))


def _unique(
    m: int,
    plan: Plan,
    basis: list[int],
    span: set[int],
    uses: Counter[int],
    later: frozenset[int] = frozenset(),
) -> Schedule | None:
    """Build a `unique` schedule, whose iterations take the least used subspaces first.

    Nested projections along different directions can project out the same subspace, which
    repeats work. Among equally used subspaces, those that the level above can still reach with
    its later directions come last. Remaining ties go in the order of the powers of alpha.

    Args:
        m: This level has 2^m positions.
        plan: This level's counts.
        basis: This level's unit vectors, in the coordinates of the outermost level.
        span: The subspace that the outer levels have projected out.
        uses: How often each subspace has been projected out so far. It is updated in place.
        later: The directions that the level above has yet to take in its present iteration, in
            the coordinates of the outermost level.
    """
    if not plan.iterations:
        return None
    # lifted[i] is direction i in the coordinates of the outermost level.
    lifted = [0]
    for vector in basis:
        lifted += [vector ^ each for each in lifted]
    # subspaces[i] is what direction i and `span` together span, as a bit mask of its members.
    subspaces = {i: sum(1 << z | 1 << (z ^ lifted[i]) for z in span) for i in powers(m)}
    later_ways = {i: sum((z ^ lifted[i]) in later for z in span) for i in subspaces}
    iterations = []
    for each in plan.iterations:
        chosen = []
        order = sorted(subspaces, key=lambda i: (uses[subspaces[i]], later_ways[i]))[: each.count]
        for t, i in enumerate(order):
            uses[subspaces[i]] += 1
            inner = None
            if each.inner.iterations:
                # Projecting along i deletes the coordinate of the highest 1 in i.
                deleted = i.bit_length() - 1
                inner_basis = [vector for bit, vector in enumerate(basis) if bit != deleted]
                inner_span = span | {z ^ lifted[i] for z in span}
                remaining = frozenset(lifted[j] for j in order[t + 1 :])
                inner = _unique(m - 1, each.inner, inner_basis, inner_span, uses, remaining)
            chosen.append(Projection(i, inner))
        iterations.append(tuple(chosen))
    return Schedule(m, plan, tuple(iterations))
