"""The results of simulations: points, their intervals and losses, tables and result files.

A point holds the counts of one decoder on one channel. A curve is the points that differ only in
their SNR.

- `_point`: `Point`, its keys and labels, and the grouping of points into curves.
- `_intervals`: confidence intervals of error rates.
- `_metrics`: the rates that can be read from a point.
- `_loss`: the SNR that a curve needs for a target rate, and its loss against another curve.
- `_profile`: how much of each signal's range a decoder uses.
- `_tables`: results as tables.
- `_result_file` and `_rows`: the CSV files of results, and their single rows.
"""

from ._intervals import binomial_interval
from ._loss import Loss, checked_target, loss_json, losses
from ._metrics import FRAME_METRICS, METRICS, checked_metric, lost_share, rate_of
from ._point import (
    GROUPS,
    Point,
    curve_key,
    curves,
    detects,
    digest,
    empty_point,
    point_json,
    short_labels,
)
from ._profile import NEARLY_ALL, Profile, SignalUse, profile_table, signal_table
from ._result_file import ResultFile, ResultWarning, read_results
from ._tables import Points, Table, loss_table, point_table, printable, saturation_table, snr_name
