"""`tune`: the search for the cheapest design that meets a goal.

A search has four phases:

1. Draw noisy frames, and keep only the *hard* ones, on which designs are likely to differ.
2. Try designs on those frames. The *front* is the set of designs that have fewer errors than every
   cheaper one, and new designs are neighbours of those on the front.
3. Choose a few *finalists* from the front, and confirm their error rates on fresh noise.
4. If the goal names a device, synthesise the finalists that could win.

The files:

- `_tune.py`: the public function, which checks the request and runs the phases.
- `_goal.py`, `_result.py`: what the user asks for, and what the search returns.
- `_phases.py`: the first three phases, and how they share the time.
- `_finalists.py`: choosing the finalists, synthesising them and picking the winner.
- `_state.py`: the file from which an interrupted search resumes.
- `_width_front.py`: a short search of word lengths alone, for the command `widths`.
- `_measure/`: error rates. `_search/`: candidates and their costs. `_report/`: text and plots.
"""

from ._goal import Goal
from ._measure import MAX_CANDIDATE_FODS, decoders_of
from ._report import design_file, facts, failure, report_page
from ._result import TuneResult
from ._tune import tune
from ._width_front import WidthFront
