"""The ring: the fixed core's pipeline, a way back to its start, and a reorder buffer."""

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import connect, flipped

from ...._lib import FETCH_CYCLES, countdown, delayed, delayed_flag, log2, named
from ..._interface import Core
from .._core import add_units
from .._delays import delay_line
from .._views import Views
from ._judge import Judge
from ._reorder import Reorder
from ._threshold import Threshold
from ._timing import MERGE_CYCLES, NOTICE_CYCLES, RingTiming


class RingCore(Core):
    """The ensemble decoder with a stopping rule. It gives the words of the model's `decode_views`.

    The latency depends on the data, and lies within `timing.bounds`. The core does not count its
    frames: the wrapper keeps the reorder buffer from overflowing, by letting in at most
    `timing.admitted`.

    Parameters:
        timing: The ring's schedule.

    Ports:
        i: In, `FramePort`. Each frame's beats fill one time slot. `i.ready` is high in the first
            cycle of a free time slot, and comes straight from a register.
        o: Out, `WordPort`. The words, in the order of their frames, and at least `timing.spacing`
            cycles apart.
    """

    def __init__(self, timing: RingTiming) -> None:
        self._timing, root = timing, timing.group.root
        super().__init__(root.format, root.code.n, timing.slot_cycles)

    def elaborate(self, platform: object) -> Module:
        m, timing = Module(), self._timing
        m.submodules.views = views = Views(timing.group, hands_on=timing.most_passes > 1)
        m.submodules.judge = judge = Judge(timing)
        m.submodules.reorder = reorder = Reorder(timing)
        connect(m, judge.o, reorder.i)
        connect(m, reorder.o, flipped(self.o))

        # An unfinished frame claims its time slot one cycle before the time slot begins.
        verdict_to_claim = timing.pass_cycles - timing.to_verdict - 1
        claimed = delayed_flag(m, judge.again, verdict_to_claim, "claimed")
        resume = delayed_flag(m, claimed, 1, "resume")
        launch = named(m, self.i.start | resume, "launch")
        ready = Signal(name="ready", init=1)
        m.d.sync += ready.eq(self._time_slot_follows(m, launch) & ~claimed)
        m.d.comb += self.i.ready.eq(ready)
        m.d.comb += views.i.start.eq(delayed_flag(m, launch, MERGE_CYCLES, "launch"))
        beat = self._merged_beat(m, views, resume)
        m.d.comb += views.i.llrs.eq(delayed(m, beat, MERGE_CYCLES, "beat"))

        wait_for_threshold = timing.to_scores - timing.to_unit_scores
        for j, (word, score) in enumerate(add_units(m, timing.group, views, views.i)):
            m.d.comb += judge.words[j].eq(delayed(m, word, wait_for_threshold, f"word{j}"))
            m.d.comb += judge.scores[j].eq(delayed(m, score, wait_for_threshold, f"score{j}"))
        to_notice = timing.to_scores - NOTICE_CYCLES
        m.d.comb += judge.fresh.eq(delayed_flag(m, self.i.start, to_notice, "fresh"))
        m.d.comb += judge.resumed.eq(delayed_flag(m, resume, to_notice, "resumed"))
        if timing.stop.accept is not None:
            m.submodules.threshold = threshold = Threshold(timing)
            m.d.comb += [threshold.launch.eq(launch), threshold.llrs.eq(views.i.llrs)]
            m.d.comb += judge.threshold.eq(threshold.o)
        return m

    def _time_slot_follows(self, m: Module, launch: Value) -> Value:
        """Return a flag that is high if a time slot may begin in the next cycle.

        One pass after the last launch, no frame can return any more. A time slot may then begin in
        any cycle, so that an idle core takes a frame at once. `launch` settles late in its cycle,
        so the counter starts from a registered copy.
        """
        slot_cycles, pass_cycles = self._timing.slot_cycles, self._timing.pass_cycles
        if slot_cycles == 1:
            return Const(1)
        launched = delayed_flag(m, launch, 1, "launched")
        # `left` counts the cycles left of the pass that began with the last launch. In the last
        # cycle of a time slot, it is 1 more than a multiple of `slot_cycles`.
        left = countdown(m, launched, pass_cycles - 2, "pass_left")
        last_cycle_follows = left[: log2(slot_cycles)] == 2 % slot_cycles
        idle_follows = ~left[1:].any()
        last_or_idle = Signal(name="last_or_idle", init=1)
        m.d.sync += last_or_idle.eq((last_cycle_follows | idle_follows) & ~launched)
        return ~launch & Mux(launched, slot_cycles == 2, last_or_idle)

    def _merged_beat(self, m: Module, views: Views, resume: Value) -> Value:
        """Return the LLRs of the frame that has the time slot: a new one, or one that returns."""
        timing, new_beat = self._timing, Value.cast(self.i.llrs)
        if timing.most_passes == 1:
            return new_beat
        returning = Signal(name="returning", reset_less=True)
        returns = delayed(m, resume, FETCH_CYCLES - 1, "returns")
        with m.If(delayed(m, self.i.start | resume, FETCH_CYCLES - 1, "switching")):
            m.d.sync += returning.eq(returns)
        return Mux(returning, delay_line(m, views.onward, timing.return_delay, "ring"), new_beat)
