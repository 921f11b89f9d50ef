"""The buffers between the AXI streams, which may stall, and the core, which cannot."""

from amaranth.hdl import Cat, Module, Mux, ShapeLike, Signal, Value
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
    named,
    select,
    symmetric,
)


def _frame_memory(n: int, given: int, beats: int) -> tuple[int, int]:
    """Return the input buffer's memory size: the LLRs in an entry, and the number of entries.

    An entry is as wide as the wider of the two ports. The memory holds two frames, so that one can
    fill while the other is replayed.
    """
    widest = max(given, n // beats)
    return widest, 2 * n // widest


def count_input_buffer(
    counts: LogicCounts, format: NumberFormat, n: int, given: int, beats: int
) -> None:
    """Add an `InputBuffer` with these parameters to the area estimate."""
    bits, (widest, depth) = symmetric(format.limit).width, _frame_memory(n, given, beats)
    # A multiplexer picks the core's beat from an entry, and registers gather the input's beats.
    counts["choice"] += (widest - n // beats) * bits * 0.7
    counts["registers"] += (widest - given) * bits
    counts.add_memory(widest * bits, depth)


class InputBuffer(wiring.Component):
    """Stores a frame as its beats arrive, with any gaps, and replays it to the core without gaps.

    The replay begins `FETCH_CYCLES` after the frame's last input beat is taken.

    Parameters:
        format: The number format of the LLRs.
        n: The number of LLRs in a frame.
        given: The number of LLRs in an input beat.
        beats: The number of cycles over which the core takes a frame.

    Ports:
        i: In, an `ArrivalPort` of `given` LLRs a beat. `i.ready` is `o.ready`, in the same cycle.
        beat: In, `range(n // given)`. The index in its frame of the beat that `i.taken` marks.
        o: Out, a `FramePort` of `n // beats` LLRs a beat. `o.start` is `i.start`, in the same
            cycle.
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
        # A shift register gathers input beats, newest first, until they fill a memory entry.
        line, arrived = [Value.cast(self.i.llrs)], delayed_flag(m, self.i.taken, 1, "arrived")
        for index in range(1, widest // given):
            line.append(Signal(len(line[0]), name=f"gathered_{index}", reset_less=True))
            with m.If(arrived):
                m.d.sync += line[-1].eq(line[-2])
        m.d.comb += frames.pushed.eq(Cat(*reversed(line)))
        complete = self.i.taken & self.beat[: log2(widest // given)].all()
        m.d.comb += frames.push.eq(delayed_flag(m, complete, 1, "complete"))

        # The replay takes one cycle to begin and one to read the memory. Each entry is popped
        # once, and then supplies one part of itself in each cycle.
        due = delayed_flag(m, self.o.start, FETCH_CYCLES - 2, "due")
        replaying, beat = burst(m, due, self._beats, "replaying")
        part = beat[: log2(widest // lanes)]
        m.d.comb += frames.pop.eq(replaying & ~part.any())
        popped, width = Value.cast(frames.popped), len(Value.cast(self.o.llrs))
        parts = [popped[at : at + width] for at in range(0, len(popped), width)]
        m.d.comb += self.o.llrs.eq(select(delayed(m, part, 1, "part"), parts))
        return m


def _output_registers(spacing: int) -> int:
    """Return how many output registers suit words that are at least `spacing` cycles apart."""
    # A single register gives a word in every other cycle at best. If words may come less than 4
    # cycles apart, that rate would leave too little time to catch up after a stall.
    return 1 if spacing >= 4 else 2


def count_output_buffer(counts: LogicCounts, width: int, depth: int, spacing: int) -> None:
    """Add an `OutputBuffer` for words of `width` bits to the area estimate."""
    counts.add_memory(width, depth)
    counts["registers"] += width * _output_registers(spacing)
    counts["choice"] += width * (_output_registers(spacing) - 1)


class OutputBuffer(wiring.Component):
    """Queues words from the core, which cannot stall, for the output stream, which can.

    `o.ready` comes from the user's logic, perhaps late in the cycle and from far away. So `o.ready`
    reaches only a few flags, and every enable of a whole word comes straight from a flip-flop. The
    price is that an output register is refilled only a cycle after its word has left. Where words
    may follow each other closely, two output registers alternate.

    Parameters:
        shape: The shape of a word.
        depth: The most words that may wait. The sender must make sure that there is room.
        spacing: The fewest cycles from one push to the next.

    Ports:
        push: In, 1 bit. High for one cycle with each word.
        pushed: In, `shape`. The word, read while `push` is high.
        o: Out, a stream of `shape`. The words, in order. A word that finds the buffer empty is
            valid 3 cycles after its push.
    """

    push: Signal
    pushed: data.View
    o: stream.Interface

    def __init__(self, shape: ShapeLike, depth: int, spacing: int = 1) -> None:
        self._shape, self._depth, self._registers = shape, depth, _output_registers(spacing)
        super().__init__({"push": In(1), "pushed": In(shape), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: object) -> Module:
        m, count = Module(), self._registers
        m.submodules.results = results = Ring(self._shape, self._depth)
        # A word is popped from the memory, waits in the memory's read register (`fetched`), and is
        # then loaded into an output register. Both moves are decided a cycle ahead.
        pop, fetched = Signal(name="pop"), Signal(name="fetched")
        loads = Signal(count, name="loads")
        stored = Signal(range(self._depth + 1), name="stored")
        # Bit i is high while more than i output registers are full.
        full = Signal(count, name="full")
        loading, leaving = loads.any(), named(m, self.o.valid & self.o.ready, "leaving")

        next_full = Mux(loading == leaving, full, Mux(loading, Cat(1, full[:-1]), full[1:]))
        next_fetched = named(m, pop | (fetched & ~loading), "next_fetched")
        next_load = named(m, next_fetched & ~next_full[-1], "next_load")
        any_left = self.push | stored[1:].any() | (stored[0] & ~pop)
        m.d.sync += [full.eq(next_full), fetched.eq(next_fetched)]
        m.d.sync += pop.eq(any_left & (next_load | ~next_fetched))
        m.d.sync += stored.eq(stored + self.push - pop)
        m.d.comb += [results.push.eq(self.push), results.pushed.eq(self.pushed)]
        m.d.comb += [results.pop.eq(pop), self.o.valid.eq(full[0])]

        words = [Signal(len(Value.cast(self.pushed)), name=f"word_{i}") for i in range(count)]
        for word, load in zip(words, loads, strict=True):
            with m.If(load):
                m.d.sync += word.eq(results.popped)
        if count == 1:
            m.d.sync += loads.eq(next_load)
            m.d.comb += self.o.payload.eq(words[0])
            return m

        # `written` is the register that takes the next word, and `shown` the one that drives `o`.
        written, shown = Signal(name="written"), Signal(name="shown")
        target = written ^ loading
        m.d.sync += [written.eq(target), loads.eq(Cat(next_load & ~target, next_load & target))]
        m.d.sync += shown.eq(shown ^ leaving)
        m.d.comb += self.o.payload.eq(Mux(shown, words[1], words[0]))
        return m
