"""First-order decoding of a tile: the FHT, the search for its peak, and the codeword.

The FHT runs in *passes*. A pass loads a few rows, takes them through up to three stages in
registers, and stores them. Values stay in bytes for as long as they fit, since that doubles the
lanes of a register. `first_order_plan` works out the passes as a table, which the code from
`first_order` reads at run time.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Protocol

import numpy as np

from .._common import NumberFormat
from ._compile import lanes_of
from ._vectors import Memory, Value, Variable, clip, full, loop, maximum, when, where

BYTE_LIMIT = 127
# The route of a pass. NARROW works in place on the LLRs, WIDENING reads the LLRs and writes the
# wider spectrum, and WIDE works in place on the spectrum.
NARROW, WIDENING, WIDE = range(3)
# The search that follows the passes:
# - _MERGED_SEARCH also does the FHT's lowest _MERGED_STAGES stages.
# - _PLAIN_SEARCH only looks for the peak.
# - _KEY_SEARCH also does the last stage, on values without their `key_drop` low bits.
# - _SIGN_OF_SUM takes the sign of the first coefficient, which decodes order 0.
_MERGED_SEARCH, _PLAIN_SEARCH, _KEY_SEARCH, _SIGN_OF_SUM = range(4)
_MERGED_STAGES = 3
_MAX_PASS_STAGES = 3
# Up to this m, `_search_by_key` can number the pairs of the last stage in a byte.
_BYTE_PAIRS = 9
# The indices of a plan's entries. From _PASSES onwards, each of up to four passes has four numbers.
_SEARCH, _SEARCH_IS_WIDE, _PASS_COUNT, _INPUT_LIMIT, _FHT_DROP, _KEY_DROP, _PASSES = range(7)
PLAN_LENGTH = _PASSES + 4 * 4


class Workspace(Protocol):
    """The arrays of rows that first-order decoding needs from a decoder's scratch memory.

    A frame of 2^m positions lies in the rows from 2^m up to 2^(m+1) of `llrs` and `words`.
    `spectrum` holds, from row 0, the values that have outgrown a byte. `winner` receives twice the
    index of the largest coefficient, plus 1 if that coefficient is negative.
    """

    @property
    def llrs(self) -> Memory: ...
    @property
    def words(self) -> Memory: ...
    @property
    def spectrum(self) -> Memory: ...
    @property
    def winner(self) -> Memory: ...


def first_order_plan(format: NumberFormat, m: int, r: int) -> np.ndarray:
    """Work out the passes and the search that decode RM(m, r).

    Args:
        format: The number format, which may narrow the FHT.
        m: The FHT has 2^m points.
        r: The order: 0 for the sign of the sum, and otherwise first order.

    Returns:
        The table that `transform` and `first_order` read, shape `(PLAN_LENGTH,)`. A pass's four
        numbers are its route, its first stage, its number of stages, and the limit at which it
        saturates (0 for none).
    """
    fixed = format.bits is not None
    if fixed and r == 0:
        format = NumberFormat(bits=format.bits)
    limit = 0
    if format.fht_bits and format.fht_limit(m - 1) < format.projection_limit << (m - 1):
        limit = format.fht_limit(m - 1)
    # Leaving the lowest stages to the search changes the order of the stages. That gives the same
    # result only in integers that are neither saturated nor rounded.
    exact = fixed and not (limit or format.fht_drop or format.key_drop)
    merged = exact and r > 0 and m >= _MERGED_STAGES
    first = _MERGED_STAGES if merged else 0
    end = m - 1 if format.key_drop else m
    passes, route = [], NARROW
    largest = format.projection_limit if fixed else 0
    while first < end:
        if first == 0 and format.fht_drop > 0:
            # The first pass is stage 0 and the stages that drop a bit.
            count = format.fht_drop + 1
        else:
            count = min(_MAX_PASS_STAGES, end - first)
        pass_limit = 0
        for stage in range(first, first + count):
            peak = 2 * largest
            if not format.fht_halves(stage):
                largest = min(peak, limit) if limit else peak
            if largest < peak:
                pass_limit = limit
            if route == NARROW and (peak > BYTE_LIMIT or (format.key_drop and m > _BYTE_PAIRS)):
                route = WIDENING
        passes += [route, first, count, pass_limit]
        first += count
        if route == WIDENING:
            route = WIDE

    plan = np.zeros(PLAN_LENGTH, np.int64)
    if r == 0:
        plan[_SEARCH] = _SIGN_OF_SUM
    elif format.key_drop:
        plan[_SEARCH] = _KEY_SEARCH
    else:
        plan[_SEARCH] = _MERGED_SEARCH if merged else _PLAIN_SEARCH
    plan[_SEARCH_IS_WIDE] = 0 if route == NARROW else 1
    plan[_INPUT_LIMIT] = format.projection_limit if format.projection_bits else 0
    plan[_FHT_DROP], plan[_KEY_DROP] = format.fht_drop, format.key_drop
    plan[_PASS_COUNT] = len(passes) // 4
    plan[_PASSES : _PASSES + len(passes)] = passes
    return plan


def transform(
    plan: Memory, m: Value, work: Workspace, *, narrows: bool, registers: int = 1
) -> None:
    """Emit the passes of the FHT. In floating point, they are the whole transform.

    Args:
        plan: The table from `first_order_plan`.
        m: The FHT has 2^m points.
        work: The LLRs are read from `work.llrs`. The result replaces them, or is in `work.spectrum`
            if it has outgrown a byte.
        narrows: Whether to emit the code for plans that saturate or drop bits.
        registers: The number of vector registers that a row fills.
    """
    lanes = registers * lanes_of(work.llrs.dtype)
    size = lanes << m
    llrs, fixed = work.llrs + size, work.llrs.dtype.kind == "i"
    routes = {NARROW: (llrs, llrs)}
    if fixed:
        routes |= {WIDENING: (llrs, work.spectrum), WIDE: (work.spectrum, work.spectrum)}
    narrows = narrows and fixed
    if narrows:
        input_limit = plan[_INPUT_LIMIT]
        with when(input_limit != 0):
            for place in loop(0, size, lanes, unroll=4):
                llrs.store(place, clip(llrs.load(place, lanes), input_limit))

    for index in loop(0, plan[_PASS_COUNT]):
        route, first, stages, limit = (plan[_PASSES + 4 * index + i] for i in range(4))
        # The FHT's last stage must not saturate. Its results never exceed twice the limit.
        last_limit = where(first + stages == m, 2 * limit, limit)
        drops = (index == 0) & (plan[_FHT_DROP] != 0)
        # Emit code for every route and number of stages. The plan picks one at run time.
        for name, (source, target) in routes.items():
            for count in range(1, _MAX_PASS_STAGES + 1):
                with when((route == name) & (stages == count)):
                    arguments = source, target, size, lanes << first
                    with when((limit == 0) & (drops == 0)):
                        _pass(*arguments, [None] * count)
                    if narrows:
                        with when(limit != 0):
                            _pass(*arguments, [limit] * (count - 1) + [last_limit])
                    if narrows and name != WIDE and count > 1:
                        with when(drops):
                            _pass(*arguments, [None] * count, drops=True)


def first_order(
    plan: Memory, m: Value, work: Workspace, *, narrows: bool, registers: int = 1
) -> None:
    """Emit a first-order decoding of `work.llrs`, which it overwrites, into `work.words`.

    The arguments are those of `transform`.
    """
    transform(plan, m, work, narrows=narrows, registers=registers)
    lanes = registers * lanes_of(work.llrs.dtype)
    size = lanes << m
    llrs, fixed = work.llrs + size, work.llrs.dtype.kind == "i"
    search, is_wide = plan[_SEARCH], plan[_SEARCH_IS_WIDE]
    for wide, source in enumerate([llrs, work.spectrum] if fixed else [llrs]):
        with when(is_wide == wide):
            if fixed:
                with when(search == _MERGED_SEARCH):
                    _search(work, source, size, lanes, merged=True)
            if fixed and narrows:
                with when(search == _KEY_SEARCH):
                    _search_by_key(work, source, m, lanes, plan[_KEY_DROP])
            with when(search == _PLAIN_SEARCH):
                _search(work, source, size, lanes, merged=False)
            with when(search == _SIGN_OF_SUM):
                work.winner.store(0, (source.load(0, lanes) < 0).astype(work.winner.dtype) & 1)
    _write_word(work, m, lanes)


def butterflies(values: list[Value], stage: int) -> list[Value]:
    """Return one FHT stage of `values`, which pairs the indices that differ in bit `stage`."""
    bit = 1 << stage
    return [
        values[i ^ bit] - values[i] if i & bit else values[i] + values[i ^ bit]
        for i in range(len(values))
    ]


def _halving_butterflies(values: list[Value], stage: int) -> list[Value]:
    """Return one FHT stage that drops a bit, rounded as in `hadamard`.

    The halved sum and the halved difference add up to the input a, so one follows from the other.
    """
    bit, results = 1 << stage, list(values)
    for i in (each for each in range(len(values)) if not each & bit):
        a, b = values[i], values[i ^ bit]
        results[i] = (a + b + (a & 1)) >> 1
        results[i ^ bit] = a - results[i]
    return results


def _pass(
    source: Memory,
    target: Memory,
    size: Value,
    stride: Value,
    limits: Sequence[Value | None],
    *,
    drops: bool = False,
) -> None:
    """Emit one pass: an FHT stage for each item of `limits`, from `source` to `target`.

    Args:
        source: The rows to read.
        target: The rows to write, which may be the same.
        size: The number of elements in all rows together.
        stride: The distance, in elements, between the two inputs of the pass's first stage.
        limits: For each stage, the magnitude at which it saturates, or None.
        drops: Whether every stage but the first drops a bit.
    """
    lanes, radix = lanes_of(target.dtype), 1 << len(limits)
    for index in loop(0, size >> len(limits), lanes):
        # Insert a 0 into the index at the bit of each of the pass's stages.
        base = index + (index & -stride) * (radix - 1)
        places = [base + stride * i for i in range(radix)]
        values = [source.load(place, lanes).astype(target.dtype) for place in places]
        for stage, limit in enumerate(limits):
            do_stage = _halving_butterflies if drops and stage > 0 else butterflies
            values = do_stage(values, stage)
            if limit is not None:
                values = [clip(value, limit) for value in values]
        for place, value in zip(places, values, strict=True):
            target.store(place, value)


def _search(work: Workspace, source: Memory, size: Value, row: int, *, merged: bool) -> None:
    """Emit the search for each lane's largest coefficient, and store it in `work.winner`.

    The search finds the best group of rows first, and then the best row within that group. `row` is
    the number of lanes in a row, and `size` the number of elements in all rows.

    A `merged` search also does the lowest FHT stages. Stage 0 is needed only in the winning group,
    because max(|a + b|, |a - b|) = |a| + |b|.
    """
    wide, index_type = work.spectrum.dtype, work.winner.dtype
    lanes = lanes_of(wide)
    group = 1 << _MERGED_STAGES if merged else 4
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
        # Go backwards, so that the lowest index wins a tie. A true comparison converts to -1.
        for i, value in reversed(list(enumerate(values))):
            within = where(abs(value) == best.value, 2 * i - (value < 0).astype(index_type), within)
        work.winner.store(part, winner.value + within)


def _search_by_key(work: Workspace, source: Memory, m: Value, row: int, dropped: Value) -> None:
    """Emit the last FHT stage and the search, on values without their `dropped` low bits.

    Each shortened value stands for an odd number, so inverting a negative one gives its magnitude.
    For each pair (a, b), the larger of a + b and a - b is ranked by the sum of those magnitudes,
    which fits the source's type if it is read as unsigned. The rank's lowest bit is set if a + b is
    the larger. So a sum beats an equal difference, whose index is higher.
    """
    lanes, index_type = lanes_of(source.dtype), work.winner.dtype
    unsigned, half = np.dtype(f"u{source.dtype.itemsize}"), row << (m - 1)
    kept_bits = -(1 << dropped)
    for part in loop(0, row, lanes):
        best = Variable(full(0, unsigned, lanes))
        winner = Variable(full(0, unsigned, lanes))
        winner_a = Variable(source.load(part, lanes))
        here = Variable(full(0, unsigned, lanes))
        for place in loop(part, half, row, unroll=2):
            a, b = source.load(place, lanes), source.load(place + half, lanes)
            key = (maximum(a, ~a) & kept_bits) + (maximum(b, ~b) & kept_bits)
            rank = (key - ((a ^ b) >= 0).astype(key.dtype)).view(unsigned)
            stays = rank <= best.value
            best.value = maximum(rank, best.value)
            winner.value = where(stays, winner.value, here.value)
            winner_a.value = where(stays, winner_a.value, a)
            here.value += 1
        pair = winner.value.astype(index_type)
        index = where((best.value & 1) != 0, pair, pair + (1 << (m - 1)))
        work.winner.store(part, 2 * index - (winner_a.value < 0).astype(index_type))


def _write_word(work: Workspace, m: Value, lanes: int) -> None:
    """Emit the writing of the first-order codeword that `work.winner` names.

    The first four positions are written directly. Each further bit of the winning index then
    doubles the word by appending a copy, which is inverted if that bit is set.
    """
    words, winner = work.words + (lanes << m), work.winner.load(0, lanes)
    negative, low, high = (((winner & (1 << bit)) != 0).astype(words.dtype) for bit in range(3))
    for i, bits in enumerate([negative, negative ^ low, negative ^ high, negative ^ low ^ high]):
        words.store(i * lanes, bits)
    for bit in loop(2, m):
        half, flip = lanes << bit, ((winner & (2 << bit)) != 0).astype(words.dtype)
        for place in loop(0, half, lanes, unroll=4):
            words.store(half + place, words.load(place, lanes) ^ flip)
