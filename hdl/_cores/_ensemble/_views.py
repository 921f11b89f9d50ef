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
from ._timing import ViewTiming


def turn(timing: ViewTiming, vector: Value, views: int) -> Value:
    """A frame or a word as it looks that many views later. This is only wiring."""
    width = len(vector) // timing.root.code.n
    return Cat(vector[z * width : (z + 1) * width] for z in timing.positions(views))


class Views(wiring.Component):
    """Takes frames from `i`, and gives out their views as `timing` says.

    `llrs[j]` is for unit j, and `beat` numbers the cycles of a step. `step` is high once for each,
    `timing.issuing` cycles before its first beat.
    """

    i: FramePort
    llrs: data.View
    beat: Signal
    step: Signal

    def __init__(self, timing: ViewTiming) -> None:
        self._timing, root = timing, timing.root
        super().__init__(
            {
                "i": In(frame_port(root.format, root.code.n // timing.beats)),
                "llrs": Out(data.ArrayLayout(llr_array(root.format, root.lanes), timing.units)),
                "beat": Out(range(root.beats)),
                "step": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, timing = Module(), self._timing
        folds = timing.root.beats
        m.d.comb += self.i.ready.eq(~countdown(m, self.i.start, timing.period - 1, "rest").any())
        gathered = [Value.cast(self.i.llrs)]
        for age in range(1, timing.beats):
            gathered.insert(0, delayed(m, gathered[0], 1, f"gathered_{age}"))
        load = delayed_flag(m, self.i.start, FETCH_CYCLES + timing.beats - 1, "load")

        left = countdown(m, load, timing.busy, "left")
        phase = left[: log2(folds)]
        frame = Signal(len(Cat(gathered)), name="frame", reset_less=True)
        following = Mux(load, Cat(gathered), turn(timing, frame, timing.units))
        if folds == 1:
            m.d.sync += frame.eq(following)
            m.d.comb += self.step.eq(left.any())
            m.d.comb += self.llrs.eq(Cat(turn(timing, frame, j) for j in range(timing.units)))
            return m
        with m.If(named(m, load | (phase == 1), "moving")):
            m.d.sync += frame.eq(following)
        # The phase counts down: 0, then folds - 1, and 1 in a step's last cycle.
        parts = [frame.word_select(-each % folds, len(frame) // folds) for each in range(folds)]
        m.d.comb += self.step.eq(left.any() & ~phase.any())
        m.d.comb += self.llrs.eq(delayed(m, select(phase, parts), timing.issuing, "part"))
        m.d.comb += self.beat.eq(burst(m, self.step, folds, "issuing")[1])
        return m
