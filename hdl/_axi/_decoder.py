"""The AXI4-Stream decoder."""

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out, connect

from ...model import Design
from .._blocks import Quality
from .._codes import code_logic
from .._lib import Ring, WordPort, delayed, delayed_flag
from ._area import timing
from ._buffers import InputBuffer, OutputBuffer
from ._framer import Framer
from ._streams import AxiComponent
from ._timing import finishing_cycles
from ._user import user_layout


class Decoder(AxiComponent):
    """The decoder of `design`, in the `sync` domain. `docs/core.md` describes the ports.

    It gives the bits of `mfprpa.model.decode(design, llrs, raw=True)`. It takes a frame every
    `cycles_per_frame` cycles, and each word follows its first beat by `latency_cycles`.

    In place of the AXI ports, connect the streams `i` and `o`. Their payloads have the fields
    `data`, `last`, `user` and `id`, of the ports that exist.
    """

    def __init__(self, design: Design) -> None:
        self._timing = timing(design)
        self.design = design
        self.latency_cycles = self._timing.latency_cycles
        self.cycles_per_frame = self._timing.cycles_per_frame
        super().__init__(ports(design))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, capacity = self.design, self._timing.frames_in_flight
        source, sink = self._edges(m)
        if design.framing == "tlast":
            m.submodules.framer = framer = Framer(source.payload.shape(), design.core.beats)
            connect(m, source, framer.i)
            source = framer.o
        m.submodules.input_buffer = frames = InputBuffer(
            design.format, design.n, design.llrs_per_beat, self._timing.beats
        )
        m.submodules.core = core = self._timing._core.build(capacity)
        connect(m, frames.o, core.i)
        m.d.comb += [
            frames.i.valid.eq(source.valid),
            frames.i.payload.eq(Cat(source.payload.data, source.payload.last)),
            source.ready.eq(frames.i.ready),
        ]
        # A frame starts only if its word is sure of a place in the output buffer.
        in_flight = Signal(range(capacity + 1), name="in_flight")
        m.d.sync += in_flight.eq(in_flight + frames.o.start - (sink.valid & sink.ready))
        m.d.comb += frames.room.eq(in_flight != capacity)

        frame_id: Value = source.payload.id if design.id_bits else Const(0, 0)
        words = self._results(m, core.o, frames.o.start, Cat(frames.misframed, frame_id))
        valid, user = words.valid, words.payload.user
        if design.quality:
            figures = self._figures(m, core.o, frames)
            valid, user = valid & figures.valid, Cat(user, figures.payload)
            m.d.comb += figures.ready.eq(sink.ready & words.valid)
            m.d.comb += words.ready.eq(sink.ready & figures.valid)
        else:
            m.d.comb += words.ready.eq(sink.ready)
        m.d.comb += [sink.valid.eq(valid), sink.payload.data.eq(words.payload.bits)]
        m.d.comb += [sink.payload.last.eq(1), sink.payload.user.eq(user)]
        if design.id_bits:
            m.d.comb += sink.payload.id.eq(words.payload.id)
        return m

    def _results(self, m: Module, decoded: WordPort, start: Value, side: Value) -> stream.Interface:
        """Each word or message, with its codeword flag and the `side` bits of its `start`."""
        design, kind, capacity = self.design, self._timing._core, self._timing.frames_in_flight
        finishing = finishing_cycles(kind)
        bits, is_codeword = delayed(m, decoded.word, finishing, "word"), Const(1, 1)
        if kind.needs_check:
            m.submodules.check = check = code_logic(design.code, design.core.depth).check()
            m.d.comb += check.word.eq(decoded.word)
            bits = check.message if design.output == "message" else bits
            is_codeword = is_codeword if kind.gives_codewords else check.is_codeword

        m.submodules.sideband = sideband = Ring(len(side), capacity)
        m.d.comb += [sideband.push.eq(start), sideband.pushed.eq(side)]
        m.d.comb += sideband.pop.eq(delayed_flag(m, decoded.valid, finishing - 1, "finishing"))

        result = data.StructLayout({"bits": len(bits), "user": 2, "id": design.id_bits})
        m.submodules.output_buffer = words = OutputBuffer(result, capacity)
        m.d.comb += words.push.eq(delayed_flag(m, sideband.pop, 1, "finished"))
        m.d.comb += words.pushed.eq(Cat(bits, is_codeword, sideband.popped))
        return words.o

    def _figures(self, m: Module, decoded: WordPort, frames: InputBuffer) -> stream.Interface:
        """They have a queue of their own, so that no word waits for them in a delay line."""
        design, capacity = self.design, self._timing.frames_in_flight
        m.submodules.quality = quality = Quality(
            design.format, design.core.depth, design.n, design.llrs_per_beat, capacity
        )
        m.submodules.quality_buffer = figures = OutputBuffer(quality.figures.shape(), capacity)
        connect(m, decoded, quality.i)
        m.d.comb += [quality.push.eq(frames.arrived), quality.llrs.eq(frames.arrival)]
        m.d.comb += [figures.push.eq(quality.done), figures.pushed.eq(quality.figures)]
        return figures.o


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
        "m_axis_tuser": Out(user_layout(design).size),
    }
    if design.id_bits:
        members |= {"s_axis_tid": In(design.id_bits), "m_axis_tid": Out(design.id_bits)}
    return members
