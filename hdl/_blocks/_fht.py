"""The first-order decoder: fast Hadamard transform, arg-max and re-encoding."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model._common import NumberFormat
from .._lib import (
    LogicCounts,
    Pipeline,
    cycles_for,
    delayed,
    invert_if,
    llr_array,
    log2,
    named,
    saturate,
    symmetric,
    twos_complement,
)


def _merges(merge: bool, beats: int) -> bool:
    # Folded, the last stage sees each pair in only half of the cycles, so merging saves nothing.
    return merge and beats == 1


def _saturates(format: NumberFormat, stage: int, points: int) -> bool:
    return 2 << stage < points and format.fht_limit(stage + 1) < 2 * format.fht_limit(stage)


def _steps(format: NumberFormat, points: int, beats: int, merge: bool) -> int:
    transform = sum(1 + _saturates(format, stage, points) for stage in range(log2(points)))
    rounds = log2(points // beats) - _merges(merge, beats)
    return transform + rounds + 4  # two's complement, magnitude, and two to re-encode


def fht_latency(format: NumberFormat, depth: int, points: int, beats: int, merge: bool) -> int:
    # A folded core waits for the other beats twice: in the transform and in the arg-max.
    waiting = 2 * beats - 1 if beats > 1 else 0
    return cycles_for(depth, _steps(format, points, beats, merge)) + waiting


def count_fht(
    counts: LogicCounts, format: NumberFormat, points: int, beats: int, merge: bool, copies: int = 1
) -> None:
    lanes, merged, stages = copies * points // beats, _merges(merge, beats), log2(points)
    counts["negation"] += lanes * symmetric(format.limit).width + copies * points
    for stage in range(stages - merged):
        bits, serial = (
            lanes * symmetric(2 * format.fht_limit(stage)).width,
            beats << stage >= points,
        )
        counts["serial_butterfly" if serial else "butterfly"] += 3 * bits if serial else bits
        counts["saturation"] += 1.5 * bits * _saturates(format, stage, points)
    width = symmetric(2 * format.fht_limit(stages - 1)).width
    counts["merge"] += merged * lanes * width
    counts["arg_max"] += (lanes >> merged) * 4 * width


class _Candidate(NamedTuple):
    """A coefficient in the arg-max. The larger key wins, and the earlier candidate on a tie."""

    key: Value
    negative: Value
    row: Value


class FhtCore(wiring.Component):
    """`best_word(hadamard(llrs))` of the model, for `points` LLRs in `beats` consecutive cycles.

    `beat` numbers those cycles. `word` is valid for one cycle, `latency` cycles after the first
    beat. Decodings may follow each other with no gap. `llrs` are in `format`, `depth` steps of
    logic lie between registers, and `merge` folds the last stage into the arg-max.
    """

    llrs: data.View
    beat: Signal
    word: Signal

    def __init__(
        self, format: NumberFormat, depth: int, points: int, beats: int = 1, merge: bool = True
    ) -> None:
        self._format, self._points, self._beats = format, points, beats
        self._depth, self._merged_stage = depth, _merges(merge, beats)
        self.latency = fht_latency(format, depth, points, beats, merge)
        llrs = llr_array(format, points // beats)
        super().__init__({"llrs": In(llrs), "beat": In(range(beats)), "word": Out(points)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        format, lanes = self._format, self._points // self._beats
        merged = self._merged_stage
        pipe = Pipeline(m, self._depth, _steps(format, self._points, self._beats, merged))

        beat_line = [self.beat]

        def beat_after(cycles: int) -> Value:
            while len(beat_line) <= cycles:
                beat_line.append(delayed(m, beat_line[-1], 1, f"beat{len(beat_line)}"))
            return beat_line[cycles]

        llrs = (self.llrs[z] for z in range(lanes))
        values = pipe.step("llr", (twos_complement(x.magnitude, x.negative) for x in llrs))
        waited = 0
        for stage in range(log2(self._points) - merged):
            span = 1 << stage
            if span < lanes:
                sums = _butterflies(values, span, self._shares_parity(stage))
            else:
                waited += span // lanes
                second = beat_after(pipe.elapsed + waited)[log2(span // lanes)]
                sums = [
                    _serial_butterfly(m, value, span // lanes, second, f"{stage}_{z}")
                    for z, value in enumerate(values)
                ]
            values = pipe.step("sum", sums, symmetric(2 * format.fht_limit(stage)))
            if _saturates(format, stage, self._points):
                limit = format.fht_limit(stage + 1)
                values = pipe.step("held", (saturate(value, limit) for value in values))

        candidates = self._merged(m, pipe, values) if merged else self._magnitudes(pipe, values)
        while len(candidates) > 1:
            rivals = zip(candidates[0::2], candidates[1::2], strict=True)
            candidates = _carried(pipe, [_better(m, early, late) for early, late in rivals])
        [best] = candidates
        if merged:
            best = best._replace(row=Cat(best.row, ~best.key[0]))
        elif self._beats > 1:
            best = _best_of_beats(m, best, beat_after(pipe.elapsed + waited))

        # Two short words first: the long one's bits lie all over the chip, one XOR from these.
        split = len(best.row) // 2
        low, high = pipe.step(
            "factor",
            [_encoded(best.row[:split], best.negative), _encoded(best.row[split:], Const(0, 1))],
        )
        m.d.comb += self.word.eq(pipe.step("word", [Cat(invert_if(bit, low) for bit in high)])[0])
        return m

    def _shares_parity(self, stage: int) -> bool:
        """Whether the values entering a stage have one parity in each block of 2^stage.

        a + b and a - b have the same parity, and only saturation can undo that.
        """
        return not any(_saturates(self._format, each, self._points) for each in range(stage))

    def _magnitudes(self, pipe: Pipeline, values: Sequence[Value]) -> list[_Candidate]:
        same_bits = int(self._shares_parity(log2(self._points)))
        keys = [(invert_if(x[-1], x[:-1]) + x[-1])[same_bits:-1] for x in values]
        signs = [x[-1] for x in values]
        return _carried(
            pipe, [_Candidate(*each, Const(0, 0)) for each in zip(keys, signs, strict=True)]
        )

    def _merged(self, m: Module, pipe: Pipeline, values: Sequence[Value]) -> list[_Candidate]:
        """The larger of |a + b| and |a - b| is |a| + |b|, so each pair needs one adder."""
        half = len(values) // 2
        shared = self._shares_parity(log2(half))
        sums, carries, flags = [], [], []
        for k in range(half):
            a, b = values[k], values[half + k]
            # |x| is x inverted, plus 1, if it is negative. The lowest bit of a shared parity adds
            # the same to every pair, so it only says whether that 1 carries.
            x, y = (named(m, invert_if(v[-1], v[int(shared) : -1]), "inverted") for v in (a, b))
            a_even, b_even = (~values[0][0], ~values[half][0]) if shared else (1, 1)
            # Half adders, which fit the inverters' LUTs, make room for the second 1.
            sums.append(x ^ y)
            carries.append(Cat(a[-1] & a_even, x & y))
            # On a tie a + b wins, since it has the lower index.
            a_zero, b_zero = (~each[int(shared) :].any() for each in (a, b))
            sum_wins = (a[-1] == b[-1]) | (a_zero & a_even) | (b_zero & b_even)
            sum_wins = named(m, sum_wins, "sum_wins")
            flags.append(Cat(sum_wins, a[-1] | (b[-1] & sum_wins), b[-1] & b_even))
        sums = pipe.step("half_sum", sums)
        carries, flags = pipe.also("half_carry", carries), pipe.also("flags", flags)
        # Below the magnitude, the flag ranks every sum ahead of every equal difference.
        candidates = [
            _Candidate(Cat(flag[0], (total + carry + flag[2])[: len(carry)]), flag[1], Const(0, 0))
            for total, carry, flag in zip(sums, carries, flags, strict=True)
        ]
        return _carried(pipe, candidates)


def _encoded(row: Value, negative: Value) -> Value:
    word = negative
    for bit in row:
        word = Cat(word, invert_if(bit, word))
    return word


def _butterflies(values: Sequence[Value], span: int, shares_parity: bool) -> list[Value]:
    """One stage. Where a block shares its lowest bit, the adders start at the next."""
    results = []
    for block in range(0, len(values), 2 * span):
        upper, lower = values[block : block + span], values[block + span : block + 2 * span]
        pairs = list(zip(upper, lower, strict=True))
        if not shares_parity or span == 1:
            results += [a + b for a, b in pairs] + [a - b for a, b in pairs]
            continue
        p, q = upper[0][0], lower[0][0]
        halves = [(a[1:].as_signed(), b[1:].as_signed()) for a, b in pairs]
        results += [Cat(p ^ q, a + b + (p & q)).as_signed() for a, b in halves]
        # Synthesis finds no borrow input, so the subtractors keep their lowest column.
        results += [
            Cat(p ^ q, (Cat(p, a).as_signed() - Cat(q, b).as_signed())[1:]).as_signed()
            for a, b in halves
        ]
    return results


def _carried(pipe: Pipeline, candidates: list[_Candidate]) -> list[_Candidate]:
    keys = pipe.step("key", (each.key for each in candidates))
    rests = pipe.also("choice", (Cat(each.negative, each.row) for each in candidates))
    return [_Candidate(key, rest[0], rest[1:]) for key, rest in zip(keys, rests, strict=True)]


def _better(m: Module, early: _Candidate, late: _Candidate) -> _Candidate:
    later = named(m, (early.key - late.key)[-1], "later")
    row = Mux(later, late.row, early.row) if len(early.row) else early.row
    return _Candidate(
        Mux(later, late.key, early.key),
        Mux(later, late.negative, early.negative),
        Cat(row, later),
    )


def _serial_butterfly(m: Module, value: Value, distance: int, second: Value, place: str) -> Value:
    """A butterfly between beats `distance` apart. Its results lag by that many cycles."""
    own = delayed(m, value, distance, f"own_{place}")
    earlier = delayed(m, own, distance, f"earlier_{place}")
    return Mux(second, earlier, value) + invert_if(second, own).as_signed() + second


def _best_of_beats(m: Module, candidate: _Candidate, beat: Value) -> _Candidate:
    current = candidate._replace(row=Cat(candidate.row, beat))
    key, negative, row = (
        Signal(len(part), name=f"best_{name}", reset_less=True)
        for name, part in current._asdict().items()
    )
    with m.If((beat == 0) | (current.key > key)):
        m.d.sync += Cat(key, negative, row).eq(Cat(*current))
    return _Candidate(key, negative, row)
