"""The masks core's share of the area estimate."""

from ..._blocks import count_peak
from ..._lib import LogicCounts, delays_in_memory, log2, symmetric
from ._layout import Layout
from ._sequencer import round_layout


def count_core(counts: LogicCounts, layout: Layout) -> None:
    """Add a `MaskCore` of this `layout` to the area estimate."""
    _count_repeats(counts, layout)
    _count_maskers(counts, layout)
    count_peak(counts, layout.fht, layout.units)
    _count_ranking(counts, layout)
    _count_sequencer(counts, layout)


def _count_repeats(counts: LogicCounts, layout: Layout) -> None:
    lanes, span = layout.options.llrs_per_beat, layout.span
    bits = symmetric(layout.limit * layout.most_repeats).width
    if layout.limit > 1:
        counts["negation"] += lanes * layout.limit.bit_length()
    counts["registers"] += span * bits
    # Each of these is a register with one bit for each beat of a span.
    beat_trackers = 0
    if layout.most_repeats > 1:
        counts["butterfly"] += lanes * 2 * bits
        beat_trackers += 1
    if layout.options.per_frame:
        counts["counters"] += span // lanes
        beat_trackers += 1
        if layout.most_repeats > 1:
            # The sums are kept twice: in the shift register, and at fixed places.
            counts["registers"] += span * bits
    counts["registers"] += beat_trackers * span // lanes
    for term in layout.terms:
        counts["butterfly"] += (len(term.places) - 1) * (bits + 2)
        counts["registers"] += symmetric(term.limit).width


def _count_maskers(counts: LogicCounts, layout: Layout) -> None:
    bits, lanes, units = symmetric(layout.term_limit).width, layout.fht.lanes, layout.units
    addends = sum(max(map(len, layout.inputs[lane::lanes])) for lane in range(lanes))
    negated = sum(1 for term in layout.terms if term.mask_bits or term.offset)
    parities = len({term.mask_bits for term in layout.terms} - {0})
    counts["choice"] += (len(layout.terms) - addends) * bits
    counts["negation"] += units * min(addends, negated) * (bits - 1)
    counts["negation"] += units * parities * 0.7
    counts["butterfly"] += units * max(0, addends - lanes) * (bits + 2)


def _count_ranking(counts: LogicCounts, layout: Layout) -> None:
    """Count the comparisons that find the best of the units, and then the best of the rounds."""
    split, units, k = layout.split, layout.units, layout.split.code.k
    score = symmetric(layout.limit * layout.options.n).width
    # Unless the masks come in order of rank, each key holds the rank too, to settle ties.
    comparison = 2 * score + (k if split.in_order else 3 * k)
    counts["choice"] += (units - 1) * comparison + (0 if split.in_order else units * k)
    if layout.most_rounds > 1:
        counts["counters"] += comparison / 2
    counts["registers"] += units * (score + k)


def _count_sequencer(counts: LogicCounts, layout: Layout) -> None:
    """Count the sequencer, and the delay lines in which its outputs wait for the FHT's peaks."""
    waiting = 1 + layout.until_peak
    count_bits = max(layout.most_rounds * layout.folds, layout.options.beats).bit_length()
    counts["counters"] += 5 * count_bits
    counts["registers"] += waiting
    if layout.split.masks > 1:
        width = round_layout(layout).size
        if delays_in_memory(width, waiting):
            counts.add_memory(width, waiting)
        else:
            counts["registers"] += width * waiting
    if layout.options.per_frame:
        counts["counters"] += 15
        counts["registers"] += log2(layout.split.points) * layout.until_peak / 2
