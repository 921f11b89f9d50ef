"""Applies the stopping rules `agree` and `accept` to the scores of a group of permutations."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...._lib import delayed, named
from ._timing import RingTiming


def tally_layout(timing: RingTiming) -> data.StructLayout:
    """Return the layout of what the rules remember of a frame. A new frame's fields are 0.

    `best` is the frame's highest score so far, and `hits` is how many times that score has come.
    """
    hits = range((timing.stop.agree or 0) + 1)
    return data.StructLayout({"best": timing.group.root.score_bits, "hits": hits})


class StopCheck(wiring.Component):
    """Tells for each score whether it is a frame's new best, and whether it stops the frame.

    In one step, every decoding unit gives a score. The scores count as if they came one after the
    other, in the order of the units, so that the result is that of the model's `decode_views`. The
    outputs follow their scores by `timing.check_cycles`. Those after a stop mean nothing.

    Parameters:
        timing: The ring's schedule, with its stopping rules.

    Ports:
        opening: In, 1 bit. High in the cycle before a group's first `valid`.
        before: In, `tally_layout`. The frame's tally before this group, valid with `opening`.
        valid: In, 1 bit. High once for each step of the group.
        scores: In, one unsigned score for each unit. Valid with `valid`.
        threshold: In, unsigned. The least score that `accept` takes, valid with `valid`. It has no
            bits without that rule.
        new_best: Out, one bit for each unit. High if the unit's score beats all earlier ones.
        stops: Out, one bit for each unit. High if a rule is met at the unit's score.
        after: Out, `tally_layout`. The frame's tally after the step.
    """

    opening: Signal
    before: data.View
    valid: Signal
    scores: data.View
    threshold: Signal
    new_best: Signal
    stops: Signal
    after: data.View

    def __init__(self, timing: RingTiming) -> None:
        self._timing = timing
        units, score_bits = timing.group.units, timing.group.root.score_bits
        super().__init__(
            {
                "opening": In(1),
                "before": In(tally_layout(timing)),
                "valid": In(1),
                "scores": In(data.ArrayLayout(score_bits, units)),
                "threshold": In(0 if timing.stop.accept is None else score_bits),
                "new_best": Out(units),
                "stops": Out(units),
                "after": Out(tally_layout(timing)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, timing = Module(), self._timing
        rounds, units = timing.group.rounds, range(timing.group.units)
        maxima = self._running_maxima(m)
        scores = delayed(m, self.scores, rounds, "scores")

        # `best` is the frame's best score before the step, and `highest` the best after it.
        best = Signal(len(maxima[0]), name="best", reset_less=True)
        highest = named(m, Mux(_below(best, maxima[-1]), maxima[-1], best), "highest")
        self._carry_between_steps(m, best, self.before.best, highest, rounds)
        m.d.comb += self.after.best.eq(delayed(m, highest, 2, "highest"))

        # A unit's score competes with the earlier steps, and with the earlier units of its step.
        rivals = [[best, maxima[j - 1]] if j else [best] for j in units]
        new_best = Cat(Cat(_below(rival, scores[j]) for rival in rivals[j]).all() for j in units)
        new_best = delayed(m, new_best, 1, "new_best")

        stops = Const(0, len(units))
        if timing.stop.accept is not None:
            threshold = delayed(m, self.threshold, rounds, "threshold")
            stops = delayed(m, Cat(~_below(scores[j], threshold) for j in units), 1, "accepted")
        if timing.stop.agree is not None:
            beaten = Cat(Cat(_below(scores[j], rival) for rival in rivals[j]).any() for j in units)
            stops |= self._agreed(m, new_best, delayed(m, ~beaten, 1, "reaches_best"))
        m.d.comb += self.new_best.eq(delayed(m, new_best, 1, "late_new_best"))
        m.d.comb += self.stops.eq(delayed(m, stops, 1, "stops"))
        return m

    def _running_maxima(self, m: Module) -> list[Value]:
        """Return for each unit j the highest score of units 0 to j, `group.rounds` cycles late.

        This is a parallel prefix network. Each level doubles the span of units that are compared.
        """
        maxima = [self.scores[j] for j in range(len(self.scores))]
        for level in range(self._timing.group.rounds):
            for j in range(len(maxima)):
                if j >> level & 1:
                    end_of_lower_half = (j >> level << level) - 1
                    earlier = maxima[end_of_lower_half]
                    maxima[j] = Mux(_below(earlier, maxima[j]), maxima[j], earlier)
            maxima = [delayed(m, each, 1, f"maximum_{level}_{j}") for j, each in enumerate(maxima)]
        return maxima

    def _agreed(self, m: Module, new_best: Value, reaches_best: Value) -> Value:
        """Return a bit for each unit, high if the best score has then come `agree` times.

        A new best score restarts the count at 1, and an equal score adds 1 to it.
        """
        hits = Signal(len(self.before.hits), name="hits", reset_less=True)
        count, agreed = hits, []
        for j in range(len(new_best)):
            count = named(m, Mux(new_best[j], 1, count + reaches_best[j])[: len(hits)], f"hits_{j}")
            agreed.append(count == self._timing.stop.agree)
        self._carry_between_steps(m, hits, self.before.hits, count, self._timing.group.rounds + 1)
        m.d.comb += self.after.hits.eq(delayed(m, count, 1, "counted"))
        return Cat(agreed)

    def _carry_between_steps(
        self, m: Module, register: Signal, first: Value, following: Value, age: int
    ) -> None:
        """Load `register` with `first` for a group's first step, and with `following` for the rest.

        `first` is valid with `opening`. `register` and `following` are `age` cycles behind the
        scores.
        """
        first = delayed(m, first, age, f"first_{register.name}")
        if self._timing.group.steps == 1:
            m.d.sync += register.eq(first)
            return
        with m.If(delayed(m, self.valid, age, f"valid_{register.name}")):
            m.d.sync += register.eq(following)
        with m.If(delayed(m, self.opening, age, f"opening_{register.name}")):
            m.d.sync += register.eq(first)


def _below(a: Value, b: Value) -> Value:
    """Return `a < b` as the sign of a subtraction, which is one carry chain."""
    return (a - b)[-1]
