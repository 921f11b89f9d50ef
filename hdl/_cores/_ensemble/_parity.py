"""The decoder of the parity-check code RM(m, m - 1), at which every chain of sums ends."""

from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..._lib import LogicCounts, Pipeline, cycles_for, delayed, log2, named
from ._sums import Sums


def _steps(lanes: int) -> int:
    return log2(lanes) + 2  # the magnitudes, the tree, and the flip


def parity_latency(depth: int, n: int, beats: int) -> int:
    return cycles_for(depth, _steps(n // beats)) + (beats if beats > 1 else 0)


def count_parity(counts: LogicCounts, sums: Sums, n: int, beats: int, scored: bool) -> None:
    lanes, width = n // beats, sums.largest.bit_length()
    counts["parity"] += lanes * (width * (2 + scored + (sums.terms > 1)) + 4) + 2 * n


class _Run(NamedTuple):
    """Consecutive LLRs: the first least magnitude and its place, the parity, and the total."""

    least: Value
    position: Value
    odd: Value
    total: Value


class ParityCheck(wiring.Component):
    """`complete` of the model for r = m - 1, on `n` LLRs in `beats` consecutive cycles.

    `llrs` are in the format `sums`, and `beat` numbers the cycles. `word` and `score`, its
    correlation with the LLRs, are valid for one cycle, `latency` cycles after the first beat. With
    `score_bits` 0 there is no score. `depth` steps of logic lie between registers.
    """

    llrs: data.View
    beat: Signal
    word: Signal
    score: Signal

    def __init__(self, sums: Sums, depth: int, n: int, beats: int, score_bits: int) -> None:
        self._sums, self._depth, self._lanes = sums, depth, n // beats
        self.latency = parity_latency(depth, n, beats)
        inputs = {"llrs": In(sums.array(self._lanes)), "beat": In(range(beats))}
        super().__init__({**inputs, "word": Out(n), "score": Out(score_bits)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sums, scored, nothing = self._sums, len(self.score) > 0, Const(0, 0)
        pipe = Pipeline(m, self._depth, _steps(self._lanes))
        llrs = [self.llrs[z] for z in range(self._lanes)]
        magnitudes = pipe.step("magnitude", map(sums.magnitude, llrs))
        [hard] = pipe.also("hard", [Cat(sums.negative(x) & x.value.any() for x in llrs)])
        runs = [
            _Run(magnitude, nothing, hard[z], magnitude if scored else nothing)
            for z, magnitude in enumerate(magnitudes)
        ]
        while len(runs) > 1:
            joined = [_joined(m, *pair) for pair in zip(runs[0::2], runs[1::2], strict=True)]
            [hard] = pipe.step("hard", [hard])
            fields = map(pipe.also, _Run._fields, zip(*joined, strict=True))
            runs = list(map(_Run, *fields))
        [whole] = runs
        if len(self.beat):
            whole = self._over_beats(m, whole, delayed(m, self.beat, pipe.elapsed, "beat"))
            gathered = Signal.like(self.word, name="gathered", reset_less=True)
            m.d.sync += gathered.eq(Cat(gathered[self._lanes :], hard))
            hard = gathered

        m.d.comb += self.word.eq(pipe.step("word", [hard ^ (whole.odd << whole.position)])[0])
        if scored:
            loss = whole.least & whole.odd.replicate(len(whole.least))
            [score] = pipe.also("score", [whole.total - (loss << 1)], self.score.shape())
            m.d.comb += self.score.eq(score)
        return m

    def _over_beats(self, m: Module, current: _Run, beat: Value) -> _Run:
        least = Signal(len(current.least), name="least", reset_less=True)
        position = Signal(range(len(self.word)), name="position", reset_less=True)
        odd = Signal(name="odd", reset_less=True)
        total = Signal.like(self.score, name="total", reset_less=True)
        goes_on = named(m, beat.any(), "goes_on")
        with m.If(~goes_on | (current.least < least)):
            m.d.sync += [least.eq(current.least), position.eq(Cat(current.position, beat))]
        m.d.sync += odd.eq(current.odd ^ (odd & goes_on))
        if len(total):
            m.d.sync += total.eq(current.total + (total & goes_on.replicate(len(total))))
        return _Run(least, position, odd, total)


def _joined(m: Module, early: _Run, late: _Run) -> _Run:
    later = named(m, (late.least - early.least)[-1], "later")
    position = Mux(later, late.position, early.position) if len(early.position) else early.position
    total = early.total + late.total if len(early.total) else early.total
    least = Mux(later, late.least, early.least)
    return _Run(least, Cat(position, later), early.odd ^ late.odd, total)
