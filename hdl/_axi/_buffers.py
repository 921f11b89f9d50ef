"""The buffers between the streams, which may stall, and the core, which cannot."""

from amaranth.hdl import Cat, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model._common import NumberFormat
from .._lib import (
    FETCH_CYCLES,
    FramePort,
    LogicCounts,
    Ring,
    burst,
    delayed,
    delayed_flag,
    frame_port,
    llr_array,
    log2,
    named,
    select,
    symmetric,
    twos_complement,
)


def _frame_memory(n: int, given: int, beats: int) -> tuple[int, int]:
    """LLRs a word, and words. It holds two frames: one fills while the other is replayed."""
    widest = max(given, n // beats)
    return widest, 2 * n // widest


def count_input_buffer(
    counts: LogicCounts, format: NumberFormat, n: int, given: int, beats: int
) -> None:
    bits, (widest, depth) = symmetric(format.limit).width, _frame_memory(n, given, beats)
    counts["input"] += given * (bits + 3)
    counts["choice"] += (widest - n // beats) * bits * 0.7
    counts.add_memory(widest * bits, depth)


class InputBuffer(wiring.Component):
    """Gathers `n` signed bytes from `i`, `given` a beat, and replays them on `o` in `beats`.

    A frame's last beat waits for `o.ready` and for `room`. `o.start` is high as that beat is taken,
    and `misframed` then tells whether `last` was early or missing. `arrived` is high with each
    beat's LLRs on `arrival`, saturated to `format`.
    """

    i: stream.Interface
    o: FramePort
    room: Signal
    misframed: Signal
    arrived: Signal
    arrival: data.View

    def __init__(self, format: NumberFormat, n: int, given: int, beats: int) -> None:
        self._format, self._n, self._given, self._beats = format, n, given, beats
        beat = data.StructLayout({"llrs": data.ArrayLayout(8, given), "last": 1})
        ports = {"i": In(stream.Signature(beat)), "o": Out(frame_port(format, n // beats))}
        ports |= {"arrived": Out(1), "arrival": Out(llr_array(format, given))}
        super().__init__({"room": In(1), "misframed": Out(1), **ports})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        given, lanes = self._given, self._n // self._beats
        beats_in, (widest, depth) = self._n // given, _frame_memory(self._n, given, self._beats)

        count, closing = (
            Signal(range(beats_in), name="count"),
            Signal(name="closing", init=int(beats_in == 1)),
        )
        early_last = Signal(name="early_last")
        taken = named(m, self.i.valid & self.i.ready, "taken")
        m.d.comb += [
            self.i.ready.eq(~closing | self.o.ready & self.room),
            self.o.start.eq(taken & closing),
        ]
        m.d.comb += self.misframed.eq(early_last | ~self.i.payload.last)
        with m.If(taken):
            m.d.sync += [count.eq(count + 1), closing.eq(count == (beats_in - 2) % beats_in)]
            m.d.sync += early_last.eq(~closing & (early_last | self.i.payload.last))

        m.submodules.frames = frames = Ring(llr_array(self._format, widest), depth)
        arriving = Cat(self._saturated(self.i.payload.llrs[z]) for z in range(given))
        # A register that always follows the input keeps the handshake off a wide enable.
        line = [delayed(m, arriving, 1, "arriving")]
        arrived = delayed_flag(m, taken, 1, "arrived")
        m.d.comb += [self.arrived.eq(arrived), self.arrival.eq(line[0])]
        for index in range(1, widest // given):
            line.append(Signal(len(arriving), name=f"gathered_{index}", reset_less=True))
            with m.If(arrived):
                m.d.sync += line[-1].eq(line[-2])
        m.d.comb += frames.pushed.eq(Cat(*reversed(line)))
        complete = taken & count[: log2(widest // given)].all()
        m.d.comb += frames.push.eq(delayed_flag(m, complete, 1, "complete"))

        due = delayed_flag(m, self.o.start, FETCH_CYCLES - 2, "due")
        replaying, beat = burst(m, due, self._beats, "replaying")
        part = beat[: log2(widest // lanes)]
        m.d.comb += frames.pop.eq(replaying & ~part.any())
        popped, width = Value.cast(frames.popped), len(Value.cast(self.o.llrs))
        parts = [popped[at : at + width] for at in range(0, len(popped), width)]
        m.d.comb += self.o.llrs.eq(select(delayed(m, part, 1, "part"), parts))
        return m

    def _saturated(self, byte: Value) -> Value:
        width, negative = self._format.limit.bit_length(), byte[-1]
        low, high = byte[:width], byte[width:]
        beyond = Mux(negative, ~high.all() | ~low.any(), high.any())
        return Cat(twos_complement(low, negative)[:width] | beyond.replicate(width), negative)


class OutputBuffer(wiring.Component):
    """Queues `depth` words of `shape` from `push` and `pushed` to `o`. The sender ensures room."""

    push: Signal
    pushed: data.View
    o: stream.Interface

    def __init__(self, shape: ShapeLike, depth: int) -> None:
        self._shape, self._depth = shape, depth
        super().__init__({"push": In(1), "pushed": In(shape), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.results = results = Ring(self._shape, self._depth)
        stored, fetched = Signal(range(self._depth + 1), name="stored"), Signal(name="fetched")
        moving = ~self.o.valid | self.o.ready
        m.d.comb += [results.push.eq(self.push), results.pushed.eq(self.pushed)]
        m.d.comb += results.pop.eq(moving & stored.any())
        m.d.sync += stored.eq(stored + self.push - results.pop)
        with m.If(moving):
            m.d.sync += [fetched.eq(stored.any()), self.o.valid.eq(fetched)]
            with m.If(fetched):
                m.d.sync += self.o.payload.eq(results.popped)
        return m
