"""The last block of the ensemble core, which keeps the word with the highest score."""

from typing import NamedTuple

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..._lib import WordPort, delayed, delayed_flag, named, word_port
from ._timing import ViewTiming
from ._views import cyclic_shift


class _Rival(NamedTuple):
    """A word and its score in the knock-out between the units.

    The word runs one cycle behind its score, so that a register, and not a comparison, drives the
    word's wide multiplexer.
    """

    score: Value
    word: Value


class BestWord(wiring.Component):
    """Finds the word with the highest score among a frame's permutations. The earliest wins a tie.

    Parameters:
        timing: The core's sizes and latencies.

    Ports:
        valid: In, 1 bit. High for one cycle in each step. A frame's steps must be exactly
            `timing.root.beats` cycles apart.
        words: In, a word of n bits for each unit, in its permutation's order. Valid with `valid`.
        scores: In, an unsigned score for each unit. Valid with `valid`.
        o: Out, a `WordPort` of n bits. The best word in the frame's own order, `latency` cycles
            after the frame's last step.
    """

    valid: Signal
    words: data.View
    scores: data.View
    o: WordPort

    def __init__(self, timing: ViewTiming) -> None:
        self._timing, self.latency, root = timing, timing.choice_cycles, timing.root
        super().__init__(
            {
                "valid": In(1),
                "words": In(data.ArrayLayout(root.code.n, timing.units)),
                "scores": In(data.ArrayLayout(root.score_bits, timing.units)),
                "o": Out(word_port(root.code.n)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, timing = Module(), self._timing
        first, last = self._count_steps(m)
        rivals = [self._rival(m, unit, last) for unit in range(timing.units)]
        for level in range(timing.rounds):
            places = range(0, len(rivals), 2)
            rivals = [_winner(m, f"{level}_{at}", *rivals[at : at + 2]) for at in places]
        [(score, word)] = rivals

        best_score = Signal(len(score), name="best_score", reset_less=True)
        best_word = Signal(len(word), name="best_word", reset_less=True)
        better = delayed(m, first, timing.rounds, "first") | (best_score - score)[-1]
        better = named(m, better, "better")
        taking = delayed(m, better, 1, "better")
        # Unless the core is folded, a frame's steps have no gaps, and what the registers take
        # between frames does no harm. So they need no enable.
        comparing, rotating = Const(1), Const(1)
        if timing.root.beats > 1:
            comparing, rotating = self.valid, delayed(m, self.valid, 1, "rotating")
        with m.If(better & comparing):
            m.d.sync += best_score.eq(score)
        # The best word rotates along with the frame, so that it is in the same order as each new
        # rival. It is rotated back only once, on its way out.
        with m.If(rotating):
            m.d.sync += best_word.eq(
                Mux(taking, word, cyclic_shift(timing, best_word, timing.units))
            )
        m.d.comb += self.o.word.eq(
            cyclic_shift(timing, best_word, (1 - timing.steps) * timing.units)
        )
        m.d.comb += self.o.valid.eq(delayed_flag(m, self.valid & last, self.latency, "done"))
        return m

    def _count_steps(self, m: Module) -> tuple[Value, Value]:
        """Return two flags: the next valid step is a frame's first, and it is a frame's last."""
        steps = self._timing.steps
        if steps == 1:
            return Const(1), Const(1)
        step = Signal(range(steps), name="step")
        first, last = Signal(name="first", init=1), Signal(name="last")
        with m.If(self.valid):
            m.d.sync += [step.eq(Mux(last, 0, step + 1)), first.eq(last)]
            m.d.sync += last.eq(step == steps - 2)
        return first, last

    def _rival(self, m: Module, unit: int, last: Value) -> _Rival:
        """Return a unit's score, and its word shifted back into the order of unit 0."""
        timing, score = self._timing, self.scores[unit]
        if (timing.steps - 1) * timing.units + unit >= timing.views:
            # The last step has no permutation for this unit. Its score becomes 0, which loses even
            # a tie.
            score = named(m, score & (~last).replicate(len(score)), "masked")
        return _Rival(
            score, delayed(m, cyclic_shift(timing, self.words[unit], -unit), 1, f"word{unit}")
        )


def _winner(m: Module, place: str, early: _Rival, late: _Rival | None = None) -> _Rival:
    """Return the rival with the higher score, one cycle later. `early` wins a tie or a bye."""
    score, word = early
    if late is not None:
        later = named(m, (early.score - late.score)[-1], f"later_{place}")
        score = Mux(later, late.score, score)
        word = Mux(delayed(m, later, 1, f"later_{place}"), late.word, word)
    return _Rival(delayed(m, score, 1, f"score_{place}"), delayed(m, word, 1, f"word_{place}"))
