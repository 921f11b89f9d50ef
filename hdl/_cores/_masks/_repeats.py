"""The block that adds up a frame's repeated positions as its beats arrive."""

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..._lib import (
    Pipeline,
    delayed,
    delayed_flag,
    llr_array,
    sum_trees,
    symmetric,
    twos_complement,
)
from ._layout import ADDING_CYCLES, Layout


class Repeats(wiring.Component):
    """Adds a frame's LLRs into the terms of the layout, as the model's `add_repeats` does.

    Parameters:
        layout: The arrangement of the core.

    Ports:
        taken: In, 1 bit. High for one cycle with each beat, as on an `ArrivalPort`.
        start: In, 1 bit. High together with the `taken` of a frame's last beat.
        llrs: In, `llrs_per_beat` LLRs. Valid a cycle after `taken`, with spare lanes 0.
        terms: Out, a signed value for each of `layout.terms`. Valid from `layout.until_held` cycles
            after a frame's `start`, until the next frame's terms replace them.
    """

    taken: Signal
    start: Signal
    llrs: data.View
    terms: data.View

    def __init__(self, layout: Layout) -> None:
        self._layout, self._lanes = layout, layout.options.llrs_per_beat
        self._shape = symmetric(layout.limit * layout.most_repeats)
        llrs = llr_array(layout.algorithm.format, self._lanes)
        terms = data.ArrayLayout(symmetric(layout.term_limit), len(layout.terms))
        super().__init__({"taken": In(1), "start": In(1), "llrs": In(llrs), "terms": Out(terms)})

    def elaborate(self, platform: object) -> Module:
        m, layout, lanes = Module(), self._layout, self._lanes
        adding = delayed_flag(m, self.taken, ADDING_CYCLES - 1, "adding")
        closing = delayed_flag(m, self.start, ADDING_CYCLES - 1, "closing")
        width = layout.limit.bit_length()
        sums: list[Value] = [
            delayed(m, twos_complement(llr.magnitude[:width], llr.negative), 1, f"llr_{z}")
            for z, llr in enumerate(self.llrs[z] for z in range(lanes))
        ]
        # Bit b is set once the frame has had more than b beats.
        seen = Signal(-(-layout.span // lanes), name="seen")
        with m.If(adding):
            m.d.sync += seen.eq(Cat(1, seen))
        with m.If(closing):
            m.d.sync += seen.eq(0)

        # The partial sums move through this shift register by one beat at a time. So the sums to
        # which the arriving LLRs belong are always at its front.
        line = self._registers("line")
        if layout.most_repeats > 1:
            for z, earlier in enumerate(line[:lanes]):
                # Until the frame has filled one span, the front holds sums of the frame before.
                repeated = seen[(layout.span - z - 1) // lanes].replicate(len(earlier))
                total = Signal(self._shape, name=f"total_{z}")
                m.d.comb += total.eq(sums[z] + (earlier & repeated).as_signed())
                sums[z] = total
        if layout.most_repeats > 1 or not layout.options.per_frame:
            with m.If(adding):
                m.d.sync += [
                    old.eq(new) for old, new in zip(line, line[lanes:] + sums, strict=True)
                ]

        if layout.options.per_frame:
            places = self._by_place(m, sums, adding, closing, ~seen[0])
        else:
            # All frames have one length, so the shift register always stops at the same rotation.
            end = layout.options.beats * lanes
            places = [line[(place - end) % layout.span] for place in range(layout.span)]
        pipe = Pipeline(m, layout.options.depth, layout.joining_steps)
        groups = [[places[place] for place in term.places] for term in layout.terms]
        totals = sum_trees(pipe, "joined", groups, layout.term_limit)
        held = Signal(self.terms.shape(), name="held", reset_less=True)
        with m.If(delayed_flag(m, closing, 1 + pipe.elapsed, "complete")):
            m.d.sync += [held[number].eq(total) for number, total in enumerate(totals)]
        m.d.comb += self.terms.eq(held)
        return m

    def _registers(self, name: str) -> list[Signal]:
        """Return a register for each partial sum."""
        places = range(self._layout.span)
        return [Signal(self._shape, name=f"{name}_{place}", reset_less=True) for place in places]

    def _by_place(
        self, m: Module, sums: list[Value], adding: Value, closing: Value, first: Value
    ) -> list[Signal]:
        """Return a copy of the partial sums in which each has a fixed register.

        A frame of any length may leave the shift register at any rotation, so its sums cannot be
        read from there. `first` is high until the frame's first beat has been added, and clears the
        sums that a short frame will never reach.
        """
        places, lanes = self._registers("place"), self._lanes
        # One bit is set, that of the row of registers which takes the next beat.
        next_row = Signal(len(places) // lanes, name="next_row", init=1)
        with m.If(adding):
            m.d.sync += next_row.eq(next_row.rotate_left(1))
        with m.If(closing):
            m.d.sync += next_row.eq(1)
        for beat in range(len(next_row)):
            row = places[beat * lanes : (beat + 1) * lanes]
            with m.If(adding & next_row[beat]):
                m.d.sync += [old.eq(new) for old, new in zip(row, sums, strict=True)]
            if beat:
                with m.If(first):
                    m.d.sync += Cat(row).eq(0)
        return places
