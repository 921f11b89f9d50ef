"""The ensemble's kernel: it tries the permutations, and regroups the frames that need more."""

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
    """The ensemble's `BlockDecoder`. Each permutation counts as `fods` first-order decodings."""

    def __init__(
        self, code: Code, format: NumberFormat, stride: int, stop: StopRule, fods: int
    ) -> None:
        self._tables, self._fods = kernel_tables(code, format, stride, stop), fods
        self._work, self._score = new_workspace(code, format), score_type(format)
        self._views = stop.views
        # The number of permutations to try before frames are first regrouped. With `accept`, most
        # frames stop after one.
        self._first_round = 1
        if stop.accept is None:
            self._first_round = min(stop.views, 2 * (stop.agree or stop.views))
        self._spare: tuple[Blocks, Blocks, Tally] | None = None

    def cancel(self) -> None:
        """Do nothing: no call of `decode` runs for long enough to need cancelling."""

    def decode(self, llrs: Blocks, count: int) -> tuple[Blocks, NDArray[np.int64]]:
        """Decode the first `count` frames of `llrs`.

        Args:
            llrs: LLRs in the design's number format, shape `(blocks, n, BLOCK)`.
            count: The number of frames. The rest of the last block is padding.

        Returns:
            The words in the same layout, and each frame's number of FODs, shape `(count,)`.
        """
        if self._spare is None or len(self._spare[0]) < len(llrs):
            self._spare = aligned(llrs.shape, llrs.dtype), *self._results(llrs)
        packed, tally = self._results(llrs)
        given, frames = (llrs, packed, tally), np.arange(count)
        _decode_frames(
            self._tables, self._work, given, self._spare, frames, self._first_round, self._views
        )
        words = aligned(llrs.shape, np.uint8, zeroed=False)
        _unpack(packed, words)
        return words, cast(np.ndarray, tally.taken)[:count].astype(np.int64) * self._fods

    def _results(self, llrs: Blocks) -> tuple[Blocks, Tally]:
        """Allocate the best words and a fresh tally for the frames of `llrs`.

        The words are packed 8 positions to a byte, with the first position in the highest bit, so
        that they are quick to move.
        """
        size = len(llrs) * BLOCK
        shape = (len(llrs), -(-llrs.shape[1] // 8), BLOCK)
        highest = np.full(size, np.inf if self._score is np.float64 else 2**31 - 1, self._score)
        hits, taken = np.zeros((2, size), np.int32)
        tally = Tally._make([-highest, hits, taken, highest])
        return aligned(shape, np.uint8), tally


@Kernel
def _decode_frames(
    tables: Any, work: Any, given: Any, spare: Any, frames: np.ndarray, last: int, views: int
) -> None:
    """Decode all frames in rounds, each of which tries a further range of permutations.

    A tile runs until its last lane stops, so a few hard frames would keep many tiles busy. The
    frames that the first round leaves unfinished are therefore packed into fewer tiles, in `spare`.
    After each later round, the unfinished frames at the end of `spare` move into the places of
    those that have stopped.

    Args:
        tables: The design's `KernelTables`.
        work: A `Workspace`.
        given: The LLRs, and the packed words and the tally that receive the results.
        spare: Scratch LLRs, packed words and tally, at least as large.
        frames: The numbers 0, 1, ... of the frames. It is updated to give the frame in each place.
        last: The number of permutations in the first round.
        views: The most permutations for any frame.
    """
    _, all_words, all_tally = given
    llrs, words, tally = given
    first, count, lanes = 0, len(frames), work.llrs.shape[1]
    while count:
        for tile in range(0, count, lanes):
            block = tile // BLOCK
            for t in range(first, last):
                if not _try_permutation(tables, work, llrs[block], words[block], tally, tile, t):
                    break

        in_spare, is_last_round = first > 0, last == views
        unfinished, free = 0, 0
        for place in range(0 if is_last_round else count):
            if tally.hits[place] < tables.agree:
                unfinished += 1
        for place in range(count):
            frame = frames[place]
            running = not is_last_round and tally.hits[place] < tables.agree
            if in_spare:
                if running and place < unfinished:
                    continue  # The frame can stay in its place.
                # The frame has stopped or is about to move, so save its results.
                if tally.best[place] > all_tally.best[frame]:
                    _move_frame(words, place, all_words, frame, words.shape[1])
                _copy_tally(tally, place, all_tally, frame)
            if running:
                while in_spare and tally.hits[free] < tables.agree:
                    free += 1
                _move_frame(llrs, place, spare[0], free, llrs.shape[1])
                _copy_tally(all_tally, frame, spare[2], free)
                frames[free], free = frame, free + 1

        llrs, words, tally = spare
        # Mark the unused lanes of the last tile as stopped.
        tally.hits[unfinished : unfinished + lanes] = tables.agree
        first, count = last, unfinished
        # A single tile gains nothing from regrouping, so it runs to the end in one round.
        last = min(views, last + 1 + last // 4) if unfinished > lanes else views


@step
def _copy_tally(source: Tally, old: Value, target: Tally, new: Value) -> None:
    """Copy the entries of frame `old` in `source` to those of frame `new` in `target`."""
    for given, wanted in zip(source, target, strict=True):
        wanted.store(new, given.load(old, None))


@step
def _move_frame(source: Memory, old: Value, target: Memory, new: Value, rows: Value) -> None:
    """Copy frame `old` of `source` to frame `new` of `target`. Both are blocks of `rows` rows."""
    # A frame starts at its lane within its block.
    source, target = (
        blocks + ((frame & -BLOCK) * rows + (frame & (BLOCK - 1)))
        for blocks, frame in ((source, old), (target, new))
    )
    whole = BLOCK * (rows & -4)
    for row in loop(0, whole, BLOCK, unroll=4):
        target.store(row, source.load(row, None))
    for row in loop(whole, BLOCK * rows, BLOCK):
        target.store(row, source.load(row, None))


@step
def _try_permutation(
    tables: KernelTables,
    work: Workspace,
    llrs: Memory,
    words: Memory,
    tally: Tally,
    tile: Value,
    t: Value,
) -> Value:
    """Decode permutation number `t` of a tile, and update the tile's tally and best words.

    `llrs` and `words` are the block that holds the tile, and `tile` is the number of the tile's
    first frame. Return whether any frame of the tile needs another permutation.
    """
    lanes, n = lanes_of(work.llrs.dtype), 1 << tables.m
    llrs = llrs + (tile & (BLOCK - 1))
    words = words + (tile & (BLOCK - 1))
    rows = tables.rows + t * n
    for z in loop(0, n, unroll=4):
        work.llrs.store(rows[z], llrs.load(z * BLOCK, lanes))

    # At the first permutation, work out the threshold of the rule `accept`.
    with when((t == 0) & (tables.accept >= 0)):
        sum_type = work.sums.dtype if work.llrs.dtype.kind == "i" else work.score.dtype
        total = Variable(full(0, sum_type, lanes))
        for z in loop(0, n):
            total.value += abs(llrs.load(z * BLOCK, lanes)).astype(sum_type)
        tally.enough.store(tile, total.value.astype(work.score.dtype) * (128 - tables.accept))

    # Part 0 runs the steps until the score is known. Part 1 runs the rest, which assemble the word,
    # and only if the word is the new best in some lane. The two parts share one run-time loop, so
    # that `run_steps` is compiled only once.
    better = Variable(full(0, np.int8, lanes))
    for part in loop(0, 2):
        start = where(part == 0, 0, tables.scored)
        stop = where(part == 0, tables.scored, tables.step_count)
        with when((part == 0) | (better.value != 0).any()):
            run_steps(tables, work, start, stop)
        with when(part == 0):
            with when(tables.scored == tables.step_count):
                _correlate(work, llrs, rows, n)
            better.value = _update_tally(tables, work.score.load(0, lanes), tally, tile)

    # Permute the word back, pack it, and store it in the lanes where it is the new best.
    with when((better.value != 0).any()):
        for first in loop(0, n, 8):
            byte, row = Variable(full(0, np.int8, lanes)), (first >> 3) * BLOCK
            for z in loop(first, minimum(first + 8, n), unroll=4):
                # Shift left and append the bit. A 1 is stored as -1, so it is subtracted.
                byte.value += byte.value - work.words.load(rows[z], lanes).astype(np.int8)
            kept = words.load(row, lanes)
            words.store(row, where(better.value < 0, byte.value.view(np.uint8), kept))
    return (tally.hits.load(tile, lanes) < tables.agree).any()


def _correlate(work: Workspace, llrs: Memory, rows: Memory, n: Value) -> None:
    """Store the correlation of the decoded word with the frame in `work.score`.

    The sum runs in the frame's own order, not the permuted one, so that in floating point equal
    words get equal scores.
    """
    lanes = lanes_of(work.llrs.dtype)
    total = Variable(full(0, work.score.dtype, lanes))
    for z in loop(0, n):
        signed = flipped(llrs.load(z * BLOCK, lanes), work.words.load(rows[z], lanes))
        total.value += signed.astype(work.score.dtype)
    work.score.store(0, total.value)


def _update_tally(tables: KernelTables, score: Value, tally: Tally, tile: Value) -> Value:
    """Enter one permutation's scores, and return all ones in the lanes that have a new best."""
    best, hits, taken, enough = (each.load(tile, score.lanes) for each in tally)
    running = hits < tables.agree
    better = running & (score > best)
    tally.best.store(tile, where(better, score, best))
    # A true comparison converts to -1, so subtracting it counts up.
    hits = where(better, 1, hits - (running & (score == best)).astype(np.int32))
    tally.hits.store(tile, where(score * 128 >= enough, tables.agree, hits))
    tally.taken.store(tile, taken - running.astype(np.int32))
    return better.astype(np.int8)


@step
def _unpack_block(packed: Memory, words: Memory, n: Value) -> None:
    """Expand a block of words from 8 positions a byte to one position a byte."""
    for first in loop(0, n, 8):
        byte = Variable(packed.load((first >> 3) * BLOCK, BLOCK))
        for back in loop(0, minimum(n, 8), unroll=4):
            words.store((first + minimum(n, 8) - 1 - back) * BLOCK, byte.value & 1)
            byte.value >>= 1


@Kernel
def _unpack(packed: Blocks, words: Blocks) -> None:
    for block in range(len(words)):
        _unpack_block(packed[block], words[block], words.shape[1])
