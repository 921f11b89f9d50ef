"""The views of a tile, and the regrouping of the frames that have not stopped yet."""

from typing import Any, cast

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
    full,
    lanes_of,
    loop,
    step,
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
        self._tables, self._fods = kernel_tables(code, format, stride, stop), fods
        self._work, self._score = new_workspace(code, format), score_type(format)
        self._views, self._first_round = stop.views, min(stop.views, 2)
        if stop.accept is None:
            self._first_round = min(stop.views, 2 * (stop.agree or stop.views))
        self._spare: tuple[Blocks, Blocks, Tally] | None = None

    def cancel(self) -> None:
        """No call is long enough to need it."""

    def decode(self, llrs: Blocks, count: int) -> tuple[Blocks, NDArray[np.int64]]:
        """The words of the first `count` frames, as blocks, and their FOD counts."""
        if self._spare is None or len(self._spare[0]) < len(llrs):
            self._spare = aligned(llrs.shape, llrs.dtype), *self._results(llrs)
        (words, tally), rounds = self._results(llrs), (self._first_round, self._views)
        given, frames = (llrs, words, tally), np.arange(count)
        _decode_frames(self._tables, self._work, given, self._spare, frames, *rounds)
        return words, cast(np.ndarray, tally.taken)[:count].astype(np.int64) * self._fods

    def _results(self, llrs: Blocks) -> tuple[Blocks, Tally]:
        size = len(llrs) * BLOCK
        beyond = np.full(size, np.inf if self._score is np.float64 else 2**31 - 1, self._score)
        tally = Tally._make([-beyond, *np.zeros((2, size), np.int32), beyond])
        return aligned(llrs.shape, np.uint8), tally


@Kernel
def _decode_frames(
    tables: Any, work: Any, given: Any, spare: Any, frames: np.ndarray, last: int, views: int
) -> None:
    """In rounds of ever more views, the first up to `last`.

    A tile runs until its last lane stops. So after each round, the `frames` that are left move up
    into fewer tiles, of the `spare` LLRs, words and tally.
    """
    all_llrs, all_words, whole = given
    llrs, words, tally = given
    first, count, lanes = 0, len(frames), work.llrs.shape[1]
    while count:
        for tile in range(0, count, lanes):
            block = tile // BLOCK
            for view in range(first, last):
                if not _take_view(tables, work, llrs[block], words[block], tally, tile, view):
                    break
        left = 0
        for place in range(count):
            frame = frames[place]
            if first and tally.best[place] > whole.best[frame]:
                _move_frame(tables, words, place, all_words, frame)
            whole.best[frame], whole.hits[frame] = tally.best[place], tally.hits[place]
            whole.taken[frame], frames[left] = tally.taken[place], frame
            left += last < views and tally.hits[place] < tables.agree
        llrs, words, tally = spare
        for place in range(left):
            frame = frames[place]
            _move_frame(tables, all_llrs, frame, spare[0], place)
            tally.best[place], tally.hits[place] = whole.best[frame], whole.hits[frame]
            tally.taken[place], tally.enough[place] = whole.taken[frame], whole.enough[frame]
        tally.hits[left : left + lanes] = tables.agree
        # A single tile has nothing to gain from another round.
        first, last, count = last, min(views, 3 * last) if left > lanes else views, left


@step
def _move_frame(
    tables: KernelTables, source: Memory, old: Value, target: Memory, new: Value
) -> None:
    source, target = (
        blocks + ((frame & -BLOCK) << tables.m) + (frame & BLOCK - 1)
        for blocks, frame in ((source, old), (target, new))
    )
    for row in loop(0, BLOCK << tables.m, BLOCK, unroll=4):
        target.store(row, source.load(row, None))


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
