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
    minimum,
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
        self._views, self._first_round = stop.views, 1
        if stop.accept is None:
            self._first_round = min(stop.views, 2 * (stop.agree or stop.views))
        self._spare: tuple[Blocks, Blocks, Tally] | None = None

    def cancel(self) -> None:
        """No call is long enough to need it."""

    def decode(self, llrs: Blocks, count: int) -> tuple[Blocks, NDArray[np.int64]]:
        """The words of the first `count` frames, as blocks, and their FOD counts."""
        if self._spare is None or len(self._spare[0]) < len(llrs):
            self._spare = aligned(llrs.shape, llrs.dtype), *self._results(llrs)
        (packed, tally), rounds = self._results(llrs), (self._first_round, self._views)
        given, frames = (llrs, packed, tally), np.arange(count)
        _decode_frames(self._tables, self._work, given, self._spare, frames, *rounds)
        words = aligned(llrs.shape, np.uint8, zeroed=False)
        _unpack(packed, words)
        return words, cast(np.ndarray, tally.taken)[:count].astype(np.int64) * self._fods

    def _results(self, llrs: Blocks) -> tuple[Blocks, Tally]:
        """Words wait with 8 positions a byte, the first highest, so that they are quick to move."""
        size, shape = len(llrs) * BLOCK, (len(llrs), -(-llrs.shape[1] // 8), BLOCK)
        beyond = np.full(size, np.inf if self._score is np.float64 else 2**31 - 1, self._score)
        tally = Tally._make([-beyond, *np.zeros((2, size), np.int32), beyond])
        return aligned(shape, np.uint8), tally


@Kernel
def _decode_frames(
    tables: Any, work: Any, given: Any, spare: Any, frames: np.ndarray, last: int, views: int
) -> None:
    """In rounds of ever more views, the first up to `last`.

    A tile runs until its last lane stops. So the `frames` that the first round leaves move into
    fewer tiles, of the `spare` LLRs, words and tally. After each later round, the last of them
    take the places of those that have stopped.
    """
    _, all_words, whole = given
    llrs, words, tally = given
    first, count, lanes = 0, len(frames), work.llrs.shape[1]
    while count:
        for tile in range(0, count, lanes):
            block = tile // BLOCK
            for view in range(first, last):
                if not _take_view(tables, work, llrs[block], words[block], tally, tile, view):
                    break
        left, free, ended = 0, 0, last == views
        for place in range(0 if ended else count):
            left += tally.hits[place] < tables.agree
        for place in range(count):
            frame, going = frames[place], not ended and tally.hits[place] < tables.agree
            if first:
                if going and place < left:
                    continue
                if tally.best[place] > whole.best[frame]:
                    _move_frame(words, place, all_words, frame, words.shape[1])
                _copy_tally(tally, place, whole, frame)
            if going:
                while first and tally.hits[free] < tables.agree:
                    free += 1
                _move_frame(llrs, place, spare[0], free, llrs.shape[1])
                _copy_tally(whole, frame, spare[2], free)
                frames[free], free = frame, free + 1
        llrs, words, tally = spare
        tally.hits[left : left + lanes] = tables.agree
        # A single tile has nothing to gain from another round.
        first, last, count = last, min(views, last + 1 + last // 4) if left > lanes else views, left


@step
def _copy_tally(source: Tally, old: Value, target: Tally, new: Value) -> None:
    for given, wanted in zip(source, target, strict=True):
        wanted.store(new, given.load(old, None))


@step
def _move_frame(source: Memory, old: Value, target: Memory, new: Value, rows: Value) -> None:
    source, target = (
        blocks + ((frame & -BLOCK) * rows + (frame & BLOCK - 1))
        for blocks, frame in ((source, old), (target, new))
    )
    whole = BLOCK * (rows & -4)
    for row in loop(0, whole, BLOCK, unroll=4):
        target.store(row, source.load(row, None))
    for row in loop(whole, BLOCK * rows, BLOCK):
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
        kind = work.sums.dtype if work.llrs.dtype.kind == "i" else work.score.dtype
        total = Variable(full(0, kind, lanes))
        for z in loop(0, n):
            total.value += abs(llrs.load(z * BLOCK, lanes)).astype(kind)
        tally.enough.store(tile, total.value.astype(work.score.dtype) * (128 - tables.accept))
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
        for first in loop(0, n, 8):
            byte, row = Variable(full(0, np.int8, lanes)), (first >> 3) * BLOCK
            for z in loop(first, minimum(first + 8, n), unroll=4):
                byte.value += byte.value - work.words.load(rows[z], lanes).astype(np.int8)
            kept = words.load(row, lanes)
            words.store(row, where(better.value < 0, byte.value.view(np.uint8), kept))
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


@step
def _unpack_block(packed: Memory, words: Memory, n: Value) -> None:
    for first in loop(0, n, 8):
        byte = Variable(packed.load((first >> 3) * BLOCK, BLOCK))
        for back in loop(0, minimum(n, 8), unroll=4):
            words.store((first + minimum(n, 8) - 1 - back) * BLOCK, byte.value & 1)
            byte.value >>= 1


@Kernel
def _unpack(packed: Blocks, words: Blocks) -> None:
    for block in range(len(words)):
        _unpack_block(packed[block], words[block], words.shape[1])
