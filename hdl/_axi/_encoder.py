"""The streaming encoder that matches a decoder."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib.wiring import In, Out

from ...model import Design
from .._codes import code_logic
from ._streams import AxiComponent, whole_bytes


class Encoder(AxiComponent):
    """The hardware encoder of a design's code, with AXI4-Stream ports, in the `sync` clock domain.

    It gives the same bits as `design.code.encode`. A message is one beat. Its codeword leaves in
    beats of `design.llrs_per_beat` bits, so that each beat becomes one beat of the decoder's input.
    Codewords follow each other with no gap.

    In Amaranth you may connect the streams `i` and `o` in place of the AXI ports, as on `Decoder`.

    Parameters:
        design: The design. Only its code, `llrs_per_beat` and `id_bits` matter.

    Ports:
        s_axis_tdata: In, k bits padded to whole bytes. Bit i is message bit i.
        s_axis_tvalid: In, 1 bit. High while a message is offered.
        s_axis_tready: Out, 1 bit. High while a message can be taken. Low in reset. If a codeword is
            one beat, this depends on `m_axis_tready` within the cycle.
        s_axis_tid: In, `id_bits` bits, if there are any. Read with the message.
        m_axis_tdata: Out, `llrs_per_beat` code bits padded to whole bytes, lowest first.
        m_axis_tvalid: Out, 1 bit. High while a beat is offered. On an idle encoder it is first high
            `latency_cycles` after the message.
        m_axis_tready: In, 1 bit. High while the receiver can take a beat.
        m_axis_tlast: Out, 1 bit. High on a codeword's last beat.
        m_axis_tid: Out, `id_bits` bits, if there are any. The message's ID, on each of its beats.

    Attributes:
        design: The design.
        latency_cycles: The cycles from a message to the first beat of its codeword.
        cycles_per_frame: The number of beats in a codeword.

    Example:
        >>> Encoder(Design(m=5, r=2)).cycles_per_frame
        4
    """

    latency_cycles = 2

    def __init__(self, design: Design) -> None:
        self.design = design
        self.cycles_per_frame = design.core.beats
        identity = {"s_axis_tid": In(design.id_bits), "m_axis_tid": Out(design.id_bits)}
        super().__init__(
            {
                "s_axis_tdata": In(whole_bytes(design.k)),
                "s_axis_tvalid": In(1),
                "s_axis_tready": Out(1),
                "m_axis_tdata": Out(whole_bytes(design.llrs_per_beat)),
                "m_axis_tvalid": Out(1),
                "m_axis_tready": In(1),
                "m_axis_tlast": Out(1),
            }
            | (identity if design.id_bits else {})
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, beats = self.design, self.cycles_per_frame
        source, sink = self._edges(m)
        valid = Signal(name="valid")
        message = Signal(design.k, name="message", reset_less=True)
        logic, lanes = code_logic(design.code), design.llrs_per_beat
        # A codeword that repeats itself after a whole number of beats needs a register of only one
        # period, which rotates. Any other codeword is held whole, and shifted out.
        held_bits = design.n if logic.period % lanes else logic.period
        word = Signal(held_bits, name="word", reset_less=True)
        # `accept` takes a message, which is then `waiting` until `load` puts its codeword into
        # `word`. `send` is the output's handshake.
        waiting, accept, send, load = (
            Signal(name=name) for name in ("waiting", "accept", "send", "load")
        )
        m.d.comb += [
            accept.eq(source.valid & source.ready),
            send.eq(valid & sink.ready),
            load.eq(waiting & (~valid | (send & sink.payload.last))),
            # To keep the output busy with one-beat codewords, a message is taken in the very cycle
            # in which the one before is loaded. Longer codewords leave time to take it later.
            source.ready.eq(~waiting | load if beats == 1 else ~waiting),
            sink.valid.eq(valid),
            sink.payload.data.eq(word[:lanes]),
        ]
        m.d.sync += [
            waiting.eq(accept | (waiting & ~load)),
            valid.eq(load | (valid & ~(send & sink.payload.last))),
        ]

        codeword = logic.encoded(m, message)
        with m.If(accept):
            m.d.sync += message.eq(source.payload.data)
        with m.If(load):
            m.d.sync += word.eq(codeword)
        if beats == 1:
            m.d.comb += sink.payload.last.eq(1)
        else:
            with m.Elif(send):
                move = word.shift_right if len(word) == design.n else word.rotate_right
                m.d.sync += word.eq(move(lanes))
            beat = Signal(range(beats), name="beat")
            with m.If(send):
                m.d.sync += beat.eq(Mux(sink.payload.last, 0, beat + 1))
            # The padding below uses `last` itself. Reading it back from the payload would look like
            # a combinational loop to Verilator.
            last = beat == beats - 1
            m.d.comb += sink.payload.last.eq(last)
            if len(word) < design.n and design.n % lanes:
                # The rotating register has no zeros for the lanes past the end of the codeword.
                with m.If(last):
                    m.d.comb += sink.payload.data[design.n % lanes :].eq(0)

        if design.id_bits:
            waiting_id = Signal(design.id_bits, name="waiting_id", reset_less=True)
            sending_id = Signal(design.id_bits, name="sending_id")
            m.d.comb += sink.payload.id.eq(sending_id)
            with m.If(accept):
                m.d.sync += waiting_id.eq(source.payload.id)
            with m.If(load):
                m.d.sync += sending_id.eq(waiting_id)
        return m
