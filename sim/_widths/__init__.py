"""Loss against area over a design's word lengths: `sweep_widths` and `mfprpa widths`.

A design has a whole width if one LLR width is chosen and every later signal grows from it without
loss. It has mixed widths if some signal is narrower than that. The front is the set of designs with
less loss than every smaller one.

- `_sweep`: chooses the designs, measures them, and has some of them synthesised.
- `_crossings`: simulates the few points that a loss needs.
- `_result`: the result, as values, a table, a CSV file and a plot.
"""

from .. import _reports  # Comes first, because it imports Matplotlib whatever its backend.
from ._result import WidthPoint, WidthSweep, is_width_csv, width_table
from ._sweep import (
    DEFAULT_CANDIDATES,
    DEFAULT_ERRORS,
    DEFAULT_WIDTHS,
    affordable_fer,
    quick_sweep,
    sweep_widths,
)
