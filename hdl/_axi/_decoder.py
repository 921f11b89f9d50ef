"""The AXI4-Stream decoder."""

from amaranth.hdl import Cat, Const, Module, Mux
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out, connect

from ...model import Code, Design
from .._codes import code_logic
from .._cores import Core, DirectCore
from .._lib import Ring, delayed, delayed_flag
from ._area import timing
from ._buffers import InputBuffer, OutputBuffer
from ._credits import Credits
from ._figures import figure_queues
from ._framer import Framer
from ._intake import CountingIntake, Intake, PacketIntake
from ._streams import AxiComponent, whole_bytes
from ._timing import finishing_cycles, least_spacing
from ._user import user_layout


class Decoder(AxiComponent):
    """The decoder of `design`, in the `sync` domain. `docs/reference/core.md` describes the ports.

    It gives the bits of `mfprpa.model.decode(design, llrs, raw=True)`. It takes a frame every
    `cycles_per_frame` cycles, and each word follows its first beat by `latency_cycles`.

    In place of the AXI ports, connect the streams `i` and `o`. Their payloads have the fields
    `data`, `last`, `user`, `id` and `keep`, of the ports that exist.

    >>> decoder = Decoder(Design(m=3, r=1, llrs_per_beat=2))
    >>> len(decoder.s_axis_tdata), decoder.cycles_per_frame
    (16, 4)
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
        intake, core = self._intake(m, source), self._timing._core.build(capacity)
        m.submodules.core = core
        if isinstance(core, DirectCore):
            connect(m, intake.o, core.i)
        else:
            assert isinstance(intake, CountingIntake)
            m.submodules.input_buffer = frames = InputBuffer(
                design.format, design.n, design.llrs_per_beat, self._timing.beats
            )
            connect(m, intake.o, frames.i)
            connect(m, frames.o, core.i)
            m.d.comb += frames.beat.eq(intake.beat)
        m.submodules.credits = credits = Credits(capacity)
        m.d.comb += [credits.start.eq(intake.o.start), credits.left.eq(sink.valid & sink.ready)]
        m.d.comb += intake.room.eq(credits.room)

        words = self._results(m, core, intake)
        figures = figure_queues(m, design, self._timing, intake, core)
        queues = [words, *figures]
        m.d.comb += sink.valid.eq(Cat(queue.valid for queue in queues).all())
        for queue in queues:
            others = (other.valid for other in queues if other is not queue)
            m.d.comb += queue.ready.eq(Cat(sink.ready, *others).all())

        result, more = words.payload, Cat(queue.payload for queue in figures)
        if design.per_frame and figures:
            more = Mux(result.misframed, 0, more)
        bits = result.bits
        if isinstance(core, DirectCore) and design.output == "codeword":
            bits = code_logic(design.code).encoded(m, bits)
        m.d.comb += [sink.payload.data.eq(bits), sink.payload.last.eq(1)]
        m.d.comb += sink.payload.user.eq(Cat(result.is_codeword, result.misframed, more))
        if design.id_bits:
            m.d.comb += sink.payload.id.eq(result.id)
        return m

    def _intake(self, m: Module, source: stream.Interface) -> Intake:
        design, lanes = self.design, self.design.llrs_per_beat
        shape = design.format, design.n, lanes, design.id_bits
        if design.per_frame:
            intake = PacketIntake(*shape, self._timing._core.least_lengths)
        else:
            intake = CountingIntake(*shape)
            if design.framing == "tlast":
                m.submodules.framer = framer = Framer(source.payload.shape(), design.core.beats)
                connect(m, source, framer.i)
                source = framer.o
        m.submodules.intake = intake
        fields = {name: source.payload[name] for name, _ in source.payload.shape()}
        if design.hard_input:
            fields["data"] = Cat(Cat(1, bit.replicate(7)) for bit in fields["data"][:lanes])
        if design.per_frame:
            fields.setdefault("keep", 1)
        m.d.comb += [intake.i.payload[name].eq(value) for name, value in fields.items()]
        m.d.comb += [intake.i.valid.eq(source.valid), source.ready.eq(intake.i.ready)]
        return intake

    def _results(self, m: Module, core: Core | DirectCore, intake: Intake) -> stream.Interface:
        """Each word or message, with its codeword flag and what came with its frame."""
        design, kind, capacity = self.design, self._timing._core, self._timing.frames_in_flight
        finishing = finishing_cycles(kind)
        decoded = core.o.message if isinstance(core, DirectCore) else core.o.word
        bits, is_codeword = delayed(m, decoded, finishing, "word"), Const(1, 1)
        if kind.needs_check:
            m.submodules.check = check = code_logic(design.code, design.core.depth).check()
            m.d.comb += check.word.eq(decoded)
            bits = check.message if design.output == "message" else bits
            is_codeword = is_codeword if kind.gives_codewords else check.is_codeword

        side = {"misframed": 1, "id": design.id_bits}
        m.submodules.sideband = sideband = Ring(data.StructLayout(side), capacity)
        # The write comes a cycle late, which keeps the handshake away from the memory.
        m.d.comb += sideband.push.eq(delayed_flag(m, intake.o.start, 1, "entered"))
        m.d.comb += sideband.pushed.eq(delayed(m, Cat(intake.misframed, intake.id), 1, "side"))
        m.d.comb += sideband.pop.eq(delayed_flag(m, core.o.valid, finishing - 1, "finishing"))
        if design.per_frame:
            bits = Mux(sideband.popped.misframed, 0, bits)

        result = data.StructLayout({"bits": len(bits), "is_codeword": 1, **side})
        words = OutputBuffer(result, capacity, least_spacing(design, kind))
        m.submodules.output_buffer = words
        m.d.comb += words.push.eq(delayed_flag(m, sideband.pop, 1, "finished"))
        m.d.comb += words.pushed.eq(Cat(bits, is_codeword, sideband.popped))
        return words.o


def ports(design: Design) -> dict[str, wiring.Member]:
    """Every port but `clk` and `rst`."""
    lanes, bits = design.llrs_per_beat, design.k if design.output == "message" else design.n
    # Words of RM(m, r) have had no padding since the first release, even below a byte.
    unpadded = design.output == "codeword" and isinstance(design.code, Code)
    members = {
        "s_axis_tdata": In(whole_bytes(lanes) if design.hard_input else 8 * lanes),
        "s_axis_tvalid": In(1),
        "s_axis_tready": Out(1),
        "s_axis_tlast": In(1),
        "m_axis_tdata": Out(bits if unpadded else whole_bytes(bits)),
        "m_axis_tvalid": Out(1),
        "m_axis_tready": In(1),
        "m_axis_tlast": Out(1),
        "m_axis_tuser": Out(user_layout(design).size),
    }
    if design.per_frame:
        members |= {"s_axis_tuser": In(8)} | ({"s_axis_tkeep": In(lanes)} if lanes > 1 else {})
    if design.id_bits:
        members |= {"s_axis_tid": In(design.id_bits), "m_axis_tid": Out(design.id_bits)}
    return members
