"""The buffer that stores a whole frame for a core that cannot wait between beats."""

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model._common import NumberFormat
from .._lib import (
    FETCH_CYCLES,
    ArrivalPort,
    Fifo,
    FramePort,
    LogicCounts,
    arrival_port,
    beat_counter,
    delayed,
    delayed_flag,
    frame_port,
    llr_array,
    log2,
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

        m.submodules.frames = frames = Fifo(llr_array(self._format, widest), depth)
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
        replaying, beat = beat_counter(m, due, self._beats, "replaying")
        part = beat[: log2(widest // lanes)]
        m.d.comb += frames.pop.eq(replaying & ~part.any())
        popped, width = Value.cast(frames.popped), len(Value.cast(self.o.llrs))
        parts = [popped[at : at + width] for at in range(0, len(popped), width)]
        m.d.comb += self.o.llrs.eq(select(delayed(m, part, 1, "part"), parts))
        return m
