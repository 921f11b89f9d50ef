"""From the front to one design: who is confirmed, who is synthesised, and who wins."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from ...hdl import synthesise
from ._goal import Goal
from ._result import Candidate
from ._search import Entry, Search, core_cost

# The first choice, then safer designs in case fresh noise finds it out: standard deviations below
# the aim.
_STAND_INS = (0, 1, 3)
# A dearer finalist is synthesised too if the estimate's error could hide that it is cheaper.
_ESTIMATE_DOUBT = 1.1


def choose_finalists(search: Search) -> list[Entry]:
    """Cheapest first. They are fixed before any fresh noise is seen."""
    deviation = max(math.sqrt(search.aim), 0.04 * search.aim)
    chosen = [search.leader(search.aim - steps * deviation) for steps in _STAND_INS]
    if any(each.cost.misses for each in chosen):
        chosen += [each for each in search.front if not each.cost.misses][-1:]
    return [entry for entry in search.front if any(entry is each for each in chosen)]


def synthesis_seconds(luts: int) -> float:
    """A rough guess, to leave time for."""
    return 5 + luts / 400


def binding(candidate: Candidate, goal: Goal) -> list[str]:
    """The constraints that a finalist misses."""
    assert candidate.confirmation is not None
    missed = list(candidate.cost.misses)
    if not candidate.confirmation.conclusive:
        missed.append("time")
    elif not candidate.confirmation.meets:
        missed.append("fer" if goal.max_loss is None else "loss")
    return missed


def best_finalist(finalists: Sequence[Candidate], goal: Goal) -> Candidate:
    """The cheapest that meets the goal, by real figures before estimates; or else the nearest."""

    def distance(each: Candidate) -> tuple[float, ...]:
        assert each.confirmation is not None
        errors = 0 if each.confirmation.meets else 1 + each.confirmation.frame_errors
        missed = bool(binding(each, goal))
        return missed, errors, not missed and each.synthesis is None, *each.cost.rank

    return min(finalists, key=distance)


def synthesise_finalists(
    finalists: Sequence[Candidate],
    goal: Goal,
    *,
    route: bool,
    deadline: float,
    progress: Callable[[str], None],
) -> list[Candidate]:
    """Real figures for the finalists that could win. Until one passes, no deadline applies."""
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
        passed = passed or (None if cost.misses else each)
    return result
