"""A mask, laid over the sums of a frame."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..._lib import Pipeline, delayed, log2, select, sum_trees, symmetric, twos_complement
from ._layout import CHOICE_BITS, Layout


class Masker(wiring.Component):
    """The inputs of the FHT of `layout` for one `mask`: the `terms`, negated and added.

    `mask` comes a cycle before the `terms` and the `beat` that it is for. That beat's share of the
    inputs follows on `values` by the cycles of `layout.masking_steps`.
    """

    mask: Signal
    beat: Signal
    terms: data.View
    values: data.View

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        terms = data.ArrayLayout(symmetric(layout.term_limit), len(layout.terms))
        inputs = {"mask": In(range(layout.split.masks)), "beat": In(range(layout.folds))}
        super().__init__({**inputs, "terms": In(terms), "values": Out(layout.fht.values)})

    def elaborate(self, platform: object) -> Module:
        m, layout = Module(), self._layout
        pipe = Pipeline(m, layout.options.depth, layout.masking_steps)
        odd = {
            bits: delayed(m, (self.mask & bits).xor(), 1, f"odd_{bits}") if bits else Const(0, 1)
            for bits in sorted({term.mask_bits for term in layout.terms})
        }
        signed = [
            Cat(self.terms[number], ~odd[term.mask_bits] if term.offset else odd[term.mask_bits])
            for number, term in enumerate(layout.terms)
        ]
        # A lane has as many slots as the most crowded input that it carries.
        lanes, nothing = len(self.values), Const(0, len(signed[0]))
        slots = [
            (lane, [signed[each[slot]] if slot < len(each) else nothing for each in inputs])
            for lane, inputs in ((lane, layout.inputs[lane::lanes]) for lane in range(lanes))
            for slot in range(max(map(len, inputs)))
        ]
        chosen = self._chosen(m, pipe, [choices for _, choices in slots])
        negated = (twos_complement(each[:-1], each[-1])[:-1].as_signed() for each in chosen)
        groups: list[list[Value]] = [[] for _ in range(lanes)]
        for (lane, _), value in zip(slots, pipe.step("masked", negated), strict=True):
            groups[lane].append(value)
        totals = sum_trees(pipe, "input", groups, layout.fht.limit)
        m.d.comb += [self.values[lane].eq(total) for lane, total in enumerate(totals)]
        return m

    def _chosen(
        self, m: Module, pipe: Pipeline, slots: Sequence[Sequence[Value]]
    ) -> Sequence[Value]:
        """Of each slot's choices, that of the beat."""
        values, left = [each for choices in slots for each in choices], log2(self._layout.folds)
        beat: Value = self.beat
        while left:
            bits, before = min(CHOICE_BITS, left), pipe.elapsed
            groups = (values[at : at + (1 << bits)] for at in range(0, len(values), 1 << bits))
            values = pipe.step("chosen", (select(beat, group) for group in groups))
            left -= bits
            beat = delayed(m, beat[bits:], pipe.elapsed - before, f"beat_{left}")
        return values
