"""The logic of the core of masks, for the area estimate."""

from ..._blocks import count_peak
from ..._lib import LogicCounts, delays_in_memory, log2, symmetric
from ._layout import Layout
from ._sequencer import round_layout


def count_core(counts: LogicCounts, layout: Layout) -> None:
    _count_repeats(counts, layout)
    _count_maskers(counts, layout)
    count_peak(counts, layout.fht, layout.units)

    split, units, waiting = layout.split, layout.units, 1 + layout.until_peak
    score = symmetric(layout.limit * layout.options.n).width
    ranked = 2 * score + split.code.k * (1 if split.in_order else 3)
    counts["choice"] += (units - 1) * ranked + units * split.code.k * (not split.in_order)
    counts["counters"] += (layout.most_rounds > 1) * ranked / 2
    cycles = max(layout.most_rounds * layout.folds, layout.options.beats).bit_length()
    counts["counters"] += 5 * cycles + 15 * layout.options.per_frame
    counts["registers"] += waiting + units * (score + split.code.k)
    if split.masks > 1:
        width = round_layout(layout).size
        if delays_in_memory(width, waiting):
            counts.add_memory(width, waiting)
        else:
            counts["registers"] += width * waiting
    if layout.options.per_frame:
        counts["registers"] += log2(split.points) * layout.until_peak / 2


def _count_repeats(counts: LogicCounts, layout: Layout) -> None:
    lanes, per_frame = layout.options.llrs_per_beat, layout.options.per_frame
    bits, repeated = symmetric(layout.limit * layout.passes).width, layout.passes > 1
    counts["negation"] += lanes * layout.limit.bit_length() * (layout.limit > 1)
    counts["butterfly"] += repeated * lanes * 2 * bits
    counts["registers"] += layout.span * bits * (1 + (repeated and per_frame))
    counts["registers"] += (repeated + per_frame) * layout.span // lanes
    counts["counters"] += per_frame * layout.span // lanes
    for term in layout.terms:
        counts["butterfly"] += (len(term.places) - 1) * (bits + 2)
        counts["registers"] += symmetric(term.limit).width


def _count_maskers(counts: LogicCounts, layout: Layout) -> None:
    bits, lanes, units = symmetric(layout.term_limit).width, layout.fht.lanes, layout.units
    slots = sum(max(map(len, layout.inputs[lane::lanes])) for lane in range(lanes))
    negated = sum(bool(term.mask_bits or term.offset) for term in layout.terms)
    counts["choice"] += (len(layout.terms) - slots) * bits
    counts["negation"] += units * min(slots, negated) * (bits - 1)
    counts["negation"] += units * len({term.mask_bits for term in layout.terms} - {0}) * 0.7
    counts["butterfly"] += units * max(0, slots - lanes) * (bits + 2)
