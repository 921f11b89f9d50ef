"""Realignment on `tlast`."""

from amaranth.hdl import Module, ShapeLike, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .._lib import named
from ._intake import next_beat


class Framer(wiring.Component):
    """Makes each packet on `i` one frame of exactly `beats` beats on `o`, within the cycle.

    A short packet is filled up with zeros, and a long one is cut.
    Either way `last` is not on the frame's last beat, so the frame is flagged. `payload` has the
    fields `data` and `last`, and may have `id`.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, payload: ShapeLike, beats: int) -> None:
        self._beats = beats
        super().__init__({"i": In(stream.Signature(payload)), "o": Out(stream.Signature(payload))})

    def elaborate(self, platform: object) -> Module:
        m, given = Module(), self.i.payload
        beat, filling, cutting = (
            Signal(range(self._beats), name="beat"),
            Signal(name="filling"),
            Signal(name="cutting"),
        )
        closing = named(
            m, beat.all() if self._beats == 1 << len(beat) else beat == self._beats - 1, "closing"
        )
        m.d.comb += self.o.valid.eq(filling | self.i.valid & ~cutting)
        m.d.comb += self.i.ready.eq(cutting | self.o.ready & ~filling)
        m.d.comb += self.o.payload.eq(Value.cast(given) & (~filling).replicate(given.shape().size))
        if "id" in given.shape().members:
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
