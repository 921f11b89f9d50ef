"""MFP-RPA: plans, schedules, the plain decoder and its moves for the design search."""

from ._algorithm import Rpa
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
from ._schedule import SELECTIONS, Projection, Schedule, pairs
