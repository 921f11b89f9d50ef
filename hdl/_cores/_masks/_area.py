"""The logic of the core of masks, for the area estimate."""

from ..._blocks import count_peak
from ..._lib import LogicCounts, symmetric
from ._layout import Layout


def count_core(counts: LogicCounts, layout: Layout) -> None:
    fht, units, bits = layout.fht, layout.units, symmetric(layout.term_limit).width
    count_peak(counts, fht, units)
    counts["accumulator"] += layout.options.llrs_per_beat * 3 * bits
    counts["choice"] += len(layout.terms) * bits * 0.7 * (layout.folds > 1)
