"""The streaming encoder that matches a decoder."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib.wiring import In, Out

from ...model import Design
from .._codes import code_logic
from ._streams import AxiComponent, whole_bytes


class Encoder(AxiComponent):
    """`Code.encode` of the model on AXI4-Stream.

    A message is one beat, with message bit i in bit i of `s_axis_tdata`. Its codeword leaves in
    beats of `design.llrs_per_beat` bits, lowest position first, so that each beat becomes one
    beat of the decoder's input. Both data ports are padded to whole bytes. With `design.id_bits`,
    every beat of a codeword carries its message's ID.

    The first beat comes `latency_cycles` after the message, and codewords follow with no gap.
    In place of the AXI ports, connect the streams `i` and `o`, as on `Decoder`.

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
        # A word that repeats itself circles in a register of one period.
        word = Signal(
            design.n if logic.period % lanes else logic.period, name="word", reset_less=True
        )
        waiting, accept, send, load = (
            Signal(name=name) for name in ("waiting", "accept", "send", "load")
        )
        m.d.comb += [
            accept.eq(source.valid & source.ready),
            send.eq(valid & sink.ready),
            load.eq(waiting & (~valid | (send & sink.payload.last))),
            # Only one-beat frames need a ready that looks ahead to keep the output busy.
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
            # Reading it back from the payload would look like a loop to Verilator.
            last = beat == beats - 1
            m.d.comb += sink.payload.last.eq(last)
            if len(word) < design.n and design.n % lanes:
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
