"""The AXI4-Stream decoder: a core of any type inside the wrapper's ports and buffers."""

from amaranth.hdl import Cat, Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model import Code, Design
from .._cores import AnyCore, core_kind
from .._lib import Fifo, delayed, delayed_flag
from ._area import timing
from ._buffers import OutputBuffer
from ._credits import Credits
from ._figures import figure_queues
from ._framing import input_framing
from ._intake import Intake
from ._streams import AxiComponent, whole_bytes
from ._user import user_layout


class Decoder(AxiComponent):
    """The hardware decoder of a design, with AXI4-Stream ports, in the `sync` clock domain.

    It gives the same bits as `mfprpa.model.decode(design, llrs, raw=True)`. Either side may stall
    for any time, and results leave in the order in which their frames came.

    In Amaranth you may connect the streams `i` and `o` in place of the AXI ports. Their payloads
    have the fields `data`, `last`, `user`, `id` and `keep`, as far as the matching ports exist.
    `docs/reference/core.md` describes the ports in full.

    Parameters:
        design: The code, the decoder, the number format and the core's options.

    Ports:
        s_axis_tdata: In, a signed byte for each of `llrs_per_beat` LLRs, lowest position in bits
            7:0. With `hard_input`, one bit for each position, padded to whole bytes.
        s_axis_tvalid: In, 1 bit. High while an input beat is offered.
        s_axis_tready: Out, 1 bit. High while a beat can be taken. Low in reset.
        s_axis_tlast: In, 1 bit. High on a frame's last beat.
        s_axis_tid: In, `id_bits` bits, if there are any. Read with a frame's last beat.
        s_axis_tuser: In, 8 bits, only with `per_frame`. The frame's k, read with its last beat.
        s_axis_tkeep: In, a bit for each lane, only with `per_frame` and more than one lane. The
            lanes of a frame's last beat that hold LLRs.
        m_axis_tdata: Out, the n bits of the decoded word or the k bits of its message. Valid with
            `m_axis_tvalid`, as are the other fields of the output.
        m_axis_tvalid: Out, 1 bit. High while a result is offered. On an idle core it is first high
            `latency_cycles` after the frame's first beat.
        m_axis_tready: In, 1 bit. High while the receiver can take a result.
        m_axis_tlast: Out, 1 bit. Always high, since a result is one beat.
        m_axis_tuser: Out. Bit 0 is `is_codeword` and bit 1 `misframed`. The quality figures and
            the `detected` bit follow, if the design has them.
        m_axis_tid: Out, `id_bits` bits, if there are any. The ID that the frame came with.

    Attributes:
        design: The design.
        latency_cycles: The cycles from a frame's first beat to its result, as `timing` states them.
        cycles_per_frame: The cycles from one frame to the next, with frames back to back.

    Raises:
        InputError: If the design has no core.

    Example:
        >>> decoder = Decoder(Design(m=3, r=1, llrs_per_beat=2))
        >>> len(decoder.s_axis_tdata), decoder.cycles_per_frame
        (16, 4)
    """

    def __init__(self, design: Design) -> None:
        times = timing(design)
        self.design = design
        self.latency_cycles = times.latency_cycles
        self.cycles_per_frame = times.cycles_per_frame
        self._frames_in_flight = times.frames_in_flight
        super().__init__(ports(design))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, capacity = self.design, self._frames_in_flight
        kind, framing = core_kind(design), input_framing(design)
        source, sink = self._edges(m)
        intake = framing.add_intake(m, source)
        m.submodules.core = core = kind.build(capacity)
        kind.adapter.add_input(m, core, intake.o, intake.beat)

        # The core cannot stall, so a frame starts only if its result is sure of a place.
        m.submodules.credits = credits = Credits(capacity)
        m.d.comb += [credits.start.eq(intake.o.start), credits.left.eq(sink.valid & sink.ready)]
        m.d.comb += intake.room.eq(credits.room)

        # An output beat takes one entry from each queue, and so waits until all have one.
        results = self._result_queue(m, core, intake)
        figures = figure_queues(m, design, capacity, intake, core)
        queues = [results, *figures]
        m.d.comb += sink.valid.eq(Cat(queue.valid for queue in queues).all())
        for queue in queues:
            others = (other.valid for other in queues if other is not queue)
            m.d.comb += queue.ready.eq(Cat(sink.ready, *others).all())

        result, figure_bits = results.payload, Cat(queue.payload for queue in figures)
        if figures:
            figure_bits = framing.reported(result.misframed, figure_bits)
        bits = kind.adapter.output_data(m, result.bits)
        m.d.comb += [sink.payload.data.eq(bits), sink.payload.last.eq(1)]
        m.d.comb += sink.payload.user.eq(Cat(result.is_codeword, result.misframed, figure_bits))
        if design.id_bits:
            m.d.comb += sink.payload.id.eq(result.id)
        return m

    def _result_queue(self, m: Module, core: AnyCore, intake: Intake) -> stream.Interface:
        """Add the output buffer, and return its stream of each frame's bits, flags and ID."""
        design, capacity = self.design, self._frames_in_flight
        kind, framing = core_kind(design), input_framing(design)
        decoded, latency = kind.adapter.add_result(m, core), kind.adapter.result_latency

        # A frame's flag and ID wait in a queue of their own while the core decodes the frame.
        side = {"misframed": 1, "id": design.id_bits}
        m.submodules.sideband = sideband = Fifo(data.StructLayout(side), capacity)
        # The write comes a cycle late, which keeps the input handshake away from the memory.
        m.d.comb += sideband.push.eq(delayed_flag(m, intake.o.start, 1, "entered"))
        m.d.comb += sideband.pushed.eq(delayed(m, Cat(intake.misframed, intake.id), 1, "side"))
        # The read takes a cycle, so it begins a cycle before the decoded bits are valid.
        m.d.comb += sideband.pop.eq(delayed_flag(m, decoded.finished, latency - 1, "finishing"))
        bits = framing.reported(sideband.popped.misframed, decoded.bits)

        layout = data.StructLayout({"bits": len(bits), "is_codeword": 1, **side})
        results = OutputBuffer(layout, capacity, framing.result_spacing(kind))
        m.submodules.output_buffer = results
        m.d.comb += results.push.eq(delayed_flag(m, sideband.pop, 1, "finished"))
        m.d.comb += results.pushed.eq(Cat(bits, decoded.is_codeword, sideband.popped))
        return results.o


def ports(design: Design) -> dict[str, wiring.Member]:
    """Return every port of the decoder of `design` but `clk` and `rst`, by name."""
    lanes = design.llrs_per_beat
    bits = design.k if design.output == "message" else design.n
    # The port for words of RM(m, r) was released without padding, even where n is below 8.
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
    members |= input_framing(design).sideband_ports()
    if design.id_bits:
        members |= {"s_axis_tid": In(design.id_bits), "m_axis_tid": Out(design.id_bits)}
    return members
