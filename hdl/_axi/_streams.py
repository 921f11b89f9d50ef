"""The base of the decoder and the encoder, which offers their AXI ports as Amaranth streams too."""

from typing import cast

from amaranth.hdl import Module, ResetSignal, Signal, Value
from amaranth.lib import data, stream, wiring

_FIELDS = ("data", "last", "user", "id", "keep")


def whole_bytes(bits: int) -> int:
    """Return a number of `bits` rounded up to a multiple of 8."""
    return -(-bits // 8) * 8


class AxiComponent(wiring.Component):
    """A component with one AXI4-Stream input and one output, which can be connected in two ways.

    Drive either the `s_axis_*` ports or the stream `i`, and either the `m_axis_*` ports or the
    stream `o`. Whatever is not driven stays 0, so the two ways in are simply ORed.

    Parameters:
        members: The AXI ports, by name.

    Attributes:
        i: The input as an `amaranth.lib.stream`. Its payload has the fields `data`, `last`, `user`,
            `id` and `keep`, as far as the matching ports exist.
        o: The output, in the same form.
    """

    s_axis_tdata: Signal
    s_axis_tvalid: Signal
    s_axis_tready: Signal
    s_axis_tlast: Signal
    s_axis_tid: Signal
    s_axis_tuser: Signal
    s_axis_tkeep: Signal
    m_axis_tdata: Signal
    m_axis_tvalid: Signal
    m_axis_tready: Signal
    m_axis_tlast: Signal
    m_axis_tuser: Signal
    m_axis_tid: Signal

    def __init__(self, members: dict[str, wiring.Member]) -> None:
        super().__init__(members)
        self._offers_streams = True
        self.i = cast(stream.Interface, self._stream("s_axis_t").flip().create(path=("i",)))
        self.o: stream.Interface = self._stream("m_axis_t").create(path=("o",))

    def _axi_only(self) -> "AxiComponent":
        """Leave out the logic of `i` and `o`, and return the component.

        This is for Verilog, which has no way to reach those streams, and no reset but `rst`.
        """
        self._offers_streams = False
        return self

    def _stream(self, prefix: str) -> stream.Signature:
        """Return the signature of the stream that matches the ports whose names begin `prefix`."""
        members = self.signature.members
        fields = {
            name: members[prefix + name].shape for name in _FIELDS if prefix + name in members
        }
        return stream.Signature(data.StructLayout(fields))

    def _edges(self, m: Module) -> tuple[stream.Interface, stream.Interface]:
        """Return the input and output streams as the inside sees them, however they are driven."""
        source = self._stream("s_axis_t").create(path=("source",))
        sink = self._stream("m_axis_t").create(path=("sink",))

        def take(inner: Value, port: Value, other: Value) -> None:
            m.d.comb += inner.eq(port | other if self._offers_streams else port)

        def give(inner: Value, port: Value, other: Value) -> None:
            m.d.comb += port.eq(inner)
            if self._offers_streams:
                m.d.comb += other.eq(inner)

        # `tready` is low in reset, or a source that leaves reset first would lose its first beat.
        ready = source.ready & ~ResetSignal(allow_reset_less=True)
        take(source.valid, self.s_axis_tvalid, self.i.valid)
        if self._offers_streams:
            # A `ResetInserter` resets registers but does not drive `ResetSignal`. So this register
            # finds out about that reset.
            running = Signal(name="running")
            m.d.sync += running.eq(1)
            ready &= running
            with m.If(~running):
                m.d.comb += source.valid.eq(0)
        give(ready, self.s_axis_tready, self.i.ready)
        for name, _ in source.payload.shape():
            take(source.payload[name], getattr(self, f"s_axis_t{name}"), self.i.payload[name])
        give(sink.valid, self.m_axis_tvalid, self.o.valid)
        take(sink.ready, self.m_axis_tready, self.o.ready)
        for name, _ in sink.payload.shape():
            give(sink.payload[name], getattr(self, f"m_axis_t{name}"), self.o.payload[name])
        return source, sink
