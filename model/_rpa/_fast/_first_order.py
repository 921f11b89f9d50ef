"""First-order decoding of a tile: the FHT, the search for its peak, and the codeword."""

from collections.abc import Sequence
from functools import reduce

from ..._simd import Memory, Value, Variable, clip, full, lanes_of, loop, maximum, step, when, where
from . import _tables as p
from ._tables import KernelTables, Workspace


@step
def decode_first_order(tables: KernelTables, work: Workspace) -> None:
    lanes = lanes_of(work.llrs.dtype)
    size = lanes << tables.leaf_m
    llrs, fixed = work.llrs + size, work.llrs.dtype.kind == "i"
    routes = {p.NARROW: (llrs, llrs)}
    if fixed:
        routes |= {p.WIDENING: (llrs, work.spectrum), p.WIDE: (work.spectrum, work.spectrum)}

    for index in loop(0, tables.pass_count):
        row = tables.passes + 4 * index
        route, first, stages, limit = (row[i] for i in (p.ROUTE, p.FIRST_STAGE, p.STAGES, p.CLIP))
        last_limit = where(first + stages == tables.leaf_m, 2 * limit, limit)
        for name, (source, target) in routes.items():
            for count in range(1, p.MAX_PASS_STAGES + 1):
                with when((route == name) & (stages == count)):
                    with when(limit == 0):
                        _pass(source, target, size, lanes << first, [None] * count)
                    if fixed:
                        with when(limit != 0):
                            limits = [limit] * (count - 1) + [last_limit]
                            _pass(source, target, size, lanes << first, limits)

    for wide, source in enumerate([llrs, work.spectrum] if fixed else [llrs]):
        with when(tables.search_wide == wide):
            if fixed:
                with when(tables.search == p.MERGED_SEARCH):
                    _search(work, source, size, merged=True)
            with when(tables.search == p.PLAIN_SEARCH):
                _search(work, source, size, merged=False)
            with when(tables.search == p.SIGN_OF_SUM):
                work.winner.store(0, (source.load(0, lanes) < 0).astype(work.winner.dtype) & 1)
    _write_word(work, tables.leaf_m)


def _butterflies(values: list[Value], stage: int) -> list[Value]:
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
            values = _butterflies(values, stage)
            if limit is not None:
                values = [clip(value, limit) for value in values]
        for place, value in zip(places, values, strict=True):
            target.store(place, value)


def _search(work: Workspace, source: Memory, size: Value, *, merged: bool) -> None:
    """Find each lane's largest coefficient: first the group of rows it is in, then the row.

    A merged search does the lowest FHT stages too. The very lowest is needed in the winning
    group alone, because max(|a + b|, |a - b|) = |a| + |b|.
    """
    row, wide, index_type = lanes_of(work.llrs.dtype), work.spectrum.dtype, work.winner.dtype
    lanes, group = lanes_of(wide), 1 << p.MERGED_STAGES if merged else 4
    for part in loop(0, row, lanes):
        best = Variable(full(-1, wide, lanes))
        kept = [Variable(full(0, wide, lanes)) for _ in range(group)]
        here, winner = (Variable(full(0, index_type, lanes)) for _ in range(2))
        for base in loop(part, size, group * row):
            values = [source.load(base + i * row, lanes).astype(wide) for i in range(group)]
            for stage in range(1, p.MERGED_STAGES if merged else 0):
                values = _butterflies(values, stage)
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
        values = _butterflies(values, 0) if merged else values
        within = full(0, index_type, lanes)
        # Backwards, so that the lowest index wins a tie.
        for i, value in reversed(list(enumerate(values))):
            within = where(abs(value) == best.value, 2 * i - (value < 0).astype(index_type), within)
        work.winner.store(part, winner.value + within)


def _write_word(work: Workspace, m: Value) -> None:
    """Each bit of the winning index doubles the word: a copy, inverted where the bit is set."""
    lanes = lanes_of(work.llrs.dtype)
    words, winner = work.words + (lanes << m), work.winner.load(0, lanes)
    negative, low, high = (((winner & 1 << bit) != 0).astype(words.dtype) for bit in range(3))
    for i, bits in enumerate([negative, negative ^ low, negative ^ high, negative ^ low ^ high]):
        words.store(i * lanes, bits)
    for bit in loop(2, m):
        half, flip = lanes << bit, ((winner & 2 << bit) != 0).astype(words.dtype)
        for place in loop(0, half, lanes, unroll=4):
            words.store(half + place, words.load(place, lanes) ^ flip)
