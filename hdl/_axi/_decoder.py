"""The AXI4-Stream decoder."""

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out, connect

from ...model import Design
from .._blocks import CodewordCheck, Reed
from .._lib import Ring, delayed, delayed_flag
from ._area import timing
from ._buffers import InputBuffer, OutputBuffer
from ._timing import finishing_cycles, needs_check


class Decoder(wiring.Component):
    """The decoder of `design`, in the `sync` domain. `docs/core.md` describes the ports.

    It gives the bits of `mfprpa.model.decode(design, llrs, raw=True)`. It takes a frame every
    `cycles_per_frame` cycles, and each word follows its first beat by `latency_cycles`.
    """

    s_axis_tdata: Signal
    s_axis_tvalid: Signal
    s_axis_tready: Signal
    s_axis_tlast: Signal
    s_axis_tid: Signal
    m_axis_tdata: Signal
    m_axis_tvalid: Signal
    m_axis_tready: Signal
    m_axis_tlast: Signal
    m_axis_tuser: Signal
    m_axis_tid: Signal

    def __init__(self, design: Design) -> None:
        self._timing = timing(design)
        self.design = design
        self.latency_cycles = self._timing.latency_cycles
        self.cycles_per_frame = self._timing.cycles_per_frame
        super().__init__(ports(design))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, capacity = self.design, self._timing.frames_in_flight
        m.submodules.input = frames = InputBuffer(
            design._format, design.n, design.llrs_per_beat, self._timing.beats
        )
        m.submodules.core = core = self._timing._core.build(capacity)
        connect(m, frames.o, core.i)
        m.d.comb += [
            frames.i.valid.eq(self.s_axis_tvalid),
            frames.i.payload.eq(Cat(self.s_axis_tdata, self.s_axis_tlast)),
            self.s_axis_tready.eq(frames.i.ready),
        ]
        # A frame starts only if its word is sure of a place in the output buffer.
        in_flight = Signal(range(capacity + 1))
        m.d.sync += in_flight.eq(
            in_flight + frames.o.start - (self.m_axis_tvalid & self.m_axis_tready)
        )
        m.d.comb += frames.room.eq(in_flight != capacity)

        decoded = core.o
        if design.reed:
            m.submodules.reed = reed = Reed(design.code, design._depth)
            connect(m, decoded, reed.i)
            decoded = reed.o
        valid, word = decoded.valid, decoded.word
        kind = self._timing._core
        finishing = finishing_cycles(design, kind)
        bits, is_codeword = delayed(m, word, finishing, "word"), Const(1, 1)
        if needs_check(design, kind):
            m.submodules.check = check = CodewordCheck(design.code, design._depth)
            m.d.comb += check.word.eq(word)
            bits = check.message if design.output == "message" else bits
            is_codeword = is_codeword if design.reed or kind.gives_codewords else check.is_codeword

        m.submodules.sideband = sideband = Ring(1 + design.id_bits, capacity)
        frame_id: Value = self.s_axis_tid if design.id_bits else Const(0, 0)
        m.d.comb += [
            sideband.push.eq(frames.o.start),
            sideband.pushed.eq(Cat(frames.misframed, frame_id)),
        ]
        m.d.comb += sideband.pop.eq(delayed_flag(m, valid, finishing - 1, "finishing"))

        result = data.StructLayout({"bits": len(bits), "user": 2, "id": design.id_bits})
        m.submodules.output = words = OutputBuffer(result, capacity)
        m.d.comb += [
            words.push.eq(delayed_flag(m, sideband.pop, 1, "finished")),
            words.pushed.eq(Cat(bits, is_codeword, sideband.popped)),
            words.o.ready.eq(self.m_axis_tready),
            self.m_axis_tvalid.eq(words.o.valid),
            self.m_axis_tdata.eq(words.o.payload.bits),
            self.m_axis_tuser.eq(words.o.payload.user),
            self.m_axis_tlast.eq(1),
        ]
        if design.id_bits:
            m.d.comb += self.m_axis_tid.eq(words.o.payload.id)
        return m


def ports(design: Design) -> dict[str, wiring.Member]:
    """Every port but `clk` and `rst`."""
    members = {
        "s_axis_tdata": In(8 * design.llrs_per_beat),
        "s_axis_tvalid": In(1),
        "s_axis_tready": Out(1),
        "s_axis_tlast": In(1),
        "m_axis_tdata": Out(-(-design.k // 8) * 8 if design.output == "message" else design.n),
        "m_axis_tvalid": Out(1),
        "m_axis_tready": In(1),
        "m_axis_tlast": Out(1),
        "m_axis_tuser": Out(2),
    }
    if design.id_bits:
        members |= {"s_axis_tid": In(design.id_bits), "m_axis_tid": Out(design.id_bits)}
    return members
