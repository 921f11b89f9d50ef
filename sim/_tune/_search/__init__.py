"""Which designs are tried, what they cost, and which of them stay."""

from ._cost import Cost, best_core, core_cost, cost_of, work_of
from ._race import GENERATION, Entry, Search
from ._space import SEARCHES, Space
