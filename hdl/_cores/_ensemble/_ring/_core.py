"""The ring: the fixed core's pipeline, a way back to its start, and a reorder buffer."""

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib.wiring import connect, flipped

from ...._lib import FETCH_CYCLES, delayed, delayed_flag, named
from ..._interface import Core
from .._core import add_units
from .._delays import delay_line
from .._views import Views
from ._judge import Judge
from ._reorder import Reorder
from ._threshold import Threshold
from ._timing import MERGE_CYCLES, NOTICE_CYCLES, RingTiming


class RingCore(Core):
    """`decode_views` of the model with a rule that stops early, within `timing.bounds`."""

    def __init__(self, timing: RingTiming) -> None:
        self._timing, root = timing, timing.burst.root
        super().__init__(root.format, root.code.n, timing.slot)

    def elaborate(self, platform: object) -> Module:
        m, timing = Module(), self._timing
        m.submodules.views = views = Views(timing.burst, hands_on=timing.laps > 1)
        m.submodules.judge = judge = Judge(timing)
        m.submodules.reorder = reorder = Reorder(timing)
        connect(m, judge.o, reorder.i)
        connect(m, reorder.o, flipped(self.o))

        claimed = delayed_flag(m, judge.again, timing.lap - timing.to_verdict - 1, "claimed")
        resume = delayed_flag(m, claimed, 1, "resume")
        self._offer_slots(m, claimed)
        launch = named(m, self.i.start | resume, "launch")
        m.d.comb += views.i.start.eq(delayed_flag(m, launch, MERGE_CYCLES, "launch"))
        m.d.comb += views.i.llrs.eq(delayed(m, self._beats(m, views, resume), MERGE_CYCLES, "beat"))

        waiting = timing.to_scores - timing.to_units_scores
        for j, (word, score) in enumerate(add_units(m, timing.burst, views, views.i)):
            m.d.comb += judge.words[j].eq(delayed(m, word, waiting, f"word{j}"))
            m.d.comb += judge.scores[j].eq(delayed(m, score, waiting, f"score{j}"))
        notice = timing.to_scores - NOTICE_CYCLES
        m.d.comb += judge.fresh.eq(delayed_flag(m, self.i.start, notice, "fresh"))
        m.d.comb += judge.resumed.eq(delayed_flag(m, resume, notice, "resumed"))
        if timing.stop.accept is not None:
            m.submodules.threshold = threshold = Threshold(timing)
            m.d.comb += [threshold.launch.eq(launch), threshold.llrs.eq(views.i.llrs)]
            m.d.comb += judge.least.eq(threshold.least)
        return m

    def _offer_slots(self, m: Module, claimed: Value) -> None:
        """Ready in the first cycle of each slot that was not `claimed` in the cycle before."""
        timing, start = self._timing, self.i.start
        held = Signal(range(timing.capacity + 1), name="held")
        # `start` comes late in the cycle, so it is kept off the adder.
        with m.If(start ^ self.o.valid):
            m.d.sync += held.eq(held + Mux(self.o.valid, -1, 1))
        # The slots stand still in an empty core, which so takes a frame at once.
        phase = Signal(range(timing.slot), name="phase")
        moving = named(m, start | held.any() | phase.any(), "moving")
        with m.If(moving):
            m.d.sync += phase.eq(phase + 1)
        free = (phase.all() | ~moving) & ~claimed
        if timing.capacity < timing.unhindered:
            free &= (held != timing.capacity) & ~(start & (held == timing.capacity - 1))
        ready = Signal(name="ready", init=1)
        m.d.sync += ready.eq(free)
        m.d.comb += self.i.ready.eq(ready)

    def _beats(self, m: Module, views: Views, resume: Value) -> Value:
        """Those of a new frame, or of the one that comes round."""
        timing, new = self._timing, Value.cast(self.i.llrs)
        if timing.laps == 1:
            return new
        returning = Signal(name="returning", reset_less=True)
        returns = delayed(m, resume, FETCH_CYCLES - 1, "returns")
        with m.If(delayed(m, self.i.start | resume, FETCH_CYCLES - 1, "switching")):
            m.d.sync += returning.eq(returns)
        return Mux(returning, delay_line(m, views.onward, timing.returning, "ring"), new)
