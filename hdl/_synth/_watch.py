"""Follows nextpnr's log, to tell a slow run from one that will never end.

nextpnr has no limit of its own: its router runs until no arc is left, and its static placer until
the cells stop overlapping. The limits here count nextpnr's iterations, so a busy machine reaches
the same verdict as an idle one. Only a run that stops iterating is judged by the clock.
"""

import re

from ...model._support import ToolError
from ._tools import WATCH_SECONDS

# An arc is a connection from a net's driver to one of its sinks. Every family's router routes one
# arc in each iteration, rips up those in its way, and prints a row every 1,000 iterations.
_ARCS = re.compile(r"Info: Routing (\d+) arcs\.")
_ROUTER_ROW = re.compile(r"Info: +(?P<iteration>\d+) \|[ \d]+\|[ \d]+\| +(?P<left>\d+)\|")
# The static placer prints the first form; the analytical and annealing ones print the second.
_PLACER_ROW = re.compile(r"Info: +(?:iter=|at iteration #)(\d+)")

# A placer takes a few hundred iterations.
MOST_PLACER_ITERATIONS = 5000
# The count of arcs left wavers as it falls, most of all near the end. So the router has stalled
# only if it fails to cut its lowest count by the share `LEAST_FALL` within its "patience": as many
# iterations as the core has arcs, and at least `LEAST_PATIENCE`.
LEAST_PATIENCE, LEAST_FALL = 50_000, 0.05
MOST_SILENT_MINUTES = 30


class GivenUp(ToolError):
    """nextpnr was stopped before its end. The message says why."""


class Watch:
    """Judges one run of nextpnr from its log. As a string, it says how far the run has come.

    Args:
        seconds: The longest time that the run may take, or None for no limit.
    """

    def __init__(self, seconds: float | None = None) -> None:
        self._most_seconds = seconds
        self._silent_seconds = 0.0
        self._patience = LEAST_PATIENCE
        # The arcs that are left; None until the router starts.
        self._left: int | None = None
        # The count of arcs after the last fall by `LEAST_FALL`, and the iteration that reached it.
        self._low, self._low_iteration = 0, 0

    def __str__(self) -> str:
        return "placing" if self._left is None else f"routing, {self._left:,} arcs left"

    def __call__(self, lines: list[str], seconds: float) -> None:
        """Read the log's new `lines`, `seconds` into the run. Raise `GivenUp` to stop the run."""
        # Silence is timed by counting calls. A clock would also count time spent suspended.
        self._silent_seconds += WATCH_SECONDS
        for line in lines:
            self._read(line)
        if self._silent_seconds > 60 * MOST_SILENT_MINUTES:
            raise GivenUp(f"stalled while {self}: no iteration in {MOST_SILENT_MINUTES} minutes")
        if self._most_seconds is not None and seconds > self._most_seconds:
            raise GivenUp(f"ran out of its {self._most_seconds:g} s while {self}")

    def _read(self, line: str) -> None:
        """Judge one line of the log. Any line that shows an iteration ends the silence."""
        if found := _ARCS.match(line):
            arcs = int(found[1])
            self._left, self._low, self._patience = arcs, arcs, max(LEAST_PATIENCE, arcs)
        elif found := _ROUTER_ROW.match(line):
            self._judge_router(int(found["iteration"]), int(found["left"]))
        elif found := _PLACER_ROW.match(line):
            if int(found[1]) > MOST_PLACER_ITERATIONS:
                raise GivenUp(f"stalled while {self}: over {MOST_PLACER_ITERATIONS:,} iterations")
        else:
            return
        self._silent_seconds = 0.0

    def _judge_router(self, iteration: int, left: int) -> None:
        self._left = left
        if left <= (1 - LEAST_FALL) * self._low:
            self._low, self._low_iteration = left, iteration
        elif iteration - self._low_iteration >= self._patience:
            raise GivenUp(f"stalled while {self}: no real fall in {self._patience:,} iterations")
