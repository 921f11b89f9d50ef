"""The rules `agree` and `accept`, on the scores of a burst."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...._lib import delayed, named
from ._timing import RingTiming


def tally_layout(timing: RingTiming) -> data.StructLayout:
    """A frame's `best` score so far, and the `hits` that it has had. Both start at 0."""
    hits = range((timing.stop.agree or 0) + 1)
    return data.StructLayout({"best": timing.burst.root.score_bits, "hits": hits})


class StopCheck(wiring.Component):
    """Takes a step's `scores` in the order of the units, as the model's `decode_views` does.

    `opening` is high with the frame's tally `before` a burst, a cycle ahead of its first step.
    `valid` is high with each step's `scores`, and the `least` that is accepted. `timing.checking`
    cycles later, bit j of `records` tells whether unit j's score is a new best, and bit j of
    `stops` whether a rule is met there. `after` is then the tally. Past a stop they mean nothing.
    """

    opening: Signal
    before: data.View
    valid: Signal
    scores: data.View
    least: Signal
    records: Signal
    stops: Signal
    after: data.View

    def __init__(self, timing: RingTiming) -> None:
        self._timing, tally = timing, tally_layout(timing)
        units, bits = timing.burst.units, timing.burst.root.score_bits
        inputs = {"opening": In(1), "before": In(tally), "valid": In(1)}
        inputs |= {"scores": In(data.ArrayLayout(bits, units))}
        inputs |= {"least": In(0 if timing.stop.accept is None else bits)}
        super().__init__(inputs | {"records": Out(units), "stops": Out(units), "after": Out(tally)})

    def elaborate(self, platform: object) -> Module:
        m, timing = Module(), self._timing
        rounds, units = timing.burst.rounds, range(timing.burst.units)
        peaks = self._running_maxima(m)
        scores = delayed(m, self.scores, rounds, "scores")
        best = Signal(len(peaks[0]), name="best", reset_less=True)
        highest = named(m, Mux(_below(best, peaks[-1]), peaks[-1], best), "highest")
        self._carry(m, best, self.before.best, highest, rounds)
        m.d.comb += self.after.best.eq(delayed(m, highest, 2, "highest"))

        rivals = [[best, peaks[j - 1]] if j else [best] for j in units]
        records = Cat(Cat(_below(each, scores[j]) for each in rivals[j]).all() for j in units)
        records = delayed(m, records, 1, "records")
        stops = Const(0, len(units))
        if timing.stop.accept is not None:
            least = delayed(m, self.least, rounds, "least")
            stops = delayed(m, Cat(~_below(scores[j], least) for j in units), 1, "fits")
        if timing.stop.agree is not None:
            beaten = Cat(Cat(_below(scores[j], each) for each in rivals[j]).any() for j in units)
            stops |= self._agreed(m, records, delayed(m, ~beaten, 1, "reaches"))
        m.d.comb += self.records.eq(delayed(m, records, 1, "recorded"))
        m.d.comb += self.stops.eq(delayed(m, stops, 1, "stops"))
        return m

    def _running_maxima(self, m: Module) -> list[Value]:
        """For each unit, the highest score up to its own."""
        peaks = [self.scores[j] for j in range(len(self.scores))]
        for level in range(self._timing.burst.rounds):
            for j in range(len(peaks)):
                if j >> level & 1:
                    earlier = peaks[(j >> level << level) - 1]
                    peaks[j] = Mux(_below(earlier, peaks[j]), peaks[j], earlier)
            peaks = [delayed(m, each, 1, f"peak_{level}_{j}") for j, each in enumerate(peaks)]
        return peaks

    def _agreed(self, m: Module, records: Value, reaches: Value) -> Value:
        hits = count = Signal(len(self.before.hits), name="hits", reset_less=True)
        agreed = []
        for j in range(len(records)):
            count = named(m, Mux(records[j], 1, count + reaches[j])[: len(hits)], f"hits_{j}")
            agreed.append(count == self._timing.stop.agree)
        self._carry(m, hits, self.before.hits, count, self._timing.burst.rounds + 1)
        m.d.comb += self.after.hits.eq(delayed(m, count, 1, "counted"))
        return Cat(agreed)

    def _carry(self, m: Module, held: Signal, first: Value, following: Value, age: int) -> None:
        """`held` is what each step finds, `age` cycles after its scores."""
        first = delayed(m, first, age, f"first_{held.name}")
        if self._timing.burst.steps == 1:
            m.d.sync += held.eq(first)
            return
        with m.If(delayed(m, self.valid, age, f"valid_{held.name}")):
            m.d.sync += held.eq(following)
        with m.If(delayed(m, self.opening, age, f"opening_{held.name}")):
            m.d.sync += held.eq(first)


def _below(a: Value, b: Value) -> Value:
    return (a - b)[-1]
