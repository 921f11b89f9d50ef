"""The first-order decoder: fast Hadamard transform, arg-max and re-encoding."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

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


class Widths(Protocol):
    """The largest magnitudes of the inputs, and after some stages. A `NumberFormat` has them."""

    @property
    def limit(self) -> int: ...

    def fht_limit(self, stages: int) -> int: ...


def _merges(merge: bool, beats: int) -> bool:
    # Folded, the last stage sees each pair in only half of the cycles, so merging saves nothing.
    return merge and beats == 1


def _saturates(format: Widths, stage: int, points: int) -> bool:
    return 2 << stage < points and format.fht_limit(stage + 1) < 2 * format.fht_limit(stage)


def _steps(format: Widths, points: int, beats: int, merge: bool) -> int:
    transform = sum(1 + _saturates(format, stage, points) for stage in range(log2(points)))
    rounds = log2(points // beats) - _merges(merge, beats)
    return transform + rounds + 4  # two's complement, magnitude, and two to re-encode


def _waiting(beats: int) -> int:
    # A folded core waits for the other beats twice: in the transform and in the arg-max.
    return 2 * beats - 1 if beats > 1 else 0


def fht_latency(format: NumberFormat, depth: int, points: int, beats: int, merge: bool) -> int:
    return cycles_for(depth, _steps(format, points, beats, merge)) + _waiting(beats)


def count_fht(
    counts: LogicCounts, format: Widths, points: int, beats: int, merge: bool, copies: int = 1
) -> None:
    lanes, merged, stages = copies * points // beats, _merges(merge, beats), log2(points)
    counts["negation"] += lanes * symmetric(format.limit).width + copies * points
    for stage in range(stages - merged):
        bits, serial = (
            lanes * symmetric(2 * format.fht_limit(stage)).width,
            beats << stage >= points,
        )
        counts["serial_butterfly" if serial else "butterfly"] += 3 * bits if serial else bits
        counts["registers"] += serial * (copies << stage + 1) * (bits // lanes - 1)
        counts["saturation"] += 1.5 * bits * _saturates(format, stage, points)
    width = symmetric(2 * format.fht_limit(stages - 1)).width
    counts["registers"] += copies * beats * log2(beats)
    counts["merge"] += merged * lanes * width
    counts["arg_max"] += (lanes >> merged) * 4 * width


class _Candidate(NamedTuple):
    """A coefficient in the arg-max. The larger key wins, and the earlier candidate on a tie."""

    key: Value
    negative: Value
    row: Value


class _Beats:
    """The count of an input beat, carried along beside it."""

    def __init__(self, m: Module, pipe: Pipeline, beat: Value) -> None:
        self._m, self._pipe, self._line = m, pipe, [beat]
        self.waited = 0
        """Cycles spent waiting for other beats."""

    @property
    def elapsed(self) -> int:
        return self._pipe.elapsed + self.waited

    def now(self) -> Value:
        line = self._line
        while len(line) <= self.elapsed:
            line.append(delayed(self._m, line[-1], 1, f"beat{len(line)}"))
        return line[self.elapsed]


class _Fht(wiring.Component):
    """The transform and the arg-max, which `FhtCore` and `FhtPeak` share."""

    def __init__(
        self, widths: Widths, points: int, beats: int, merged: bool, **ports: wiring.Member
    ) -> None:
        self._format, self._points, self._beats = widths, points, beats
        self._merged_stage = merged
        super().__init__(ports)

    def _transformed(
        self, m: Module, pipe: Pipeline, beats: _Beats, values: Sequence[Value]
    ) -> Sequence[Value]:
        format, lanes = self._format, len(values)
        for stage in range(log2(self._points) - self._merged_stage):
            span = 1 << stage
            if span < lanes:
                sums = _butterflies(values, span, self._shares_parity(stage))
            else:
                beats.waited += span // lanes
                second = beats.now()[log2(span // lanes)]
                sums = [
                    _serial_butterfly(m, value, span // lanes, second, f"{stage}_{z}")
                    for z, value in enumerate(values)
                ]
            values = pipe.step("sum", sums, symmetric(2 * format.fht_limit(stage)))
            if _saturates(format, stage, self._points):
                limit = format.fht_limit(stage + 1)
                values = pipe.step("held", (saturate(value, limit) for value in values))
        return values

    def _best(
        self,
        m: Module,
        pipe: Pipeline,
        beats: _Beats,
        candidates: list[_Candidate],
        barred: Callable[[int], Value | None] = lambda bit: None,
    ) -> _Candidate:
        """`barred` may give a flag for a bit of the row, which rules out rows with that bit set."""
        while len(candidates) > 1:
            rivals = zip(candidates[0::2], candidates[1::2], strict=True)
            bar = barred(len(candidates[0].row))
            candidates = _carried(pipe, [_better(m, early, late, bar) for early, late in rivals])
        [best] = candidates
        if self._merged_stage:
            return best._replace(row=Cat(best.row, ~best.key[0]))
        if self._beats == 1:
            return best
        beat = beats.now()
        bars = [(bit, barred(len(best.row) + at)) for at, bit in enumerate(beat)]
        return _best_of_beats(m, best, beat, [bit & bar for bit, bar in bars if bar is not None])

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


class FhtCore(_Fht):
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
        self._depth = depth
        self.latency = fht_latency(format, depth, points, beats, merge)
        llrs = llr_array(format, points // beats)
        ports = {"llrs": In(llrs), "beat": In(range(beats)), "word": Out(points)}
        super().__init__(format, points, beats, _merges(merge, beats), **ports)

    def elaborate(self, platform: object) -> Module:
        m, merged = Module(), self._merged_stage
        pipe = Pipeline(m, self._depth, _steps(self._format, self._points, self._beats, merged))
        beats = _Beats(m, pipe, self.beat)
        llrs = (self.llrs[z] for z in range(len(self.llrs)))
        values = pipe.step("llr", (twos_complement(x.magnitude, x.negative) for x in llrs))
        values = self._transformed(m, pipe, beats, values)
        candidates = self._merged(m, pipe, values) if merged else self._magnitudes(pipe, values)
        best = self._best(m, pipe, beats, candidates)

        # Two short words first: the long one's bits lie all over the chip, one XOR from these.
        split = len(best.row) // 2
        low, high = pipe.step(
            "factor",
            [_encoded(best.row[:split], best.negative), _encoded(best.row[split:], Const(0, 1))],
        )
        m.d.comb += self.word.eq(pipe.step("word", [Cat(invert_if(bit, low) for bit in high)])[0])
        return m


@dataclass(frozen=True, kw_only=True)
class PeakShape:
    """An `FhtPeak` of `points` inputs up to `limit`, whose sums never saturate.

    `depth`, `beats` and `merge` are as on `FhtCore`. It may be told to search as few as
    `least_points` coefficients, and `signs` holds the values that its input `signed` may take.
    """

    limit: int
    depth: int
    points: int
    beats: int
    merge: bool
    least_points: int
    signs: frozenset[bool]

    def fht_limit(self, stages: int) -> int:
        return self.limit << stages

    @property
    def values(self) -> data.ArrayLayout:
        return data.ArrayLayout(symmetric(self.limit), self.points // self.beats)

    @property
    def merged(self) -> bool:
        """|a| + |b| stands for a pair of coefficients only if both count, with either sign."""
        whole = self.least_points == self.points >= 4 and all(self.signs)
        return whole and _merges(self.merge, self.beats)

    @property
    def steps(self) -> int:
        # It neither converts nor re-encodes. Merged, it takes a step to restore the lowest bits.
        return _steps(self, self.points, self.beats, self.merged) - 3 + self.merged

    @property
    def latency(self) -> int:
        return cycles_for(self.depth, self.steps) + _waiting(self.beats)


class FhtPeak(_Fht):
    """The best coefficient of `hadamard(values)`: its `index`, its `peak`, and if it is `negative`.

    `values` and `beat` come as on `FhtCore`, and the results follow the first beat by
    `shape.latency`. Only indices with no bit outside `rows` count, and the lowest wins a tie. If
    `signed`, the peak is the largest magnitude. Otherwise it is the largest value, and `negative`
    is low. `rows` and `signed` come with every beat, and count only if `shape` lets them vary.
    """

    values: data.View
    beat: Signal
    rows: Signal
    signed: Signal
    index: Signal
    peak: Signal
    negative: Signal

    def __init__(self, shape: PeakShape) -> None:
        self._shape, largest = shape, shape.limit * shape.points
        ports = {"values": In(shape.values), "beat": In(range(shape.beats))}
        ports |= {"rows": In(log2(shape.points)), "signed": In(1), "negative": Out(1)}
        peak = range(largest + 1) if all(shape.signs) else symmetric(largest)
        ports |= {"index": Out(log2(shape.points)), "peak": Out(peak)}
        super().__init__(shape, shape.points, shape.beats, shape.merged, **ports)

    def elaborate(self, platform: object) -> Module:
        m, shape = Module(), self._shape
        pipe = Pipeline(m, shape.depth, shape.steps)
        beats = _Beats(m, pipe, self.beat)

        def barred(bit: int) -> Value | None:
            if 1 << bit < shape.least_points:
                return None
            return delayed(m, ~self.rows[bit], beats.elapsed, f"barred_{bit}")

        values = [self.values[z] for z in range(len(self.values))]
        values = self._transformed(m, pipe, beats, values)
        # Keys leave out the lowest bits, which are the same for all rivals.
        parities, since = Cat(values[0][0], values[-1][0]), pipe.elapsed
        if shape.merged:
            candidates = self._merged(m, pipe, values)
        elif all(shape.signs):
            candidates = self._magnitudes(pipe, values)
        else:
            signed = delayed(m, self.signed, beats.elapsed, "sign") if any(shape.signs) else None
            candidates = _carried(pipe, [_ranked_value(x, signed) for x in values])
        best = self._best(m, pipe, beats, candidates, barred)

        parities = delayed(m, parities, pipe.elapsed - since + (shape.beats > 1), "parities")
        if shape.merged:
            [peak] = pipe.step("peak", [Cat(parities.xor(), best.key[1:] + parities.all())])
            [negative, row] = pipe.also("winner", [best.negative, best.row])
        else:
            negative, row, peak = best.negative, best.row, Cat(parities[0], best.key)
            if not all(shape.signs):
                peak = Cat(peak[:-1], ~peak[-1])
        m.d.comb += [self.peak.eq(peak), self.negative.eq(negative), self.index.eq(row)]
        return m


def _ranked_value(x: Value, signed: Value | None) -> _Candidate:
    """`x`, or |x| if `signed`, with the top bit inverted so that it compares as unsigned."""
    negative = Const(0, 1) if signed is None else x[-1] & signed
    value = x if signed is None else (invert_if(negative, x) + negative)[: len(x)]
    return _Candidate(Cat(value[1:-1], ~value[-1]), negative, Const(0, 0))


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


def _better(m: Module, early: _Candidate, late: _Candidate, barred: Value | None) -> _Candidate:
    larger = (early.key - late.key)[-1]
    later = named(m, larger if barred is None else larger & ~barred, "later")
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


def _best_of_beats(m: Module, candidate: _Candidate, beat: Value, bars: list[Value]) -> _Candidate:
    current = candidate._replace(row=Cat(candidate.row, beat))
    key, negative, row = (
        Signal(len(part), name=f"best_{name}", reset_less=True)
        for name, part in current._asdict().items()
    )
    larger = current.key > key
    with m.If((beat == 0) | (larger & ~Cat(bars).any() if bars else larger)):
        m.d.sync += Cat(key, negative, row).eq(Cat(*current))
    return _Candidate(key, negative, row)
