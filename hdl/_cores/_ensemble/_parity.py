"""The decoder of the single parity check RM(m, m - 1), at which the ensemble's recursion ends.

It takes the hard decision of each LLR. If the parity of those bits is odd, it flips the bit whose
LLR has the least magnitude, and the first of them on a tie.
"""

from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..._lib import LogicCounts, Pipeline, cycles_for, delayed, log2, named
from ._sums import Sums


def _steps(lanes: int) -> int:
    """Return the steps of logic: one for the magnitudes, a tree over the lanes, and the flip."""
    return log2(lanes) + 2


def parity_latency(depth: int, n: int, beats: int) -> int:
    """Return the latency of a `ParityCheck` with these parameters."""
    return cycles_for(depth, _steps(n // beats)) + (beats if beats > 1 else 0)


def count_parity(counts: LogicCounts, sums: Sums, n: int, beats: int, scored: bool) -> None:
    """Add a `ParityCheck` to the area estimate. `scored` says whether it gives a score."""
    lanes, width = n // beats, sums.largest.bit_length()
    # Each lane has a comparator and a multiplexer. A score adds an adder, and a sum's magnitude
    # adds a negation.
    operators = 2 + (1 if scored else 0) + (1 if sums.terms > 1 else 0)
    counts["parity"] += lanes * (width * operators + 4) + 2 * n


class _Run(NamedTuple):
    """What the decoder needs to know about a run of consecutive LLRs.

    Attributes:
        least: The least magnitude.
        position: The place in the run of the first LLR with that magnitude.
        odd: High if the parity of the hard decisions is odd.
        total: The sum of the magnitudes. It has no bits if no score is wanted.
    """

    least: Value
    position: Value
    odd: Value
    total: Value


class ParityCheck(wiring.Component):
    """Decodes a single parity check, as the model's `complete` does for r = m - 1.

    Vectors may follow each other with no gap.

    Parameters:
        sums: The format of the LLRs.
        depth: The steps of logic between two registers.
        n: The LLRs in a vector.
        beats: The consecutive cycles in which a vector comes.
        score_bits: The width of the score, or 0 for no score.

    Ports:
        llrs: In, `n // beats` LLRs in the format `sums`. One beat of the vector.
        beat: In, a count below `beats`. The number of the beat on `llrs`.
        word: Out, `n` bits. Valid for one cycle, `latency` cycles after the first beat.
        score: Out, `score_bits` bits. The word's correlation with the LLRs, valid with `word`.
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
        # A zero may carry either sign, but must be decided as bit 0.
        [hard] = pipe.also("hard", [Cat(sums.negative(x) & x.value.any() for x in llrs)])
        runs = [
            _Run(magnitude, nothing, hard[z], magnitude if scored else nothing)
            for z, magnitude in enumerate(magnitudes)
        ]
        while len(runs) > 1:
            joined = [_joined(m, *pair) for pair in zip(runs[0::2], runs[1::2], strict=True)]
            [hard] = pipe.step("hard", [hard])
            # Each field of all the runs passes through the step, and the runs are then put together
            # again.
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
            # The flipped bit counts against the correlation in place of for it, so it is lost
            # twice.
            loss = whole.least & whole.odd.replicate(len(whole.least))
            [score] = pipe.also("score", [whole.total - (loss << 1)], self.score.shape())
            m.d.comb += self.score.eq(score)
        return m

    def _over_beats(self, m: Module, current: _Run, beat: Value) -> _Run:
        """Return registers that join the `current` beat's run to those of the earlier beats."""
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
    """Return the run that two neighbouring runs form. The `early` one wins a tie for the least."""
    later = named(m, (late.least - early.least)[-1], "later")
    position = Mux(later, late.position, early.position) if len(early.position) else early.position
    total = early.total + late.total if len(early.total) else early.total
    least = Mux(later, late.least, early.least)
    return _Run(least, Cat(position, later), early.odd ^ late.odd, total)
