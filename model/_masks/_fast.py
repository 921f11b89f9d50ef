"""The decoder of masks in SIMD kernels, with one frame in each lane. Importing it imports Numba.

A first round finds only the height of each mask's peak, and so each frame's best mask. That mask
alone is then transformed again, and searched for the index of its peak. `Split` explains ranks,
and `model/_simd` explains tiles, rows and steps.
"""

from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from .._common import BLOCK, Blocks, NumberFormat
from .._simd import (
    Kernel,
    Memory,
    Value,
    Variable,
    aligned,
    butterflies,
    full,
    lanes_of,
    loop,
    maximum,
    step,
    when,
    where,
)
from ._binary import parity
from ._split import Split

# The FHT's first three stages run in registers on groups of _FIRST rows, and its last two on groups
# of _LAST rows. An FHT of fewer than _FIRST * _LAST points is padded with zeros.
_FIRST, _LAST = 8, 4


class _Tables(NamedTuple):
    """A split as the kernel reads it. The annotations give the types that a step sees.

    The kernel's work array holds, in this order: `points` rows for the FHT, `period` rows with the
    sums of the repeats, `period` rows with their negatives, and one row of zeros.

    Applying a mask is usually a mere look-up: `sources[mask]` gives the row of the work array from
    which each FHT input is read. If the split is `crowded`, several positions share an input, so
    `_scatter` has to add them up in the FHT's own rows. The last row of `sources` lists those.
    """

    n: Value
    period: Value
    points: Value  # The size of the FHT, after padding.
    masks: Value
    sign: Value
    crowded: Value
    in_order: Value
    columns: Memory
    offset: Memory
    inputs: Memory  # For each position of a period, the offset of its FHT input's row.
    mask_ranks: Memory  # The rank of each mask at index 0.
    index_ranks: Memory  # The rank of each index under mask 0.
    sources: Memory


@lru_cache(16)
def _tables(split: Split, lanes: int) -> _Tables:
    code, points = split.code, max(split.points, _FIRST * _LAST)
    period, mask_ranks = code.period, split.ranks[:, 0].copy()
    sources = np.full((split.masks + 1, points), points + 2 * period, np.int32)
    if split.crowding == 1:
        negated = parity(mask_ranks[:, None] & code.columns[:period]).astype(np.int32)
        sources[:-1, split.inputs] = points + np.arange(period) + period * negated
    sources[-1] = np.arange(points)
    # The cast is needed because the fields are annotated with the types that a step sees.
    return cast(Any, _Tables)(
        n=code.n,
        period=period,
        points=points,
        masks=split.masks,
        sign=split.sign,
        crowded=1 if split.crowding > 1 else 0,
        in_order=1 if split.in_order else 0,
        columns=code.columns,
        offset=code.offset,
        inputs=split.inputs * lanes,
        mask_ranks=mask_ranks,
        index_ranks=np.resize(split.ranks[0], points),
        sources=sources * lanes,
    )


class MaskBlockDecoder:
    """The `BlockDecoder` of the masks."""

    def __init__(self, split: Split, format: NumberFormat) -> None:
        dtype = np.float32
        if format.bits is not None:
            dtype = np.int16 if format.limit * split.code.n < 2**15 else np.int32
        self._tables, self._masks = _tables(split, lanes_of(dtype)), split.masks
        rows = max(split.points, _FIRST * _LAST) + 2 * split.code.period + 1
        self._work = aligned((rows, lanes_of(dtype)), dtype)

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
        words = aligned(llrs.shape, np.uint8)
        _decode_tiles(self._tables, self._work, llrs, words, count)
        return words, np.full(count, self._masks, np.int64)


@Kernel
def _decode_tiles(tables: Any, work: np.ndarray, llrs: Blocks, words: Blocks, count: int) -> None:
    for tile in range(0, count, work.shape[1]):
        _decode_tile(tables, work, llrs[tile // BLOCK], words[tile // BLOCK], tile % BLOCK)


@step
def _decode_tile(tables: _Tables, work: Memory, llrs: Memory, words: Memory, lane: Value) -> None:
    """Decode the tile that starts at `lane` of the block `llrs` into the block `words`."""
    lanes, unsigned = lanes_of(work.dtype), f"u{work.dtype.itemsize}"
    _add_repeats(tables, work, llrs + lane)
    # `leading` is the highest peak so far, and `leader` the rank of its mask. `best`, `best_rank`
    # and `message` describe the best result that a full search has found.
    leading, best = (Variable(_lowest(work)) for _ in range(2))
    leader, best_rank, message = (Variable(full(0, unsigned, lanes)) for _ in range(3))
    # The leader is searched after the last mask, in one extra trip round the loop, and also on a
    # tie that the order of the masks does not settle. One loop serves both, so that the search is
    # compiled only once. A code with a single mask goes straight to the extra trip.
    for mask in loop(where(tables.masks == 1, full(1), 0), tables.masks + 1):
        peak, last = Variable(leading.value), mask == tables.masks
        with when(mask < tables.masks):
            peak.value = _peak(tables, work, mask)
        open_tie = (peak.value == leading.value) & full(tables.in_order == 0, np.bool_, lanes)
        with when(last | open_tie.any()):
            score, rank, negative = _search(tables, work, leader.value)
            better = (score > best.value) | ((score == best.value) & (rank < best_rank.value))
            best.value = maximum(score, best.value)
            best_rank.value = where(better, rank, best_rank.value)
            message.value = where(better, where(negative, rank ^ tables.sign, rank), message.value)
        with when(mask < tables.masks):
            leads = (peak.value > leading.value) | open_tie
            leader.value = where(leads, tables.mask_ranks[mask], leader.value)
            leading.value = maximum(peak.value, leading.value)
    _write_words(tables, words + lane, message.value)


def _lowest(work: Memory) -> Value:
    """Return a vector of the lowest value that the work array's type can hold."""
    bits = 8 * work.dtype.itemsize
    lowest = -np.inf if work.dtype.kind == "f" else -(2 ** (bits - 1))
    return full(lowest, work.dtype, lanes_of(work.dtype))


def _parity(message: Value) -> Value:
    """Return the parity of a scalar, or of the 16 low bits of each lane of a vector."""
    if message.lanes is None:
        return message.bit_count() & 1
    for shift in (8, 4, 2, 1):
        message ^= message >> shift
    return message & 1


def _add_repeats(tables: _Tables, work: Memory, llrs: Memory) -> None:
    """Store the sum of each position's repeats, without the offset, and that sum's negative."""
    lanes = lanes_of(work.dtype)
    sums = work + tables.points * lanes
    for j in loop(0, tables.period):
        total = Variable(full(0, work.dtype, lanes))
        for repeat in loop(j, tables.n, tables.period):
            total.value += llrs.load(repeat * BLOCK, lanes).astype(work.dtype)
        value = where(tables.offset[j] == 0, total.value, -total.value)
        sums.store(j * lanes, value)
        sums.store((tables.period + j) * lanes, -value)


def _scatter(tables: _Tables, work: Memory, mask_rank: Value) -> None:
    """Fill the FHT's rows with the masked sums. `mask_rank` is a scalar, or one for each lane."""
    lanes = lanes_of(work.dtype)
    for place in loop(0, tables.points * lanes, lanes, unroll=4):
        work.store(place, full(0, work.dtype, lanes))
    for j in loop(0, tables.period):
        value, place = work.load((tables.points + j) * lanes, lanes), tables.inputs[j]
        kept = _parity(mask_rank & tables.columns[j]) == 0
        work.store(place, work.load(place, lanes) + where(kept, value, -value))


def _transform(tables: _Tables, work: Memory, row: Value) -> None:
    """Run all FHT stages but the last two, on the inputs that `tables.sources[row]` lists."""
    lanes, sources = lanes_of(work.dtype), tables.sources + row * tables.points
    for first in loop(0, tables.points, _FIRST):
        values = [work.load(sources[first + i], lanes) for i in range(_FIRST)]
        for i, value in enumerate(reduce(butterflies, range(3), values)):
            work.store((first + i) * lanes, value)
    for stage in loop(3, (tables.points - 1).bit_count() - 2):
        stride = lanes << stage
        for index in loop(0, tables.points * lanes >> 1, lanes, unroll=4):
            low = index + (index & -stride)
            a, b = work.load(low, lanes), work.load(low + stride, lanes)
            work.store(low, a + b)
            work.store(low + stride, a - b)


def _last_pass(
    tables: _Tables, work: Memory, use: Callable[[list[Value], list[Value]], None]
) -> None:
    """Run the FHT's last stage but one on each group of four rows, and hand the group to `use`.

    `use` receives the four rows' offsets, and their values before the last stage.
    """
    lanes = lanes_of(work.dtype)
    quarter = tables.points * lanes >> 2
    for first in loop(0, quarter, lanes, unroll=4):
        places = [first + quarter * i for i in range(_LAST)]
        use(places, butterflies([work.load(place, lanes) for place in places], 0))


def _peak(tables: _Tables, work: Memory, mask: Value) -> Value:
    """Return one mask's best score. The last stage is skipped, as max(a + b, a - b) = a + |b|."""
    with when(tables.crowded != 0):
        _scatter(tables, work, tables.mask_ranks[mask])
    _transform(tables, work, where(tables.crowded != 0, tables.masks, mask))
    peak = Variable(_lowest(work))

    def keep(a: Value, b: Value, c: Value, d: Value) -> None:
        peak.value = maximum(peak.value, maximum(a + abs(c), b + abs(d)))

    with when(tables.sign != 0):
        _last_pass(tables, work, lambda _, x: keep(abs(x[0]), abs(x[1]), x[2], x[3]))
    with when(tables.sign == 0):
        _last_pass(tables, work, lambda _, x: keep(*x))
    return peak.value


def _search(tables: _Tables, work: Memory, mask_ranks: Value) -> tuple[Value, Value, Value]:
    """Transform the frame under each lane's own mask, and search for the peak.

    Return the peak's score, its rank, and whether its coefficient is negative.
    """
    lanes = lanes_of(work.dtype)

    def finish(places: list[Value], values: list[Value]) -> None:
        for place, value in zip(places, butterflies(values, 1), strict=True):
            work.store(place, value)

    _scatter(tables, work, mask_ranks)
    _transform(tables, work, tables.masks)
    _last_pass(tables, work, finish)
    best, coefficient, rank = Variable(_lowest(work)), Variable(_lowest(work)), Variable(mask_ranks)
    for index in loop(0, tables.points, unroll=2):
        value = work.load(index * lanes, lanes)
        score = where(tables.sign != 0, abs(value), value)
        better = score > best.value
        best.value = maximum(score, best.value)
        coefficient.value = where(better, value, coefficient.value)
        rank.value = where(better, mask_ranks ^ tables.index_ranks[index], rank.value)
    return best.value, rank.value, coefficient.value < 0


def _write_words(tables: _Tables, words: Memory, messages: Value) -> None:
    """Encode each lane's message, given as a number, into `words`."""
    for j in loop(0, tables.period):
        bits = _parity(messages & tables.columns[j]) ^ tables.offset[j]
        for repeat in loop(j, tables.n, tables.period):
            words.store(repeat * BLOCK, bits)
