"""The block that realigns the input stream on `tlast`, for `--framing tlast`."""

from amaranth.hdl import Module, ShapeLike, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .._lib import named
from ._intake import next_beat


class Framer(wiring.Component):
    """Makes each input packet into one frame of exactly `beats` beats, with no latency.

    A short packet is filled up with zeros, and a long one is cut. In both cases `last` is not on
    the frame's last beat, so the intake that follows flags the frame as misframed.

    Parameters:
        payload: The layout of a beat. It has the fields `data` and `last`, and may have `id`.
        beats: The number of beats in a frame.

    Ports:
        i: In, a stream of `payload`. Not ready while a short packet is being filled up.
        o: Out, a stream of `payload`. A beat passes in the cycle in which `i` offers it.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, payload: ShapeLike, beats: int) -> None:
        self._beats = beats
        super().__init__({"i": In(stream.Signature(payload)), "o": Out(stream.Signature(payload))})

    def elaborate(self, platform: object) -> Module:
        m, given = Module(), self.i.payload
        beat = Signal(range(self._beats), name="beat")
        # `filling` is high while zeros complete a short packet, and `cutting` while the rest of a
        # long packet is thrown away.
        filling, cutting = Signal(name="filling"), Signal(name="cutting")
        is_last = beat.all() if self._beats == 1 << len(beat) else beat == self._beats - 1
        closing = named(m, is_last, "closing")
        m.d.comb += self.o.valid.eq(filling | self.i.valid & ~cutting)
        m.d.comb += self.i.ready.eq(cutting | self.o.ready & ~filling)
        m.d.comb += self.o.payload.eq(Value.cast(given) & (~filling).replicate(given.shape().size))
        if "id" in given.shape().members:
            # The added beats repeat the packet's ID, since the intake reads it from the last beat.
            last_id = Signal.like(given.id, name="last_id", reset_less=True)
            with m.If(filling):
                m.d.comb += self.o.payload.id.eq(last_id)
            with m.Else():
                m.d.sync += last_id.eq(given.id)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += beat.eq(next_beat(beat, closing, self._beats))
            m.d.sync += filling.eq(~closing & (filling | given.last))
            m.d.sync += cutting.eq(closing & ~filling & ~given.last)
        with m.Elif(cutting & self.i.valid & given.last):
            m.d.sync += cutting.eq(0)
        return m
