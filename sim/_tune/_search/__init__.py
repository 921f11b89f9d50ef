"""The search itself: which designs are tried, what they cost, and which of them are kept.

- `_space.py`: the starting designs, and the neighbours of a design.
- `_cost.py`: a design's cost, with the best core that the goal allows.
- `_race.py`: trying designs against each other on the same frames.
"""

from ._cost import Cost, best_core, core_cost, cost_of, work_of
from ._race import GENERATION, Entry, Search
from ._space import SEARCHES, Space
