"""The function `tune`, which runs a whole search from a goal to a confirmed design."""

import hashlib
import json
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

from ...hdl._synth import check_tools, quiet
from ...model import Design, InputError
from ...model._design import DECODERS, options_for, overridden
from ...model._support import choice, integer, real
from .._fer import fitting_octave, loudest_noise, warn_of_loud_noise
from .._link import Channel, check_channel
from .._parallel import open_pool
from ._finalists import best_finalist, binding, synthesise_finalists
from ._goal import Goal
from ._measure import MAX_CANDIDATE_FODS, Noise
from ._phases import Run
from ._result import TuneResult
from ._search import SEARCHES, Space, best_core
from ._state import open_state

# A floating-point search holds these options, which early releases did not have. Unless the user
# holds them, they are left out of a stored search's name, so that those releases' searches resume.
_LATER_OPTIONS = {"projection_bits", "fht_drop", "key_drop", "vote_bits", "vote_shift"}


def tune(
    start: Design,
    goal: Goal,
    *,
    hold: Mapping[str, object] | None = None,
    decoders: str | Sequence[str] | None = None,
    search: str = "all",
    seconds: float = 300,
    candidates: int | None = None,
    errors: int = 1000,
    synth: bool = True,
    route: bool = False,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    state: str | os.PathLike[str] | None = None,
    progress: Callable[[str], None] | None = None,
) -> TuneResult:
    """Find the cheapest design that meets a goal.

    Args:
        start: The design to start from. Its code is kept.
        goal: The error target, the limits on the core, and what counts as cheap.
        hold: Options that must keep the values given here.
        decoders: The decoder families to search, such as `["mfp-rpa", "ensemble"]`. The default is
            the family of `start`.
        search: What may vary. "all" varies every option that the family offers. "factors" varies
            only the paper's three pruning factors and the iterations. "widths" varies only the word
            lengths and the scaling of the core of `start`, and counts a loss from `start` in
            floating point.
        seconds: The time for the whole search.
        candidates: The most designs to try, or None for as many as the time allows.
        errors: Sets the most frames to simulate: as many as give this number of errors at the
            goal's limit.
        synth: Whether to measure the finalists' area with Yosys, if the goal asks for a core.
        route: Whether to place and route the winner, to measure its clock.
        seed: The seed of the noise and of the search's choices.
        workers: As for `simulate`.
        scheduler: As for `simulate`.
        state: A folder in which progress is kept. A later call with the same folder resumes the
            search.
        progress: A function that is given a line of status now and then.

    Returns:
        The best design found, with its figures. A goal that was not reached raises no error, so
        check the result's `met`.

    Raises:
        InputError: If the arguments are not valid, or allow no design.
        CheckError: If the time gives too few errors to rank designs.

    Example:
        >>> goal = Goal(ebn0=3, max_fer=0.1)
        >>> tune(Design(m=4, r=2), goal, candidates=3, errors=20, workers=1).met
        True
    """
    hold = dict(hold or {})
    if hold.get("hard_input", start.core.hard_input):
        # This format keeps only each LLR's sign. Any other would be judged on soft values that the
        # core never sees.
        hold = overridden(hold, {"bits": 2, "scale": 4096})
    families = hold.pop("decoder", decoders)
    starts, channel = _starts(start, hold, families), goal._channel
    check_channel(starts[0], channel)
    if not hold.keys() & {"frac", "scale"}:
        starts = [_fitted(each, channel) for each in starts]
    first, *others = starts
    if goal.objective == "fods" and not all(each.algorithm.fods_are_alike for each in starts):
        goal = replace(goal, objective="operations")
    search = choice("search", search, SEARCHES)
    if search == "widths" and goal.objective in ("fods", "operations"):
        # Word lengths change the area, and never the work.
        goal = replace(goal, objective="luts")
    space = Space(
        start=first,
        others=others,
        pins=hold,
        search=search,
        hardware=bool(goal.device),
        adaptive=goal.adaptive,
        noise_deviation=loudest_noise(first, [channel]),
    )
    seconds = real("time", seconds, 1, 1e8)
    most = math.inf if candidates is None else integer("candidates", candidates, 1, 10**9)
    errors, seed = integer("errors", errors, 20, 10**6), integer("seed", seed, 0, 2**32 - 1)
    _check(space, goal, synth=synth, route=route)
    screen = _fitted(space.screen, channel)
    # The state file is named after everything that the search's figures depend on.
    problem = {
        "goal": goal._identity(),
        "start": space.start.to_options(),
        "held": sorted(space.held - (_LATER_OPTIONS - hold.keys())),
        "search": space.search,
        "seed": seed,
        "screen": screen.key,
    }
    if others:
        problem["others"] = [each.to_options() for each in others]
    name = hashlib.sha256(json.dumps(problem, sort_keys=True).encode()).hexdigest()[:16]
    path = None if state is None else Path(state) / f"{name}.json"
    noise = Noise(screen=screen, channel=channel, seed=seed, margin=None)
    with open_state(path, problem) as kept, open_pool(workers=workers, scheduler=scheduler) as pool:
        run = Run(goal, space, noise, pool, kept, path, seconds, progress or quiet)
        run.prepare(errors)
        found = run.search(most, errors, synth=synth)
        finalists = run.confirm(found, errors, synth=synth)
    if synth and goal.device:
        finalists = synthesise_finalists(
            finalists, goal, route=route, deadline=run.end, progress=run.tell
        )
    best = best_finalist(finalists, goal)
    warn_of_loud_noise(best.design, [channel])
    return TuneResult(
        goal=goal,
        best=best,
        binding=binding(best, goal),
        finalists=finalists,
        front=[run.candidate(each) for each in found.front],
        paper=run.paper(),
        limit_db=run.curve.loss(goal.max_fer) if run.curve and goal.max_fer else goal.max_loss,
        candidates=len(found.tried),
        dropped_early=found.dropped_early,
        ml_bound=run.ml_bound,
        reference=space.reference_name,
    )


def _starts(start: Design, hold: Mapping[str, object], decoders: object) -> list[Design]:
    """Return a starting design for each decoder family that is to be searched.

    A held option is set in the families that take it. If none does, it is set in all, which refuse
    it.
    """
    listed = decoders.split(",") if isinstance(decoders, str) else decoders or [start.decoder]
    names = (choice("decoder", each, list(DECODERS)) for each in cast(Sequence[str], listed))
    families = list(dict.fromkeys(names))
    taken_by_any = {name for family in families for name in options_for(family)}
    starts = []
    for family in families:
        only_for_others = taken_by_any - options_for(family).keys()
        own = {name: value for name, value in hold.items() if name not in only_for_others}
        starts.append(start.replace(decoder=family, **own))
    return starts


def _fitted(design: Design, channel: Channel) -> Design:
    """Return `design` at a scale that fits a custom `channel`, whose LLRs can be of any size."""
    if channel.custom is None or design.bits is None:
        return design
    return design.replace(frac=fitting_octave(design, channel))


def _check(space: Space, goal: Goal, *, synth: bool, route: bool) -> None:
    """Raise `InputError` now, before any work is done, if the search could not succeed."""
    start = space.start
    for each in (start, *space.others):
        each.algorithm.search_space.check(space.scope)
    if space.search == "widths" and (start.bits is None or start.core.hard_input):
        raise InputError("--search widths needs fixed-point LLRs; drop --float and --hard-input")
    if space.search == "widths" and space.others:
        raise InputError("--search widths keeps the decoder: give one --decoder")
    if route and not (synth and goal.device and goal.device.routable):
        raise InputError("--route needs a --target, and cannot go with --no-synth")
    if synth and goal.device:
        check_tools(goal.device)
    if goal.max_loss is not None and not space.reference:
        name = f"{space.reference_name} on {start.code}"
        raise InputError(f"{name} is too slow to measure a loss against; use --max-fer")
    # At least one starting design must be usable. If none is, report why the last was refused.
    refusal = InputError(f"a search takes at most {MAX_CANDIDATE_FODS:,} FODs a frame; prune more")
    for design in space.seeds():
        try:
            if design.fods <= MAX_CANDIDATE_FODS:
                best_core(design, goal, space.held, nearby=True)
                return
        except InputError as error:
            refusal = error
    raise refusal
