"""The buffers between the streams, which may stall, and the core, which cannot."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model import Design
from .._cores._rpa._timing import FETCH_CYCLES
from .._lib._logic import llr_array, log2, select, twos_complement
from .._lib._pipeline import burst, delayed, named, strobe
from .._lib._storage import Ring


class InputBuffer(wiring.Component):
    """Gathers beats of signed bytes into a frame, and replays it in the `beats` that a core takes.

    A frame's last beat waits for `may_start`. `start` is high as that beat is taken, and the replay
    begins `FETCH_CYCLES` later. `misframed` then tells whether `last` was early or missing.
    """

    i: Any
    may_start: Signal
    start: Signal
    misframed: Signal
    llrs: Any

    def __init__(self, design: Design, beats: int) -> None:
        self._design, self._beats = design, beats
        beat = data.StructLayout({"llrs": data.ArrayLayout(8, design.llrs_per_beat), "last": 1})
        super().__init__(
            {
                "i": In(stream.Signature(beat)),
                "may_start": In(1),
                "start": Out(1),
                "misframed": Out(1),
                "llrs": Out(llr_array(design, design.n // beats)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        design = self._design
        given, lanes = design.llrs_per_beat, design.n // self._beats
        beats_in, widest = design.n // given, max(given, lanes)

        count, closing = Signal(range(beats_in)), Signal(init=int(beats_in == 1))
        early_last = Signal()
        taken = named(m, self.i.valid & self.i.ready, "taken")
        m.d.comb += [self.i.ready.eq(~closing | self.may_start), self.start.eq(taken & closing)]
        m.d.comb += self.misframed.eq(early_last | ~self.i.payload.last)
        with m.If(taken):
            m.d.sync += [count.eq(count + 1), closing.eq(count == (beats_in - 2) % beats_in)]
            m.d.sync += early_last.eq(~closing & (early_last | self.i.payload.last))

        # Two frames: one fills while the other is replayed.
        m.submodules.frames = frames = Ring(llr_array(design, widest), 2 * design.n // widest)
        arriving = Cat(self._saturated(self.i.payload.llrs[z]) for z in range(given))
        # A register that always follows the input keeps the handshake off a wide enable.
        line = [delayed(m, arriving, 1, "arriving")]
        arrived = strobe(m, taken, 1, "arrived")
        for index in range(1, widest // given):
            line.append(Signal(len(arriving), name=f"gathered_{index}", reset_less=True))
            with m.If(arrived):
                m.d.sync += line[-1].eq(line[-2])
        m.d.comb += frames.pushed.eq(Cat(*reversed(line)))
        complete = taken & count[: log2(widest // given)].all()
        m.d.comb += frames.push.eq(strobe(m, complete, 1, "complete"))

        due = strobe(m, self.start, FETCH_CYCLES - 2, "due")
        replaying, beat = burst(m, due, self._beats, "replaying")
        part = beat[: log2(widest // lanes)]
        m.d.comb += frames.pop.eq(replaying & ~part.any())
        popped, width = Value.cast(frames.popped), len(Value.cast(self.llrs))
        parts = [popped[at : at + width] for at in range(0, len(popped), width)]
        m.d.comb += self.llrs.eq(select(delayed(m, part, 1, "part"), parts))
        return m

    def _saturated(self, byte: Value) -> Value:
        width, negative = self._design.limit.bit_length(), byte[-1]
        low, high = byte[:width], byte[width:]
        beyond = Mux(negative, ~high.all() | ~low.any(), high.any())
        return Cat(twos_complement(low, negative)[:width] | beyond.replicate(width), negative)


class OutputBuffer(wiring.Component):
    """A queue of `depth` results. The sender must know that there is room."""

    push: Signal
    pushed: Any
    o: Any

    def __init__(self, shape: Any, depth: int) -> None:
        self._shape, self._depth = shape, depth
        super().__init__({"push": In(1), "pushed": In(shape), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.results = results = Ring(self._shape, self._depth)
        stored, fetched = Signal(range(self._depth + 1)), Signal()
        moving = ~self.o.valid | self.o.ready
        m.d.comb += [results.push.eq(self.push), results.pushed.eq(self.pushed)]
        m.d.comb += results.pop.eq(moving & stored.any())
        m.d.sync += stored.eq(stored + self.push - results.pop)
        with m.If(moving):
            m.d.sync += [fetched.eq(stored.any()), self.o.valid.eq(fetched)]
            with m.If(fetched):
                m.d.sync += self.o.payload.eq(results.popped)
        return m
