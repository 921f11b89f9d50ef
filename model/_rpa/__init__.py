"""Multi-factor pruned recursive projection-aggregation (MFP-RPA), the default decoder.

Start with `_reference.py`, which is the algorithm in plain NumPy. The other files are:

- `_parameters.py`: the options, and the shifts and limits that follow from them.
- `_algorithm.py`: `Rpa`, through which the rest of the package uses this decoder.
- `_plan.py`: how many projections each iteration takes.
- `_schedule.py`: which projections those are, and which positions each one pairs.
- `_lists/`: projections that a user lists, in place of a built-in selection.
- `_rows.py`: a schedule flattened into a table, for the fast decoder and the C model.
- `_fast/`: the same decoder in SIMD kernels.
- `_votes.py`: votes that are narrower than an LLR.
- `_word_lengths.py`: the decoder's part in the study of word lengths. It takes each signal's width
  from `_signals.py`, and how often each stage saturates from `_saturation.py`.
- `_advice.py`: what reports and warnings say about the decoder. `_cliffs.py` finds the word
  lengths that would cost many frame errors.
- `_search_space.py`: the designs that `tune` tries, with `_plan_moves.py` and `_width_moves.py`.
"""

from ._algorithm import Rpa
from ._lists import ListsFile, is_named, lists_file_text, names_lists_file, several_selections
from ._parameters import OWN_WEIGHTS
from ._plan import (
    DEFAULT_ITERATIONS,
    MAX_FODS,
    MAX_ITERATIONS,
    Factors,
    Iteration,
    Plan,
    plan_operations,
)
from ._rows import FIRST_ORDER, iteration_rows
from ._schedule import SELECTIONS, TABULATED_SELECTIONS, Projection, Schedule, pairs
