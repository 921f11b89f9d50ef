"""The frame register, which turns by fixed wiring from one step's views to the next's."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..._lib import (
    FETCH_CYCLES,
    FramePort,
    burst,
    countdown,
    delayed,
    delayed_flag,
    frame_port,
    llr_array,
    log2,
    named,
    select,
)
from ._timing import Schedule


def turn(schedule: Schedule, vector: Value, views: int) -> Value:
    """A frame or a word as it looks that many views later. This is only wiring."""
    width = len(vector) // schedule.root.code.n
    return Cat(vector[z * width : (z + 1) * width] for z in schedule.positions(views))


class Views(wiring.Component):
    """Takes frames from `i`, and gives out their views as `schedule` says.

    `llrs[j]` is for unit j, and `beat` numbers the cycles of a step. `step` is high once for each,
    `schedule.issuing` cycles before its first beat.
    """

    i: FramePort
    llrs: data.View
    beat: Signal
    step: Signal

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, root = schedule, schedule.root
        super().__init__(
            {
                "i": In(frame_port(root.format, root.code.n // schedule.beats)),
                "llrs": Out(data.ArrayLayout(llr_array(root.format, root.lanes), schedule.units)),
                "beat": Out(range(root.beats)),
                "step": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, schedule = Module(), self._schedule
        folds = schedule.root.beats
        m.d.comb += self.i.ready.eq(~countdown(m, self.i.start, schedule.period - 1, "rest").any())
        gathered = [Value.cast(self.i.llrs)]
        for age in range(1, schedule.beats):
            gathered.insert(0, delayed(m, gathered[0], 1, f"gathered_{age}"))
        load = delayed_flag(m, self.i.start, FETCH_CYCLES + schedule.beats - 1, "load")

        left = countdown(m, load, schedule.busy, "left")
        phase = left[: log2(folds)]
        frame = Signal(len(Cat(gathered)), reset_less=True)
        following = Mux(load, Cat(gathered), turn(schedule, frame, schedule.units))
        if folds == 1:
            m.d.sync += frame.eq(following)
            m.d.comb += self.step.eq(left.any())
            m.d.comb += self.llrs.eq(Cat(turn(schedule, frame, j) for j in range(schedule.units)))
            return m
        with m.If(named(m, load | (phase == 1), "moving")):
            m.d.sync += frame.eq(following)
        # The phase counts down: 0, then folds - 1, and 1 in a step's last cycle.
        parts = [frame.word_select(-each % folds, len(frame) // folds) for each in range(folds)]
        m.d.comb += self.step.eq(left.any() & ~phase.any())
        m.d.comb += self.llrs.eq(delayed(m, select(phase, parts), schedule.issuing, "part"))
        m.d.comb += self.beat.eq(burst(m, self.step, folds, "issuing")[1])
        return m
