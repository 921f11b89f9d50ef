"""The vector code of the reference decoder's `complete`, for one tile.

The recursion is unrolled into the table `KernelTables.steps`, which the code here interprets.
As in `complete`, a word is u at its even positions and u ^ v at its odd positions.
"""

from collections.abc import Iterator

import numpy as np

from ..._simd import (
    CORRECTED,
    EXACT,
    MIN_SUM,
    NARROW,
    PLAN_LENGTH,
    WIDE,
    WIDENING,
    Memory,
    Value,
    Variable,
    clip,
    corrected,
    exact,
    first_order,
    flipped,
    full,
    lanes_of,
    loop,
    min_sum,
    minimum,
    when,
)
from . import _tables as ops
from ._tables import KernelTables, Workspace


def run_steps(tables: KernelTables, work: Workspace, start: Value, stop: Value) -> None:
    """Emit a loop that carries out the rows of `tables.steps` from `start` up to `stop`."""
    routes = {NARROW: (work.llrs, work.llrs)}
    if work.llrs.dtype.kind == "i":
        routes |= {WIDENING: (work.llrs, work.sums), WIDE: (work.sums, work.sums)}
    for index in loop(start, stop):
        operation, m, route = (tables.steps[ops.STEP_LENGTH * index + i] for i in range(3))
        level = _Level(work, m)
        for name, (source, target) in routes.items():
            with when((operation == ops.ADD) & (route == name)):
                level.add(source, target)
            if name == WIDENING:
                continue
            with when((operation == ops.PROJECT) & (route == name)):
                level.project(tables, source)
            with when((operation == ops.PARITY) & (route == name)):
                level.check_parity(source)
            if level.fixed:
                with when((operation == ops.SCORE) & (route == name)):
                    level.score(source)
        with when(operation == ops.JOIN):
            level.join()
        with when(operation == ops.FIRST_ORDER):
            first_order(tables.fht_plans + PLAN_LENGTH * m, m, work, narrows=False)


class _Level:
    """The rows of the workspace that belong to the level with 2^m positions."""

    def __init__(self, work: Workspace, m: Value) -> None:
        self.work, self.lanes = work, lanes_of(work.llrs.dtype)
        self.fixed, self.size = work.llrs.dtype.kind == "i", self.lanes << m

    def _rows(self) -> Iterator[Value]:
        return loop(self.size, 2 * self.size, self.lanes, unroll=2)

    def _pairs(self, unroll: int = 2) -> Iterator[tuple[Value, Value, Value]]:
        """Loop over the pairs of neighbours: the pair's row one level down, and its two rows."""
        for low in loop(self.size >> 1, self.size, self.lanes, unroll=unroll):
            yield low, 2 * low, 2 * low + self.lanes

    def project(self, tables: KernelTables, source: Memory) -> None:
        """Write the LLRs of v, the projection of each pair, to the level below."""
        rules = {MIN_SUM: min_sum, CORRECTED: lambda a, b: corrected(a, b, tables.correction)}
        for number, rule in (rules if self.fixed else rules | {EXACT: exact}).items():
            with when(tables.rule == number):
                for low, *pair in self._pairs(2 if number == MIN_SUM else 1):
                    a, b = (source.load(row, self.lanes) for row in pair)
                    if self.fixed:
                        a, b = (clip(each, tables.limit).astype(np.int8) for each in (a, b))
                    self.work.llrs.store(low, rule(a, b))

    def add(self, source: Memory, target: Memory) -> None:
        """Write the LLRs of u to the level below: a - b where v is 1, and otherwise a + b.

        The word v is moved to this level's odd rows, where it waits for `join`.
        """
        for low, even, odd in self._pairs():
            v = self.work.words.load(low, self.lanes)
            self.work.words.store(odd, v)
            a, b = source.load(even, self.lanes), source.load(odd, self.lanes)
            b = flipped(b, v.astype(source.dtype) if self.fixed else v)
            target.store(low, a.astype(target.dtype) + b.astype(target.dtype))

    def join(self) -> None:
        """Build this level's word from u, in the level below, and v, in the odd rows."""
        words = self.work.words
        for low, even, odd in self._pairs():
            u = words.load(low, self.lanes)
            words.store(even, u)
            words.store(odd, u ^ words.load(odd, self.lanes))

    def check_parity(self, source: Memory) -> None:
        """Decode a single parity check: if the parity is odd, flip the first least reliable bit."""
        mask = source.dtype if self.fixed else self.work.words.dtype
        odd = Variable(full(0, mask, self.lanes))
        least = Variable(abs(source.load(self.size, self.lanes)))
        for row in self._rows():
            llr = source.load(row, self.lanes)
            odd.value ^= (llr < 0).astype(mask)
            least.value = minimum(least.value, abs(llr))
        for row in self._rows():
            llr = source.load(row, self.lanes)
            flip = odd.value & (abs(llr) == least.value).astype(mask)
            odd.value ^= flip
            self.work.words.store(row, (llr < 0).astype(mask) ^ flip)

    def score(self, source: Memory) -> None:
        """Store the correlation of this level's word with its LLRs in `work.score`."""
        total = Variable(full(0, np.int32, self.lanes))
        for row in self._rows():
            bits = self.work.words.load(row, self.lanes).astype(source.dtype)
            total.value += flipped(source.load(row, self.lanes), bits).astype(np.int32)
        self.work.score.store(0, total.value)
