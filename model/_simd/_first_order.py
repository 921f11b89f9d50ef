"""First-order decoding of a tile: the FHT, the search for its peak, and the codeword."""

from collections.abc import Sequence
from functools import reduce
from typing import Protocol

import numpy as np

from .._common import NumberFormat
from ._compile import lanes_of
from ._vectors import Memory, Value, Variable, clip, full, loop, maximum, when, where

BYTE_LIMIT = 127
# From which array to which a pass goes.
NARROW, WIDENING, WIDE = range(3)
# What follows the passes: a search that does the lowest stages itself, one that does none, or
# (order 0) the sign of the first coefficient.
_MERGED_SEARCH, _PLAIN_SEARCH, _SIGN_OF_SUM = range(3)
_MERGED_STAGES = 3
_MAX_PASS_STAGES = 3
PLAN_LENGTH = 20


class Workspace(Protocol):
    """Rows of lanes. A vector of 2^m positions lies in the rows from 2^m up to 2^(m+1)."""

    @property
    def llrs(self) -> Memory: ...
    @property
    def words(self) -> Memory: ...
    @property
    def spectrum(self) -> Memory: ...
    @property
    def winner(self) -> Memory: ...


def first_order_plan(format: NumberFormat, m: int, r: int) -> np.ndarray:
    """The search, whether it reads wide values, and the number of passes; then four for each.

    A pass is a group of FHT stages done in registers, and in bytes for as long as they fit.
    """
    fixed, clip = format.bits is not None, 0
    if fixed and r > 0 and format.fht_limit(m - 1) < format.limit << m - 1:
        clip = format.fht_limit(m - 1)
    # Only exact integer stages can be reordered, to leave the lowest ones to the search.
    merged = fixed and r > 0 and not clip and m >= _MERGED_STAGES
    passes, route, largest = [], NARROW, format.limit if fixed else 0
    for first in range(_MERGED_STAGES if merged else 0, m, _MAX_PASS_STAGES):
        count, clipped = min(_MAX_PASS_STAGES, m - first), 0
        for _ in range(count):
            peak = 2 * largest
            largest = min(peak, clip or peak)
            clipped = clip if largest < peak else clipped
            if route == NARROW and peak > BYTE_LIMIT:
                route = WIDENING
        passes += [route, first, count, clipped]
        route = NARROW if route == NARROW else WIDE
    search = _SIGN_OF_SUM if r == 0 else _MERGED_SEARCH if merged else _PLAIN_SEARCH
    plan = [search, route != NARROW, len(passes) // 4, 0, *passes]
    return np.array(plan + [0] * (PLAN_LENGTH - len(plan)), np.int64)


def transform(
    plan: Memory, m: Value, work: Workspace, *, saturates: bool, registers: int = 1
) -> None:
    """Emit the plan's passes over 2^m of `work.llrs`. In floating point, they are the whole FHT."""
    lanes = registers * lanes_of(work.llrs.dtype)
    size = lanes << m
    llrs, fixed = work.llrs + size, work.llrs.dtype.kind == "i"
    routes = {NARROW: (llrs, llrs)}
    if fixed:
        routes |= {WIDENING: (llrs, work.spectrum), WIDE: (work.spectrum, work.spectrum)}

    for index in loop(0, plan[2]):
        route, first, stages, limit = (plan[4 * index + 4 + i] for i in range(4))
        last_limit = where(first + stages == m, 2 * limit, limit)
        for name, (source, target) in routes.items():
            for count in range(1, _MAX_PASS_STAGES + 1):
                with when((route == name) & (stages == count)):
                    with when(limit == 0):
                        _pass(source, target, size, lanes << first, [None] * count)
                    if fixed and saturates:
                        with when(limit != 0):
                            limits = [limit] * (count - 1) + [last_limit]
                            _pass(source, target, size, lanes << first, limits)


def first_order(
    plan: Memory, m: Value, work: Workspace, *, saturates: bool, registers: int = 1
) -> None:
    """Emit the decoding of 2^m of `work.llrs`, which it destroys, into `work.words`.

    A row fills that many vector `registers`.
    """
    transform(plan, m, work, saturates=saturates, registers=registers)
    lanes = registers * lanes_of(work.llrs.dtype)
    size = lanes << m
    llrs, fixed = work.llrs + size, work.llrs.dtype.kind == "i"
    search, is_wide = plan[0], plan[1]
    for wide, source in enumerate([llrs, work.spectrum] if fixed else [llrs]):
        with when(is_wide == wide):
            if fixed:
                with when(search == _MERGED_SEARCH):
                    _search(work, source, size, lanes, merged=True)
            with when(search == _PLAIN_SEARCH):
                _search(work, source, size, lanes, merged=False)
            with when(search == _SIGN_OF_SUM):
                work.winner.store(0, (source.load(0, lanes) < 0).astype(work.winner.dtype) & 1)
    _write_word(work, m, lanes)


def butterflies(values: list[Value], stage: int) -> list[Value]:
    bit = 1 << stage
    return [
        values[i ^ bit] - values[i] if i & bit else values[i] + values[i ^ bit]
        for i in range(len(values))
    ]


def _pass(
    source: Memory, target: Memory, size: Value, stride: Value, limits: Sequence[Value | None]
) -> None:
    """One FHT stage for each limit, in registers, starting with the one that spans `stride`."""
    lanes, radix = lanes_of(target.dtype), 1 << len(limits)
    for index in loop(0, size >> len(limits), lanes):
        base = index + (index & -stride) * (radix - 1)
        places = [base + stride * i for i in range(radix)]
        values = [source.load(place, lanes).astype(target.dtype) for place in places]
        for stage, limit in enumerate(limits):
            values = butterflies(values, stage)
            if limit is not None:
                values = [clip(value, limit) for value in values]
        for place, value in zip(places, values, strict=True):
            target.store(place, value)


def _search(work: Workspace, source: Memory, size: Value, row: int, *, merged: bool) -> None:
    """Find each lane's largest coefficient: first the group of rows it is in, then the row.

    A merged search does the lowest FHT stages too. The very lowest is needed in the winning
    group alone, because max(|a + b|, |a - b|) = |a| + |b|.
    """
    wide, index_type = work.spectrum.dtype, work.winner.dtype
    lanes, group = lanes_of(wide), 1 << _MERGED_STAGES if merged else 4
    for part in loop(0, row, lanes):
        best = Variable(full(-1, wide, lanes))
        kept = [Variable(full(0, wide, lanes)) for _ in range(group)]
        here, winner = (Variable(full(0, index_type, lanes)) for _ in range(2))
        for base in loop(part, size, group * row):
            values = [source.load(base + i * row, lanes).astype(wide) for i in range(group)]
            for stage in range(1, _MERGED_STAGES if merged else 0):
                values = butterflies(values, stage)
            peaks = [abs(value) for value in values]
            if merged:
                peaks = [a + b for a, b in zip(peaks[::2], peaks[1::2], strict=True)]
            peak = reduce(maximum, peaks)
            better = peak > best.value
            best.value = maximum(peak, best.value)
            for variable, value in zip([winner, *kept], [here.value, *values], strict=True):
                variable.value = where(better, value, variable.value)
            here.value += 2 * group

        values = [variable.value for variable in kept]
        values = butterflies(values, 0) if merged else values
        within = full(0, index_type, lanes)
        # Backwards, so that the lowest index wins a tie.
        for i, value in reversed(list(enumerate(values))):
            within = where(abs(value) == best.value, 2 * i - (value < 0).astype(index_type), within)
        work.winner.store(part, winner.value + within)


def _write_word(work: Workspace, m: Value, lanes: int) -> None:
    """Each bit of the winning index doubles the word: a copy, inverted where the bit is set."""
    words, winner = work.words + (lanes << m), work.winner.load(0, lanes)
    negative, low, high = (((winner & 1 << bit) != 0).astype(words.dtype) for bit in range(3))
    for i, bits in enumerate([negative, negative ^ low, negative ^ high, negative ^ low ^ high]):
        words.store(i * lanes, bits)
    for bit in loop(2, m):
        half, flip = lanes << bit, ((winner & 2 << bit) != 0).astype(words.dtype)
        for place in loop(0, half, lanes, unroll=4):
            words.store(half + place, words.load(place, lanes) ^ flip)
