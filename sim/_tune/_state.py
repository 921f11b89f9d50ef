"""The state file, from which an interrupted search resumes."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from itertools import pairwise
from pathlib import Path

from ...model import Design, InputError
from ...model._support import (
    Json,
    NewerFormatError,
    check_version,
    integer,
    locked,
    read_text,
    real,
    write_whole,
)
from ._measure import FIRST_FRESH_FRAME, Score

FORMAT_VERSION = 1
_MAX_FILE_BYTES = 1 << 28


@dataclass(kw_only=True)
class State:
    """All that a search has found so far. The field names are the keys of the stored JSON.

    Attributes:
        problem: Everything that the figures depend on, so that different searches are never merged.
        margin: The extra noise in dB with which hard frames are picked, or None if all are kept.
        drawn: The number of frames that were drawn.
        hard: The numbers of the hard frames among those, in rising order.
        screen_errors: The errors that the screening decoder makes on them at the goal's limit.
        reference: The reference decoder's scores, one for each point of its error curve.
        paper: The score of the paper's design, or nothing.
        front: The scores of the best designs so far.
        tried: The keys of all designs that were tried.
        dropped_early: The number of those that were dropped before they had seen all frames.
        fresh: The number of the first frame that no confirmation has used.
    """

    problem: Json
    margin: float | None = None
    drawn: int = 0
    hard: list[int] = field(default_factory=list)
    screen_errors: int = 0
    reference: list[Score] = field(default_factory=list)
    paper: list[Score] = field(default_factory=list)
    front: list[Score] = field(default_factory=list)
    tried: list[str] = field(default_factory=list)
    dropped_early: int = 0
    fresh: int = FIRST_FRESH_FRAME


def save_state(state: State, path: Path) -> None:
    """Write `state` to the file `path`, replacing the file in one step."""

    def score(each: Score) -> Json:
        return vars(each) | {"design": each.design.to_options(), "failed": f"{each.failed:x}"}

    write_whole(path, json.dumps({"version": FORMAT_VERSION, **vars(state)}, default=score) + "\n")


def load_state(path: Path) -> State:
    """Read a state file, or raise `InputError` if it is damaged or from a newer version."""
    text = read_text(path, limit=_MAX_FILE_BYTES)
    try:
        stored = json.loads(text)
        check_version(path, stored["version"], FORMAT_VERSION)
        return _checked(stored)
    except NewerFormatError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{path} is not a state file of tune; delete it, or name another"
        ) from None


def _checked(stored: Json) -> State:
    """Return the state that `stored` describes, checking every value that a search relies on."""

    def whole(value: object, most: int = 2**62) -> int:
        return integer("a count", value, 0, most)

    def score(each: Json) -> Score:
        seen, failed = whole(each["seen"], len(state.hard)), int(each["failed"], 16)
        design, drop = Design.from_options(each["design"]), real("drop", each["drop"], 0, 10)
        if failed >> seen:
            raise ValueError
        return Score(design=design, drop=drop, seen=seen, failed=failed)

    state = State(**{each.name: stored[each.name] for each in fields(State)})
    state.problem, state.tried = dict(state.problem), list(map(str, state.tried))
    state.margin = None if state.margin is None else real("margin", state.margin, 0, 100)
    for name in ("drawn", "screen_errors", "dropped_early", "fresh"):
        setattr(state, name, whole(stored[name]))
    state.hard = [whole(each, state.drawn - 1) for each in state.hard]
    if any(a >= b for a, b in pairwise(state.hard)):
        raise ValueError
    for name in ("reference", "paper", "front"):
        setattr(state, name, list(map(score, stored[name])))
    return state


@contextmanager
def open_state(path: Path | None, problem: Json) -> Iterator[State]:
    """Yield the stored state of this `problem`, or a new one, and lock the file against other runs.

    With `path` None, the state is new and nothing is stored.

    Raises:
        InputError: If the file is in use, is damaged, or holds another problem.
    """
    if path is None:
        yield State(problem=problem)
        return
    with locked(path, 0, f"another tune is using {path}; wait, or name another file"):
        state = load_state(path) if os.path.lexists(path) else State(problem=problem)
        names = [*problem, *state.problem]
        if changed := [name for name in names if problem.get(name) != state.problem.get(name)]:
            raise InputError(
                f"{path} holds a search with another {changed[0]}; delete it, or name another file"
            )
        yield state
