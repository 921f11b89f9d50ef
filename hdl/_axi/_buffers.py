"""The buffers between the streams, which may stall, and the core, which cannot."""

from amaranth.hdl import Cat, Module, ShapeLike, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model._common import NumberFormat
from .._lib import (
    FETCH_CYCLES,
    ArrivalPort,
    FramePort,
    LogicCounts,
    Ring,
    arrival_port,
    burst,
    delayed,
    delayed_flag,
    frame_port,
    llr_array,
    log2,
    select,
    symmetric,
)


def _frame_memory(n: int, given: int, beats: int) -> tuple[int, int]:
    """LLRs a word, and words. It holds two frames: one fills while the other is replayed."""
    widest = max(given, n // beats)
    return widest, 2 * n // widest


def count_input_buffer(
    counts: LogicCounts, format: NumberFormat, n: int, given: int, beats: int
) -> None:
    bits, (widest, depth) = symmetric(format.limit).width, _frame_memory(n, given, beats)
    counts["choice"] += (widest - n // beats) * bits * 0.7
    counts["registers"] += (widest - given) * bits
    counts.add_memory(widest * bits, depth)


class InputBuffer(wiring.Component):
    """Gathers `n` LLRs in `format` from `i`, `given` a beat, and replays them on `o` in `beats`.

    `beat` numbers the beat that `i` takes.
    """

    i: ArrivalPort
    beat: Signal
    o: FramePort

    def __init__(self, format: NumberFormat, n: int, given: int, beats: int) -> None:
        self._format, self._n, self._given, self._beats = format, n, given, beats
        ports = {"i": In(arrival_port(format, given)), "beat": In(range(n // given))}
        super().__init__({**ports, "o": Out(frame_port(format, n // beats))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        given, lanes = self._given, self._n // self._beats
        widest, depth = _frame_memory(self._n, given, self._beats)
        m.d.comb += [self.o.start.eq(self.i.start), self.i.ready.eq(self.o.ready)]

        m.submodules.frames = frames = Ring(llr_array(self._format, widest), depth)
        line, arrived = [Value.cast(self.i.llrs)], delayed_flag(m, self.i.taken, 1, "arrived")
        for index in range(1, widest // given):
            line.append(Signal(len(line[0]), name=f"gathered_{index}", reset_less=True))
            with m.If(arrived):
                m.d.sync += line[-1].eq(line[-2])
        m.d.comb += frames.pushed.eq(Cat(*reversed(line)))
        complete = self.i.taken & self.beat[: log2(widest // given)].all()
        m.d.comb += frames.push.eq(delayed_flag(m, complete, 1, "complete"))

        due = delayed_flag(m, self.o.start, FETCH_CYCLES - 2, "due")
        replaying, beat = burst(m, due, self._beats, "replaying")
        part = beat[: log2(widest // lanes)]
        m.d.comb += frames.pop.eq(replaying & ~part.any())
        popped, width = Value.cast(frames.popped), len(Value.cast(self.o.llrs))
        parts = [popped[at : at + width] for at in range(0, len(popped), width)]
        m.d.comb += self.o.llrs.eq(select(delayed(m, part, 1, "part"), parts))
        return m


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
