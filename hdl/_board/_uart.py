"""The two halves of a serial port: 8 data bits, lowest first, with no parity and one stop bit."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ._protocol import BITS_PER_BYTE


class Receiver(wiring.Component):
    """Turns the serial line into bytes, sampling each bit in its middle. It cannot be stalled.

    Its latency is about nine and a half bits, from the start bit's falling edge to `valid`.

    Parameters:
        cycles_per_bit: The length of a bit, in clock cycles.

    Ports:
        line: In, 1 bit. The pin, which may change at any time. It is high when idle.
        valid: Out, 1 bit. High for one cycle, in the middle of a byte's stop bit.
        byte: Out, 8 bits. The byte, while `valid` is high.
        bad_stop_bit: Out, 1 bit. High for one cycle in place of `valid`, if the stop bit is low.
    """

    line: Signal
    valid: Signal
    byte: Signal
    bad_stop_bit: Signal

    def __init__(self, cycles_per_bit: int) -> None:
        self._cycles_per_bit = cycles_per_bit
        super().__init__({"line": In(1), "valid": Out(1), "byte": Out(8), "bad_stop_bit": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The first two registers synchronise the pin, and the third shows its edges.
        history = Signal(3, name="history", init=0b111)
        m.d.sync += history.eq(Cat(self.line, history))
        level, falling = history[1], history[2] & ~history[1]

        # `timer` counts down to the middle of the next bit. With no bits left, the line is idle.
        timer = Signal(range(self._cycles_per_bit), name="timer")
        bits_left = Signal(range(BITS_PER_BYTE + 1), name="bits_left")
        m.d.sync += [self.valid.eq(0), self.bad_stop_bit.eq(0)]
        with m.If(bits_left == 0):
            m.d.sync += timer.eq(self._cycles_per_bit // 2 - 1)
            with m.If(falling):
                m.d.sync += bits_left.eq(BITS_PER_BYTE)
        with m.Elif(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Else():
            m.d.sync += [timer.eq(self._cycles_per_bit - 1), bits_left.eq(bits_left - 1)]
            with m.If(bits_left == 1):
                m.d.sync += [self.valid.eq(level), self.bad_stop_bit.eq(~level)]
            with m.Elif((bits_left == BITS_PER_BYTE) & level):
                # A start bit that is over before its middle was a glitch.
                m.d.sync += bits_left.eq(0)
            with m.Else():
                m.d.sync += self.byte.eq(Cat(self.byte[1:], level))
        return m


class Transmitter(wiring.Component):
    """Sends each byte of a stream on the serial line.

    Its latency is one cycle, from taking a byte to the beginning of the start bit.

    Parameters:
        cycles_per_bit: The length of a bit, in clock cycles.

    Ports:
        i: In, a stream of 8 bits. The bytes. `ready` is high while the line is idle, from the
            cycle after a stop bit ends.
        line: Out, 1 bit, from a register. The pin. It is high when idle, and from power-up.
    """

    i: stream.Interface
    line: Signal

    def __init__(self, cycles_per_bit: int) -> None:
        self._cycles_per_bit = cycles_per_bit
        super().__init__({"i": In(stream.Signature(8)), "line": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timer = Signal(range(self._cycles_per_bit), name="timer")
        bits_left = Signal(range(BITS_PER_BYTE + 1), name="bits_left")
        # The bits are kept inverted, so that a register of zeros is an idle line.
        inverted = Signal(BITS_PER_BYTE - 1, name="inverted")
        m.d.comb += [self.line.eq(~inverted[0]), self.i.ready.eq(bits_left == 0)]
        with m.If(self.i.ready):
            m.d.sync += timer.eq(self._cycles_per_bit - 1)
            with m.If(self.i.valid):
                m.d.sync += [inverted.eq(Cat(1, ~self.i.payload)), bits_left.eq(BITS_PER_BYTE)]
        with m.Elif(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Else():
            m.d.sync += [timer.eq(self._cycles_per_bit - 1), bits_left.eq(bits_left - 1)]
            m.d.sync += inverted.eq(inverted[1:])
        return m
