"""The choice of the word with the highest score."""

from typing import NamedTuple

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..._lib import WordPort, delayed, delayed_flag, named, word_port
from ._timing import ViewTiming
from ._views import turn


class _Rival(NamedTuple):
    """The word runs a cycle behind its score, so that no comparison drives a wide multiplexer."""

    score: Value
    word: Value


class BestWord(wiring.Component):
    """Of a frame's views, the word with the highest score, and the earliest on a tie.

    `valid` is high once for each step of `timing`, with the `words` and `scores` of the units.
    `o` gives the best word in the frame's own order, `latency` cycles after the last step.
    """

    valid: Signal
    words: data.View
    scores: data.View
    o: WordPort

    def __init__(self, timing: ViewTiming) -> None:
        self._timing, self.latency, root = timing, timing.choosing, timing.root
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
        # Unfolded, a frame's steps have no gaps, and what happens between frames does no harm.
        comparing, turning = Const(1), Const(1)
        if timing.root.beats > 1:
            comparing, turning = self.valid, delayed(m, self.valid, 1, "turning")
        with m.If(better & comparing):
            m.d.sync += best_score.eq(score)
        # The best word turns with the frame, and is turned back once on its way out.
        with m.If(turning):
            m.d.sync += best_word.eq(Mux(taking, word, turn(timing, best_word, timing.units)))
        m.d.comb += self.o.word.eq(turn(timing, best_word, (1 - timing.steps) * timing.units))
        m.d.comb += self.o.valid.eq(delayed_flag(m, self.valid & last, self.latency, "done"))
        return m

    def _count_steps(self, m: Module) -> tuple[Value, Value]:
        """Whether the next valid step is a frame's first, and whether it is its last."""
        steps = self._timing.steps
        if steps == 1:
            return Const(1), Const(1)
        step, first, last = (
            Signal(range(steps), name="step"),
            Signal(name="first", init=1),
            Signal(name="last"),
        )
        with m.If(self.valid):
            m.d.sync += [step.eq(Mux(last, 0, step + 1)), first.eq(last)]
            m.d.sync += last.eq(step == steps - 2)
        return first, last

    def _rival(self, m: Module, unit: int, last: Value) -> _Rival:
        timing, score = self._timing, self.scores[unit]
        if (timing.steps - 1) * timing.units + unit >= timing.views:
            # The last step has no view for this unit. A score of 0 loses, even on a tie.
            score = named(m, score & (~last).replicate(len(score)), "masked")
        return _Rival(score, delayed(m, turn(timing, self.words[unit], -unit), 1, f"word{unit}"))


def _winner(m: Module, place: str, early: _Rival, late: _Rival | None = None) -> _Rival:
    score, word = early
    if late is not None:
        later = named(m, (early.score - late.score)[-1], f"later_{place}")
        score = Mux(later, late.score, score)
        word = Mux(delayed(m, later, 1, f"later_{place}"), late.word, word)
    return _Rival(delayed(m, score, 1, f"score_{place}"), delayed(m, word, 1, f"word_{place}"))
