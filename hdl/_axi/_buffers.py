"""The buffer between the core, which cannot stall, and the output stream, which can."""

from amaranth.hdl import Cat, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .._lib import Fifo, LogicCounts, named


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
        m.submodules.results = results = Fifo(self._shape, self._depth)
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
