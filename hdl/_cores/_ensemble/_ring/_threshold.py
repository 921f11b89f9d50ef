"""Works out the least score that the stopping rule `accept` takes."""

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...._lib import Fifo, Pipeline, delayed, delayed_flag, llr_array, log2
from ._timing import QUEUE_CYCLES, RingTiming


class Threshold(wiring.Component):
    """Gives each frame's threshold: the score at which `accept` stops the frame.

    A word that agrees with every LLR scores the frame's total of |LLR|, and each LLR that it
    contradicts costs twice its magnitude. Here `accept` is a whole number, and the rule lets the
    word contradict `accept` 256ths of the total. So the threshold is
    `total - total * accept / 128`, rounded up.

    The threshold is worked out again in every pass, and waits for the pass's scores in a queue or
    in a line of registers.

    Parameters:
        timing: The ring's schedule, with the value of `accept`.

    Ports:
        launch: In, 1 bit. High in the first cycle of each time slot that has a frame.
        llrs: In, one beat of LLRs. The frame's beats, from `timing.to_beats` after `launch`.
        o: Out, unsigned. The threshold, valid for a time slot from `timing.to_scores` after
            `launch`.
    """

    launch: Signal
    llrs: data.View
    o: Signal

    def __init__(self, timing: RingTiming) -> None:
        self._timing, root = timing, timing.group.root
        beat = llr_array(root.format, root.code.n // timing.slot_cycles)
        super().__init__({"launch": In(1), "llrs": In(beat), "o": Out(root.score_bits)})

    def elaborate(self, platform: object) -> Module:
        m, timing = Module(), self._timing
        depth, lanes, accept = timing.group.root.depth, len(self.llrs), timing.stop.accept or 0

        # Add up the magnitudes of each beat, and then the beats of the frame.
        magnitudes = [self.llrs[z].magnitude for z in range(lanes)]
        beat_sum = _adder_tree(Pipeline(m, depth, log2(lanes)), "part", magnitudes)
        first = delayed_flag(m, self.launch, timing.to_beats + timing.summing_cycles, "first")
        total = Signal.like(self.o, name="total", reset_less=True)
        earlier_beats = Mux(first, 0, total) if timing.slot_cycles > 1 else 0
        m.d.sync += total.eq(beat_sum + earlier_beats)

        # Multiply by the constant `accept` with shifts and additions.
        pipe = Pipeline(m, depth, timing.scaling_steps)
        terms = [total.shift_left(bit) for bit in range(accept.bit_length()) if accept >> bit & 1]
        product = _adder_tree(pipe, "product", terms or [Const(0)])
        late_total = delayed(m, total, pipe.elapsed, "total")
        [threshold] = pipe.step("least", [late_total - product.shift_right(7)], self.o.shape())

        if timing.threshold_in_registers:
            m.d.comb += self.o.eq(delayed(m, threshold, timing.threshold_wait, "waiting"))
            return m
        m.submodules.queue = queue = Fifo(len(threshold), timing.time_slots)
        known = delayed_flag(m, first, timing.slot_cycles + pipe.elapsed, "known")
        push_to_pop = timing.threshold_wait - QUEUE_CYCLES + 1
        m.d.comb += [queue.push.eq(known), queue.pushed.eq(threshold)]
        m.d.comb += queue.pop.eq(delayed_flag(m, known, push_to_pop, "due"))
        m.d.sync += self.o.eq(queue.popped)
        return m


def _adder_tree(pipe: Pipeline, name: str, terms: list[Value]) -> Value:
    """Return the sum of `terms`, added in pairs with one step of `pipe` for each level."""
    while len(terms) > 1:
        pairs = (terms[at : at + 2] for at in range(0, len(terms), 2))
        terms = [*pipe.step(name, (sum(pair[1:], pair[0]) for pair in pairs))]
    return terms[0]
