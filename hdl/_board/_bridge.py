"""The bridge between a serial port and a core's two AXI4-Stream ports."""

from collections.abc import Iterable

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2, exact_log2

from .._axi import ports
from ._checksum import Checksum
from ._player import Player
from ._protocol import (
    CHECKSUM_BYTES,
    IDENTITY_END,
    RESULT,
    BridgeLayout,
    Command,
    Status,
    cycles_per_bit,
)
from ._uart import Receiver, Transmitter

# The activity LED is switched off 2^_ACTIVITY_SHIFT times in each period of the blinking LED.
_ACTIVITY_SHIFT = 3


class Bridge(wiring.Component):
    """Takes a request from the host, plays it into the core, and replies with the results.

    A request is first collected in a buffer, at the serial line's pace, and then played into the
    core. Each result is sent straight from the core's output port. The line therefore stalls the
    core, and no result can be lost. The reply ends with a status byte and a checksum once no beat
    and no result has moved for `layout.quiet_cycles`, so it ends even if the core hangs. The
    checksum covers the bytes in both directions since the last `Command.RESTART`, apart from
    earlier checksums.

    The bridge has no fixed latency: the line and the core's handshakes set its pace. The ports
    `s_axis_*` and `m_axis_*` have the core's names and widths, but the opposite directions.

    Parameters:
        layout: The core's design, and the sizes that follow from it.
        clock_hz: The frequency of the clock.
        baud: The rate of the serial port.

    Ports:
        serial_in: In, 1 bit. The line from the host, which may change at any time.
        serial_out: Out, 1 bit. The line to the host.
        s_axis_tdata: Out, a beat of LLRs for the core. Valid with `s_axis_tvalid`.
        s_axis_tvalid: Out, 1 bit. High while a beat is offered, which is only while a request is
            being played.
        s_axis_tready: In, 1 bit. High while the core can take a beat.
        s_axis_tlast: Out, 1 bit. The beat's `tlast`.
        s_axis_tid: Out, the beat's ID, if the core has that port.
        s_axis_tuser: Out, the frame's k, if the core has that port.
        s_axis_tkeep: Out, a bit for each lane that holds an LLR, if the core has that port.
        m_axis_tdata: In, the core's decoded bits. Valid with `m_axis_tvalid`.
        m_axis_tvalid: In, 1 bit. High while the core offers a result.
        m_axis_tready: Out, 1 bit. High for one cycle, when the transmitter takes a result's last
            byte.
        m_axis_tlast: In, 1 bit. The result's `tlast`.
        m_axis_tuser: In, the result's flags and any quality figures.
        m_axis_tid: In, the result's ID, if the core has that port.
        core_reset: Out, 1 bit, from a register. The core's reset. It is high during the bridge's
            own reset, and for one cycle after each `Command.RESTART` or `Command.RESET_CORE`.
        alive: Out, 1 bit. Blinks about once a second.
        active: Out, 1 bit. Rises after each byte in either direction, and falls within an eighth
            of the period of `alive`.
    """

    serial_in: Signal
    serial_out: Signal
    s_axis_tvalid: Signal
    s_axis_tready: Signal
    m_axis_tvalid: Signal
    m_axis_tready: Signal
    core_reset: Signal
    alive: Signal
    active: Signal

    def __init__(self, layout: BridgeLayout, clock_hz: float, baud: int) -> None:
        self._layout, self._clock_hz = layout, clock_hz
        self._cycles_per_bit = cycles_per_bit(clock_hz, baud)
        members = {name: member.flip() for name, member in ports(layout.design).items()}
        members |= {"serial_in": In(1), "serial_out": Out(1), "core_reset": Out(1, init=1)}
        super().__init__(members | {"alive": Out(1), "active": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m, layout = Module(), self._layout
        m.submodules.receiver = receiver = Receiver(self._cycles_per_bit)
        m.submodules.transmitter = transmitter = Transmitter(self._cycles_per_bit)
        m.submodules.player = player = Player(layout)
        m.submodules.checksum = checksum = Checksum()
        m.d.comb += [receiver.line.eq(self.serial_in), self.serial_out.eq(transmitter.line)]
        m.d.comb += player.byte.eq(receiver.byte)
        m.d.comb += Cat(self._ports("s_axis_", layout.beat.members)).eq(player.o.payload)
        m.d.comb += [self.s_axis_tvalid.eq(player.o.valid), player.o.ready.eq(self.s_axis_tready)]

        def arrives(command: Command) -> Value:
            """Return a value that is high in the cycle in which `command` is received."""
            return receiver.valid & (receiver.byte == command)

        reply: stream.Interface = transmitter.i
        sent, restart = reply.valid & reply.ready, arrives(Command.RESTART)
        identity = layout.identity(self._clock_hz)
        # The position of the next byte to send, within a result, the identity or the checksum.
        index = Signal(range(max(len(identity), 1 + layout.result_bytes)), name="index")
        with m.If(sent):
            m.d.sync += index.eq(index + 1)

        def send(byte: Value, last: Value, then: str) -> None:
            """Offer `byte` to the transmitter. Once the `last` is taken, go to the state `then`."""
            m.d.comb += [reply.payload.eq(byte), reply.valid.eq(1)]
            with m.If(sent & last):
                m.d.sync += index.eq(0)
                m.next = then
            with m.If(restart):
                m.next = "receive"

        # These flags are reported in the status byte.
        stuck, overrun, bad_stop_bit = (Signal(name=flag) for flag in ("stuck", "overrun", "bad"))
        # This counts the cycles in which nothing has moved. Its top bit ends the reply.
        quiet = Signal(exact_log2(layout.quiet_cycles) + 1, name="quiet")
        m.d.sync += [quiet.eq(0), self.core_reset.eq(restart)]
        identity_byte = self._read_identity(m, identity, index)
        result = Cat(Const(RESULT, 8), *self._ports("m_axis_", layout.result.members))

        with m.FSM(name="state") as state:
            with m.State("receive"):
                m.d.comb += player.store.eq(receiver.valid)
                with m.If(arrives(Command.RUN)):
                    m.d.comb += player.rewind.eq(1)
                    m.next = "play"
                with m.If(arrives(Command.IDENTIFY)):
                    m.next = "identity"
            with m.State("play"):
                m.d.comb += player.play.eq(1)
                with m.If(~player.moving):
                    m.d.sync += quiet.eq(quiet + 1)
                with m.If(restart):
                    m.next = "receive"
                with m.Elif(player.wants_reset):
                    m.d.comb += player.reset_granted.eq(1)
                    m.d.sync += self.core_reset.eq(1)
                with m.Elif(self.m_axis_tvalid & ~self.core_reset):
                    m.next = "result"
                with m.Elif(quiet[-1]):
                    m.d.sync += stuck.eq(~player.finished)
                    m.next = "status"
            with m.State("result"):
                last = index == layout.result_bytes
                m.d.comb += [player.play.eq(1), self.m_axis_tready.eq(sent & last)]
                send(_byte_of(result, index), last, "play")
            with m.State("identity"):
                # The line is so slow that the ROM has each byte ready long before it is needed.
                send(identity_byte, identity_byte == IDENTITY_END[0], "status")
            with m.State("status"):
                m.d.comb += player.rewind.eq(1)
                flags = {Status.CORE_STUCK: stuck, Status.OVERRUN: overrun}
                status = Const(Status.END.value, 8)
                for flag, is_set in (flags | {Status.BAD_STOP_BIT: bad_stop_bit}).items():
                    status |= Mux(is_set, flag.value, 0)
                send(status, Const(1), "checksum")
            with m.State("checksum"):
                send(_byte_of(checksum.crc, index), index == CHECKSUM_BYTES - 1, "receive")

        receiving = state.ongoing("receive")
        counted = Mux(receiving, receiver.valid, sent & ~state.ongoing("checksum"))
        m.d.comb += [checksum.clear.eq(restart), checksum.valid.eq(counted)]
        m.d.comb += checksum.byte.eq(Mux(receiving, receiver.byte, reply.payload))
        # The host must wait for the reply, so a byte that arrives during the reply is an overrun.
        with m.If(player.overflow | (receiver.valid & ~receiving)):
            m.d.sync += overrun.eq(1)
        with m.If(receiver.bad_stop_bit):
            m.d.sync += bad_stop_bit.eq(1)
        with m.If(restart):
            m.d.comb += player.rewind.eq(1)
            m.d.sync += [index.eq(0), stuck.eq(0), overrun.eq(0), bad_stop_bit.eq(0)]
        self._drive_leds(m, receiver.valid | sent)
        return m

    def _ports(self, prefix: str, names: Iterable[str]) -> list[Signal]:
        return [getattr(self, prefix + name) for name in names]

    def _read_identity(self, m: Module, identity: bytes, index: Signal) -> Value:
        """Add a ROM that holds `identity`, and return its byte at the previous cycle's `index`."""
        # Built from LUTs, the ROM would take as many cells as the rest of the bridge.
        text = Memory(shape=8, depth=1 << len(index), init=identity, attrs={"rom_style": "block"})
        m.submodules.identity = text
        read = text.read_port()
        m.d.comb += read.addr.eq(index)
        return read.data

    def _drive_leds(self, m: Module, byte_passes: Value) -> None:
        ticks = Signal(ceil_log2(round(self._clock_hz)), name="ticks")
        m.d.sync += ticks.eq(ticks + 1)
        m.d.comb += self.alive.eq(~ticks[-1])
        with m.If(byte_passes | ticks[:-_ACTIVITY_SHIFT].all()):
            m.d.sync += self.active.eq(byte_passes)


def _byte_of(value: Value, index: Signal) -> Value:
    """Return byte number `index` of `value`, using only as many bits of `index` as are needed."""
    byte_count = -(-len(value) // 8)
    return value.word_select(index[: ceil_log2(byte_count)], 8)
