"""The buffer that collects a request at the serial line's pace, and plays it at the core's."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from .._lib import ram
from ._protocol import DATA_BITS, LAST_DATA_BITS, LAST_OF_BEAT, BridgeLayout, Command


class Player(wiring.Component):
    """Stores the bytes of one request, and then turns them into input beats for the core.

    While playing, it reads a byte a cycle, and pauses whenever a beat waits to be taken. A beat is
    offered two cycles after its last byte is read.

    Parameters:
        layout: The sizes of a beat and of the buffer.

    Ports:
        store: In, 1 bit. High for one cycle to append `byte` to the request. The request's last
            byte must be `Command.RUN`.
        byte: In, 8 bits. Read while `store` is high.
        overflow: Out, 1 bit. High with `store` if this byte fills the buffer and is not the last.
        rewind: In, 1 bit. From the next cycle, the buffer is back at its start and offers no beat.
        play: In, 1 bit. High from the cycle after a rewind, for as long as the request is played.
        o: Out, a stream of `layout.beat.size` bits. The beats.
        moving: Out, 1 bit. High in each cycle in which a byte is read.
        wants_reset: Out, 1 bit. High while playing has stopped at a `Command.RESET_CORE`, once the
            beat before that command has been taken.
        reset_granted: In, 1 bit. High for one cycle with `wants_reset`, to go past that command.
        finished: Out, 1 bit. High once playing has reached `Command.RUN`, and the last beat has
            been taken.
    """

    store: Signal
    byte: Signal
    overflow: Signal
    rewind: Signal
    play: Signal
    o: stream.Interface
    moving: Signal
    wants_reset: Signal
    reset_granted: Signal
    finished: Signal

    def __init__(self, layout: BridgeLayout) -> None:
        self._layout = layout
        inputs = dict.fromkeys(("store", "rewind", "play", "reset_granted"), In(1))
        outputs = dict.fromkeys(("overflow", "moving", "wants_reset", "finished"), Out(1))
        beats = Out(stream.Signature(layout.beat.size))
        super().__init__({"byte": In(8), "o": beats, **inputs, **outputs})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.request = request = ram(8, self._layout.buffer_bytes)
        write, read = request.write_port(), request.read_port()
        address = Signal(exact_log2(self._layout.buffer_bytes), name="address")
        m.d.comb += [write.en.eq(self.store), write.addr.eq(address), write.data.eq(self.byte)]
        m.d.comb += [read.en.eq(self.moving), read.addr.eq(address)]
        m.d.comb += self.overflow.eq(self.store & address.all() & (self.byte != Command.RUN))
        with m.If(self.store | self.moving):
            m.d.sync += address.eq(address + 1)

        # `loaded` says that `read.data` holds a byte of the request. That byte is `due` to take
        # effect once the beat before it has been taken.
        loaded, due = Signal(name="loaded"), Signal(name="due")
        m.d.sync += loaded.eq(self.play)
        m.d.comb += due.eq(loaded & ~self.o.valid)
        m.d.comb += self.finished.eq(due & (read.data == Command.RUN))
        m.d.comb += self.wants_reset.eq(due & (read.data == Command.RESET_CORE))
        waiting = self.o.valid | self.finished | (self.wants_reset & ~self.reset_granted)
        m.d.comb += self.moving.eq(self.play & ~waiting)

        # Each byte shifts its data bits in from the top. A beat's last byte makes the beat valid.
        bits = Signal(DATA_BITS * self._layout.beat_bytes, name="bits", reset_less=True)
        m.d.comb += self.o.payload.eq(bits)
        with m.If(due):
            m.d.sync += bits.eq(Cat(bits[DATA_BITS:], read.data[:DATA_BITS]))
            ends_beat = read.data[LAST_DATA_BITS:] == LAST_OF_BEAT >> LAST_DATA_BITS
            m.d.sync += self.o.valid.eq(ends_beat)
        with m.Elif(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        with m.If(self.rewind):
            m.d.sync += [address.eq(0), loaded.eq(0), self.o.valid.eq(0)]
        return m
