"""From the front to one design: which designs are confirmed and synthesised, and which wins."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from ...hdl import synthesise
from ._goal import Goal
from ._result import Candidate
from ._search import Entry, Search, core_cost

# The finalists are the cheapest designs whose errors lie this many standard deviations below the
# search's aim. The safer ones take over if the first proves to have been lucky.
_SAFETY_MARGINS = (0, 1, 3)
# A finalist whose estimated cost is within this factor of one that has passed is synthesised too,
# since the estimate's error could hide that it is the cheaper one.
_ESTIMATE_DOUBT = 1.1


def choose_finalists(search: Search) -> list[Entry]:
    """Return the designs to confirm on fresh noise, cheapest first.

    They are chosen before any fresh noise is seen, so that the confirmation is not biased by the
    choice. If one of them breaks a limit on the core, the most accurate design within the limits is
    added.
    """
    deviation = max(math.sqrt(search.aim), 0.04 * search.aim)
    chosen = [search.leader(search.aim - steps * deviation) for steps in _SAFETY_MARGINS]
    if any(each.cost.misses for each in chosen):
        chosen += [each for each in search.front if not each.cost.misses][-1:]
    return [entry for entry in search.front if any(entry is each for each in chosen)]


def synthesis_seconds(luts: int) -> float:
    """Return a rough guess at the time that synthesis takes, so that the search can reserve it."""
    return 5 + luts / 400


def binding(candidate: Candidate, goal: Goal) -> list[str]:
    """Return the names of the constraints that a confirmed finalist misses."""
    assert candidate.confirmation is not None
    missed = list(candidate.cost.misses)
    if not candidate.confirmation.conclusive:
        missed.append("time")
    elif not candidate.confirmation.meets:
        missed.append("fer" if goal.max_loss is None else "loss")
    return missed


def best_finalist(finalists: Sequence[Candidate], goal: Goal) -> Candidate:
    """Return the cheapest finalist that meets the goal or, if none does, the nearest one.

    Among those that meet the goal, a synthesised design is preferred to one whose area is an
    estimate.
    """

    def distance(each: Candidate) -> tuple[float, ...]:
        assert each.confirmation is not None
        errors = 0 if each.confirmation.meets else 1 + each.confirmation.frame_errors
        missed = bool(binding(each, goal))
        only_estimated = not missed and each.synthesis is None
        return missed, errors, only_estimated, *each.cost.rank

    return min(finalists, key=distance)


def synthesise_finalists(
    finalists: Sequence[Candidate],
    goal: Goal,
    *,
    route: bool,
    deadline: float,
    progress: Callable[[str], None],
) -> list[Candidate]:
    """Return the finalists, with figures from the tools for those that could win.

    Args:
        finalists: The confirmed finalists, cheapest first.
        goal: The goal, which must name a device.
        route: Whether to place and route too. Then the first finalist that passes is the last
            tried.
        deadline: The `time.monotonic()` by which to finish. It applies only once a finalist has
            passed.
        progress: A function that is given lines of status.
    """
    assert goal.device is not None
    result, passed = [], None
    for each in finalists:
        worthwhile = passed is None or (
            each.cost.value < _ESTIMATE_DOUBT * passed.cost.value
            and not route
            and time.monotonic() + synthesis_seconds(each.cost.luts or 0) < deadline
        )
        if binding(each, goal) or not worthwhile:
            result.append(each)
            continue
        real = synthesise(each.design, target=goal.device.name, route=route, progress=progress)
        cost = core_cost(each.design, goal, real)
        result.append(replace(each, cost=cost, synthesis=real))
        if passed is None and not cost.misses:
            passed = each
    return result
