"""The frame register, which gives the ensemble's units their permutations of a frame.

Each permutation is the same cyclic shift of the one before. So the register only has to rotate once
in each step, by fixed wiring, and needs no network of multiplexers.
"""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..._lib import (
    FETCH_CYCLES,
    FramePort,
    beat_counter,
    countdown,
    delayed,
    delayed_flag,
    frame_port,
    llr_array,
    log2,
    named,
    ready_flag,
    select,
)
from ._timing import ViewTiming


def cyclic_shift(timing: ViewTiming, vector: Value, views: int) -> Value:
    """Return a frame or a word as it is `views` permutations later. This is only wiring."""
    width = len(vector) // timing.root.code.n
    return Cat(vector[z * width : (z + 1) * width] for z in timing.positions(views))


class Views(wiring.Component):
    """Holds a frame, and gives each unit one permutation of it in each step.

    The first step comes in the cycle after the frame's last beat. This is a frame of two beats and
    three permutations, for one unit that is not folded::

        cycle    0   1   2   3   4   5   6   7
        i.start  1   .   .   .   .   .   .   .
        i.llrs   .   .   .   b0  b1  .   .   .
        step     .   .   .   .   .   1   1   1
        llrs     .   .   .   .   .   p0  p1  p2

    Parameters:
        timing: The pipeline's sizes and latencies.
        hands_on: Whether to add the port `onward`, by which the core that stops early (see `_ring`)
            sends a frame round its pipeline again. The frame's steps must then last exactly as long
            as its beats.

    Ports:
        i: In, a `FramePort`. Takes a frame in `timing.beats` beats, at most once in `timing.period`
            cycles.
        llrs: Out, `timing.root.lanes` LLRs for each unit. A permuted frame comes in
            `timing.root.beats` consecutive cycles, from `timing.issue_cycles` cycles after `step`.
        beat: Out, a count below `timing.root.beats`. The number of the beat on `llrs`.
        step: Out, 1 bit. High for one cycle in each step.
        onward: Out, one input beat of LLRs. The frame in the order of the permutation that follows
            its last one here, in `timing.beats` cycles from `timing.onward_cycles` after the first
            `step`.
    """

    i: FramePort
    llrs: data.View
    beat: Signal
    step: Signal
    onward: Signal

    def __init__(self, timing: ViewTiming, *, hands_on: bool = False) -> None:
        self._timing, self._hands_on, root = timing, hands_on, timing.root
        beat = llr_array(root.format, root.code.n // timing.beats)
        super().__init__(
            {
                "i": In(frame_port(root.format, root.code.n // timing.beats)),
                "llrs": Out(data.ArrayLayout(llr_array(root.format, root.lanes), timing.units)),
                "beat": Out(range(root.beats)),
                "step": Out(1),
                **({"onward": Out(beat.size)} if hands_on else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, timing = Module(), self._timing
        folds = timing.root.beats
        m.d.comb += self.i.ready.eq(ready_flag(m, self.i.start, timing.period, "rested"))
        # A line of registers gathers the beats. It holds the whole frame when `load` is high.
        gathered = [Value.cast(self.i.llrs)]
        for age in range(1, timing.beats):
            gathered.insert(0, delayed(m, gathered[0], 1, f"gathered_{age}"))
        load = delayed_flag(m, self.i.start, FETCH_CYCLES + timing.beats - 1, "load")

        # `left` counts down the cycles of the frame's steps. Its low bits are the phase within a
        # step.
        left = countdown(m, load, timing.busy, "left")
        phase = left[: log2(folds)]
        frame = Signal(len(Cat(gathered)), name="frame", reset_less=True)
        rotated = cyclic_shift(timing, frame, timing.units)
        following = Mux(load, Cat(gathered), rotated)
        moving = load | (phase == 1)
        if self._hands_on and timing.copies_onward:
            m.d.comb += self.onward.eq(self._copied_beats(m, rotated, left))
        elif self._hands_on:
            m.d.comb += self.onward.eq(delayed(m, self._selected_beats(frame, left), 1, "onward"))
            if timing.steps == 1:
                following, moving = Cat(gathered), load
        if folds == 1:
            m.d.sync += frame.eq(following)
            m.d.comb += self.step.eq(left.any())
            m.d.comb += self.llrs.eq(
                Cat(cyclic_shift(timing, frame, j) for j in range(timing.units))
            )
            return m
        with m.If(named(m, moving, "moving")):
            m.d.sync += frame.eq(following)
        # The phase counts down: it is 0 in a step's first cycle, then `folds - 1`, and 1 in the
        # last.
        parts = [frame.word_select(-each % folds, len(frame) // folds) for each in range(folds)]
        m.d.comb += self.step.eq(left.any() & ~phase.any())
        m.d.comb += self.llrs.eq(delayed(m, select(phase, parts), timing.issue_cycles, "part"))
        m.d.comb += self.beat.eq(beat_counter(m, self.step, folds, "issuing")[1])
        return m

    def _copied_beats(self, m: Module, rotated: Value, left: Value) -> Value:
        """Return the beats for the port `onward`, from a copy of the frame.

        In the last step, `rotated` is the frame that goes on. A shift register takes it from the
        wires that already serve the frame register, and then gives one beat in each cycle.
        """
        width = len(self.onward)
        last_step = delayed(m, left == 2, 1, "last_step")
        copy = Signal(len(rotated), name="copy", reset_less=True)
        # The last beat has no later one to shift in, so it needs no multiplexer.
        earlier_beats = Mux(last_step, rotated[:-width], copy[width:])
        m.d.sync += copy.eq(Cat(earlier_beats, rotated[-width:]))
        return copy[:width]

    def _selected_beats(self, frame: Value, left: Value) -> Value:
        """Return the beats for the port `onward`, one cycle early.

        The `frame` register rotates while the beats leave. So each beat is wired from where it lies
        in that register in its own cycle, and the countdown `left` selects the beat.
        """
        timing, width = self._timing, len(self.onward)
        ahead = range(timing.steps * timing.units, 0, -timing.units)
        final = [cyclic_shift(timing, frame, views) for views in ahead]
        beats = [
            final[beat // timing.root.beats][beat * width : (beat + 1) * width]
            for beat in range(timing.beats)
        ]
        return select(left, [beats[-each] for each in range(timing.beats)])
