"""The views of a tile, and the regrouping of the frames that have not stopped yet."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._common import BLOCK, Blocks, Code, NumberFormat
from ..._simd import (
    Kernel,
    Memory,
    Value,
    Variable,
    aligned,
    flipped,
    from_blocks,
    full,
    lanes_of,
    loop,
    step,
    to_blocks,
    when,
    where,
)
from .._reference import StopRule
from ._complete import run_steps
from ._tables import KernelTables, Tally, Workspace, kernel_tables, new_workspace, score_type


class EnsembleBlockDecoder:
    """The `BlockDecoder` of the ensemble. Each view counts as `fods` first-order decodings."""

    def __init__(
        self, code: Code, format: NumberFormat, stride: int, stop: StopRule, fods: int
    ) -> None:
        self._views, self._agree, self._fods = stop.views, stop.agree or stop.views, fods
        self._first_round = min(stop.views, 2 * self._agree) if stop.accept is None else 1
        self._tables = kernel_tables(code, format, stride, stop)
        self._work, self._score = new_workspace(code, format), score_type(format)

    def cancel(self) -> None:
        """No call is long enough to need it."""

    def decode(self, llrs: Blocks, count: int) -> tuple[Blocks, NDArray[np.int64]]:
        """The words of the first `count` frames, as blocks, and their FOD counts."""
        words, size = aligned(llrs.shape, np.uint8), len(llrs) * BLOCK
        beyond = np.full(size, np.inf if self._score is np.float64 else 2**31 - 1, self._score)
        tally, done = [-beyond, *np.zeros((2, size), np.int32), beyond], self._first_round
        _decode_tiles(self._tables, self._work, llrs, words, Tally._make(tally), count, 0, done)
        if done < self._views:
            frames = from_blocks(llrs, count), from_blocks(words, count)
            words = to_blocks(self._regrouped(*frames, tally, done))
        return words, tally[2][:count].astype(np.int64) * self._fods

    def _regrouped(
        self, llrs: np.ndarray, words: np.ndarray, tally: list[np.ndarray], done: int
    ) -> np.ndarray:
        """A tile runs until its last lane stops, so the frames left move up into fewer tiles."""
        hits = Tally._make(tally).hits
        while done < self._views and len(left := np.flatnonzero(hits[: len(llrs)] < self._agree)):
            # A single tile has nothing to gain from another round.
            last = min(self._views, 2 * done) if len(left) > BLOCK // 2 else self._views
            filled = np.resize(left, -(-len(left) // BLOCK) * BLOCK)
            part, best = [each[filled] for each in tally], to_blocks(words[filled])
            given, counts = to_blocks(llrs[filled]), Tally._make(part)
            _decode_tiles(self._tables, self._work, given, best, counts, len(left), done, last)
            words[left], done = from_blocks(best, len(left)), last
            for whole, some in zip(tally, part, strict=True):
                whole[left] = some[: len(left)]
        return words


@Kernel
def _decode_tiles(
    tables: Any,
    work: Any,
    llrs: Blocks,
    words: Blocks,
    tally: Any,
    count: int,
    first: int,
    last: int,
) -> None:
    for tile in range(0, count, work.llrs.shape[1]):
        block = tile // BLOCK
        for view in range(first, last):
            if not _take_view(tables, work, llrs[block], words[block], tally, tile, view):
                break


@step
def _take_view(
    tables: KernelTables,
    work: Workspace,
    llrs: Memory,
    words: Memory,
    tally: Tally,
    tile: Value,
    view: Value,
) -> Value:
    """True if any frame of the tile needs another."""
    lanes, n = lanes_of(work.llrs.dtype), 1 << tables.m
    llrs, words, rows = (
        llrs + (tile & BLOCK - 1),
        words + (tile & BLOCK - 1),
        tables.rows + view * n,
    )
    for z in loop(0, n, unroll=4):
        work.llrs.store(rows[z], llrs.load(z * BLOCK, lanes))
    with when((view == 0) & (tables.accept >= 0)):
        total = Variable(full(0, work.score.dtype, lanes))
        for z in loop(0, n):
            total.value += abs(llrs.load(z * BLOCK, lanes)).astype(work.score.dtype)
        tally.enough.store(tile, total.value * (128 - tables.accept))
    better = Variable(full(0, np.int8, lanes))
    # One loop, so that the steps are compiled once. A word is finished only if it wins somewhere.
    for part in loop(0, 2):
        start, stop = (
            where(part == 0, 0, tables.scored),
            where(part == 0, tables.scored, tables.step_count),
        )
        with when((part == 0) | (better.value != 0).any()):
            run_steps(tables, work, start, stop)
        with when(part == 0):
            with when(tables.scored == tables.step_count):
                _correlate(work, llrs, rows, n)
            better.value = _count(tables, work.score.load(0, lanes), tally, tile)
    with when((better.value != 0).any()):
        for z in loop(0, n, unroll=4):
            bits = work.words.load(rows[z], lanes).astype(np.int8).view(np.uint8) & 1
            words.store(z * BLOCK, where(better.value < 0, bits, words.load(z * BLOCK, lanes)))
    return (tally.hits.load(tile, lanes) < tables.agree).any()


def _correlate(work: Workspace, llrs: Memory, rows: Memory, n: Value) -> None:
    """In the frame's own order, so that in floating point equal words have equal scores."""
    lanes = lanes_of(work.llrs.dtype)
    total = Variable(full(0, work.score.dtype, lanes))
    for z in loop(0, n):
        signed = flipped(llrs.load(z * BLOCK, lanes), work.words.load(rows[z], lanes))
        total.value += signed.astype(work.score.dtype)
    work.score.store(0, total.value)


def _count(tables: KernelTables, score: Value, tally: Tally, tile: Value) -> Value:
    """Enter a view's scores. The result is all ones in the lanes that have a new best."""
    best, hits, taken, enough = (each.load(tile, score.lanes) for each in tally)
    going = hits < tables.agree
    better = going & (score > best)
    tally.best.store(tile, where(better, score, best))
    hits = where(better, 1, hits - (going & (score == best)).astype(np.int32))
    tally.hits.store(tile, where(score * 128 >= enough, tables.agree, hits))
    tally.taken.store(tile, taken - going.astype(np.int32))
    return better.astype(np.int8)
