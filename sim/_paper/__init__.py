"""Repeats the MFP-RPA paper's table and figures, and compares them with the published numbers.

Where the paper is silent on a detail, such as which projections a decoder keeps, each assumption
that we try is called a reading.

- `_published`: the published numbers, and the test of whether a result agrees with one.
- `_experiments`: the points to simulate, and how long each may run.
- `_strided`: a decoder for one reading that no design can express.
- `_counts`: the paper's table of complexity.
- `_outcome`: a point to simulate, together with its counts.
- `_tables` and `_figures`: the results as tables and plots.
- `_reproduce`: `reproduce`, which runs the experiments and writes the report.
"""

from .. import _reports  # Comes first, because it imports Matplotlib whatever its backend.
from ._reproduce import Reproduction, reproduce
