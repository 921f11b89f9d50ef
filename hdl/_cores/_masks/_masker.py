"""The block that applies one mask to a frame's terms, which gives the inputs of the FHT."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..._lib import Pipeline, delayed, log2, select, sum_trees, symmetric, twos_complement
from ._layout import CHOICE_BITS, Layout


class Masker(wiring.Component):
    """Negates the terms that a mask covers, and adds the terms that share an input of the FHT.

    The latency is `cycles_for(depth, layout.masking_steps)`, from `terms` and `beat` to `values`.

    Parameters:
        layout: The arrangement of the core.

    Ports:
        mask: In, `range(masks)`. The number of the mask. It comes one cycle before the `terms` and
            the `beat` to which it applies.
        beat: In, `range(layout.folds)`. Which part of the FHT's inputs to give.
        terms: In, a signed value for each of `layout.terms`.
        values: Out, a signed value for each lane of the FHT. Lane z carries input
            `beat * lanes + z`.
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
        # For each pattern of mask bits that a term has: whether this mask negates such a term.
        odd = {
            bits: delayed(m, (self.mask & bits).xor(), 1, f"odd_{bits}") if bits else Const(0, 1)
            for bits in sorted({term.mask_bits for term in layout.terms})
        }
        # Each term gets one more bit on top, which says whether to negate it.
        signed = [
            Cat(self.terms[number], ~odd[term.mask_bits] if term.offset else odd[term.mask_bits])
            for number, term in enumerate(layout.terms)
        ]
        # A lane carries a different input of the FHT in each beat. Its adder has as many addends
        # as the most crowded of those inputs has terms, and a spare addend is 0.
        lanes, zero = len(self.values), Const(0, len(signed[0]))
        addends: list[tuple[int, Sequence[Value]]] = []
        for lane in range(lanes):
            inputs = layout.inputs[lane::lanes]
            for index in range(max(map(len, inputs))):
                by_beat = [signed[each[index]] if index < len(each) else zero for each in inputs]
                addends.append((lane, by_beat))
        chosen = self._chosen(m, pipe, [by_beat for _, by_beat in addends])
        negated = (twos_complement(each[:-1], each[-1])[:-1].as_signed() for each in chosen)
        groups: list[list[Value]] = [[] for _ in range(lanes)]
        for (lane, _), value in zip(addends, pipe.step("masked", negated), strict=True):
            groups[lane].append(value)
        totals = sum_trees(pipe, "input", groups, layout.fht.limit)
        m.d.comb += [self.values[lane].eq(total) for lane, total in enumerate(totals)]
        return m

    def _chosen(
        self, m: Module, pipe: Pipeline, addends: Sequence[Sequence[Value]]
    ) -> Sequence[Value]:
        """Return the value that each addend has in the current beat.

        `addends` gives each one's value in every beat. The multiplexers take `CHOICE_BITS` bits of
        the beat's index in each step of the pipeline.
        """
        values = [each for by_beat in addends for each in by_beat]
        left = log2(self._layout.folds)
        beat: Value = self.beat
        while left:
            bits, before = min(CHOICE_BITS, left), pipe.elapsed
            groups = (values[at : at + (1 << bits)] for at in range(0, len(values), 1 << bits))
            values = pipe.step("chosen", (select(beat, group) for group in groups))
            left -= bits
            beat = delayed(m, beat[bits:], pipe.elapsed - before, f"beat_{left}")
        return values
