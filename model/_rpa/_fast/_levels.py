"""The vector code of one level of the recursion: project, vote, rescale and stop.

Each step works on one tile, at the level with 2^m positions. A `row` here is the offset of a row
in elements, which is the position times the number of lanes.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..._common import FLOAT_LIMIT, LINEAR_FROM, falloff, log1p
from ..._simd import (
    CORRECTED,
    EXACT,
    MIN_SUM,
    Memory,
    Value,
    Variable,
    clip,
    corrected,
    exact,
    flipped,
    full,
    lanes_of,
    loop,
    maximum,
    min_sum,
    minimum,
    step,
    transform_bits,
    when,
    where,
)
from . import _tables as columns
from ._tables import KernelTables, Workspace


class _Level:
    """The rows of the workspace that belong to the level with 2^m positions."""

    def __init__(self, work: Workspace, m: Value) -> None:
        self.lanes = lanes_of(work.llrs.dtype)
        self.fixed = work.llrs.dtype.kind == "i"
        self.size = self.lanes << m
        self.llrs, self.totals = work.llrs + self.size, work.totals + self.size
        self.words, self.pending = work.words + self.size, work.pending + self.size
        self.falls, self.rises = work.falls + self.size, work.rises + self.size
        self._m = m

    def voters(self, tables: KernelTables) -> Memory:
        """Return the rows of votes. Unless votes are narrow, these are the LLRs' own rows."""
        return self.llrs + tables.voter_rows * self.lanes

    def rows(self) -> Iterator[Value]:
        return loop(0, self.size, self.lanes)

    def cosets(
        self, tables: KernelTables, offset: Value, unroll: int
    ) -> Iterator[tuple[Value, ...]]:
        """Loop over the pairs of the projection that starts at `offset` in `tables.pairs`.

        Each item is the pair's row in the level below, counted from the start of the workspace, and
        then the rows of its two positions, counted from the start of this level.
        """
        pairs = tables.pairs + offset
        for index in loop(0, 1 << self._m, 2, unroll=unroll):
            yield (self.size >> 1) + index * (self.lanes // 2), pairs[index], pairs[index + 1]


@step
def start_iteration(tables: KernelTables, work: Workspace, m: Value) -> Value | None:
    """Work out what all projections share: the narrow votes, or the exact rule's exponentials.

    In floating point, return whether any LLR is too large for those exponentials.
    """
    level = _Level(work, m)
    if level.fixed:
        with when(tables.vote_limit != 0):
            for row in level.rows():
                llr = level.llrs.load(row, level.lanes)
                shifted = (abs(llr).view(np.uint8) >> tables.vote_shift).view(np.int8)
                magnitude = 2 * minimum(shifted, tables.vote_limit >> 1) + 1
                level.voters(tables).store(row, where(llr < 0, -magnitude, magnitude))
        return None
    largest = Variable(full(0, np.float32, level.lanes))
    with when(tables.rule == EXACT):
        for row in level.rows():
            llr = level.llrs.load(row, level.lanes)
            fall, rise = falloff(abs(llr))
            level.falls.store(row, fall)
            level.rises.store(row, flipped(rise, llr.view(np.int32)))
            largest.value = maximum(largest.value, abs(llr))
    return (largest.value > LINEAR_FROM).any()


@step
def project(tables: KernelTables, work: Workspace, m: Value, offset: Value, large: Value) -> None:
    """Write the projection whose pairs start at `offset` into the LLRs of the level below.

    `large` is the result of `start_iteration`.
    """
    level = _Level(work, m)
    lanes = level.lanes

    def apply(rule: Callable[[Value, Value], Value], unroll: int) -> None:
        for coset, first, second in level.cosets(tables, offset, unroll):
            a, b = level.llrs.load(first, lanes), level.llrs.load(second, lanes)
            work.llrs.store(coset, rule(a, b))

    with when(tables.rule == MIN_SUM):
        apply(min_sum, 4)
    with when(tables.rule == CORRECTED):
        apply(lambda a, b: corrected(a, b, tables.correction), 2)
    if level.fixed:
        return
    with when((tables.rule == EXACT) & (large != 0)):
        apply(exact, 1)
    with when((tables.rule == EXACT) & (large == 0)):
        # The exact rule is log(1 + rise_a * rise_b / (fall_a + fall_b)) in magnitude. The CPU
        # overlaps the divisions far better in two short loops than in one long loop.
        for coset, first, second in level.cosets(tables, offset, 2):
            rise = level.rises.load(first, lanes) * level.rises.load(second, lanes)
            fall = level.falls.load(first, lanes) + level.falls.load(second, lanes)
            work.llrs.store(coset, rise / fall)
        for coset in loop(level.size >> 1, level.size, 2 * lanes):
            ratio = work.llrs.load(coset, 2 * lanes)
            work.llrs.store(coset, flipped(log1p(abs(ratio)), ratio.view(np.int32)))


@step
def vote(tables: KernelTables, work: Workspace, m: Value, offset: Value, iteration: Value) -> None:
    """Add the votes of one decoded projection to the level's totals.

    If the iteration has a batch size, the votes go into the byte-wide `pending` sums instead,
    which is faster. `widen_votes` moves those to the totals before they can overflow.
    """
    level = _Level(work, m)
    settings = tables.iterations + columns.ITERATION_LENGTH * iteration
    lanes, batch, limit = level.lanes, settings[columns.BATCH], settings[columns.ACC_LIMIT]
    voters = level.voters(tables)

    def add_votes(sums: Memory, *, saturate: bool, unroll: int) -> None:
        for coset, first, second in level.cosets(tables, offset, unroll):
            differ = work.words.load(coset, lanes)
            a, b = voters.load(first, lanes), voters.load(second, lanes)
            for row, partner in ((first, b), (second, a)):
                total = sums.load(row, lanes) + flipped(partner, differ).astype(sums.dtype)
                sums.store(row, clip(total, limit) if saturate else total)

    with when(batch == 0):
        add_votes(level.totals, saturate=level.fixed, unroll=2)
    if level.fixed:
        with when(batch != 0):
            add_votes(level.pending, saturate=False, unroll=4)


@step
def widen_votes(work: Workspace, m: Value) -> None:
    """Add the byte-wide `pending` sums to the totals, and clear them."""
    level = _Level(work, m)
    if level.fixed:
        lanes = lanes_of(level.totals.dtype)
        for place in loop(0, level.size, lanes, unroll=4):
            votes = level.pending.load(place, lanes)
            total = level.totals.load(place, lanes) + votes.astype(level.totals.dtype)
            level.totals.store(place, total)
            level.pending.store(place, votes ^ votes)


@step
def end_iteration(tables: KernelTables, work: Workspace, m: Value, iteration: Value) -> Value:
    """Decide the words, rescale the totals into new LLRs, and clear the totals.

    Return whether any frame of the tile needs another iteration at this level.
    """
    level = _Level(work, m)
    lanes, wide, mask = level.lanes, level.totals.dtype, level.words.dtype
    settings = tables.iterations + columns.ITERATION_LENGTH * iteration
    count, shift = settings[columns.COUNT], settings[columns.SHIFT]
    limit, last = settings[columns.ACC_LIMIT], settings[columns.LAST]
    running = work.running.load(m * lanes, lanes)
    # All ones in the lanes where some LLR has changed by the share theta or more.
    changing = Variable(full(0, mask, lanes))
    for row in level.rows():
        old = level.llrs.load(row, lanes)
        own = level.voters(tables).load(row, lanes).astype(wide) * tables.own_weight
        total = level.totals.load(row, lanes) + own
        total = clip(total, limit) if level.fixed else total
        level.totals.store(row, full(0, wide, lanes))
        negative = (total < 0).astype(mask)
        # A frame that has stopped keeps its word.
        level.words.store(row, (negative & running) | (level.words.load(row, lanes) & ~running))
        with when(last == 0):
            if level.fixed:
                left, right = maximum(-shift, 0), maximum(shift, 0)
                half = (1 << right) >> 1
                magnitude = minimum(((abs(total) << left) + half) >> right, tables.limit)
                new = flipped(magnitude.astype(old.dtype), negative)
            else:
                new = clip(total / count * (1 << tables.gain), FLOAT_LIMIT)
            level.llrs.store(row, new)
            with when(tables.theta > 0):
                before, after = old.astype(np.float32), new.astype(np.float32)
                changing.value |= (abs(after - before) >= abs(before) * tables.theta).astype(mask)

    continuing = Variable(where(last == 0, running, 0))
    with when(tables.theta > 0):
        continuing.value &= changing.value
    with when((last == 0) & (m >= tables.syndrome_from)):
        continuing.value &= _syndrome(work, level, m, tables.r - (tables.m - m))
    work.running.store(m * lanes, continuing.value)
    return (continuing.value != 0).any()


def _syndrome(work: Workspace, level: _Level, m: Value, r: Value) -> Value:
    """Return all ones in the lanes whose word is no codeword: it has a term of degree above r."""
    for row in level.rows():
        work.syndrome.store(row, level.words.load(row, level.lanes))
    transform_bits(work.syndrome, m, level.lanes)
    found = Variable(full(0, level.words.dtype, level.lanes))
    for monomial in loop(0, 1 << m):
        with when(monomial.bit_count() > r):
            found.value |= work.syndrome.load(monomial * level.lanes, level.lanes)
    return found.value
