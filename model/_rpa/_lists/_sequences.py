"""Converts lists of directions from and to the nested sequences of Python, JSON and TOML.

The outer sequence holds the iterations, as in `[[1, 2, 3], [4, 5]]`. Above order 2, each item of
an iteration is a pair `(direction, inner lists)`.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import groupby
from numbers import Real
from typing import Any

import numpy as np

from ..._support import InputError, shown
from .._schedule import Schedule
from ._structure import DEEPEST, Group, Lists


def is_sequence(value: object) -> bool:
    """Return whether `value` is a list, a tuple, an array or the like, but not text."""
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def is_projection(item: Any) -> bool:
    """Return whether `item` has the shape of a direction, or of a pair (direction, inner lists)."""
    if not is_sequence(item):
        return True
    return len(item) == 2 and not is_sequence(item[0]) and is_sequence(item[1])


def from_sequences(given: object, source: str) -> Lists:
    """Convert the nested sequences `given` to `Lists`. Error messages call them `source`."""
    # Many projections may share one object as their inner lists, so results are cached by id. The
    # cache holds the object too, so that Python cannot reuse its id for another.
    known: dict[int, tuple[object, Lists]] = {}

    def level(given: Any, place: str, depth: int) -> Lists:
        if not is_sequence(given) or not len(given) or not all(map(is_sequence, given)):
            sets = "; a set or a dict has no place here" if _is_unordered(given) else ""
            raise InputError(
                f"{place} must hold a list of directions for each iteration, such as "
                f"[[1, 2, 3], [4, 5]], not {shown(given)}{sets}"
            )
        if depth > DEEPEST:
            raise InputError(f"{source} has more levels of inner lists than any code")
        if id(given) not in known:
            numbered = enumerate(given, 1)
            lists = tuple(iteration(each, f"{place}, iteration {j}", depth) for j, each in numbered)
            known[id(given)] = given, lists
        return known[id(given)][1]

    def iteration(items: Any, place: str, depth: int) -> tuple[Group, ...]:
        if not len(items):
            raise InputError(f"{place} is empty; give it a direction, or remove it")
        projections: list[tuple[int, Lists]] = []
        for position, item in enumerate(items, 1):
            if is_sequence(item) and is_projection(item):
                direction = _direction(item[0], position, place)
                inner = level(item[1], f"{place}, inside direction {direction}", depth + 1)
                projections.append((direction, inner))
            else:
                projections.append((_direction(item, position, place), ()))
        return tuple(
            Group(tuple(direction for direction, _ in same), inner, place)
            for inner, same in groupby(projections, key=lambda each: each[1])
        )

    return level(given, source, 1)


def _is_unordered(given: Any) -> bool:
    """Return whether `given` is, or directly holds, a set or a dict."""
    parts = given if is_sequence(given) else [given]
    return any(isinstance(each, set | frozenset | Mapping) for each in parts)


def _direction(item: Any, position: int, place: str) -> int:
    value: Any = item
    if isinstance(item, bool) or not isinstance(item, Real) or value % 1 != 0:
        raise InputError(
            f"{place}: direction number {position} is {shown(item)}; it must be a whole number, "
            "or above order 2 the pair of one and its inner lists"
        )
    return int(value)


def to_sequences(schedule: Schedule | None) -> tuple[tuple[Any, ...], ...]:
    """Return a schedule's directions as nested tuples, in the form that `from_sequences` takes."""

    @cache
    def level(schedule: Schedule) -> tuple[tuple[Any, ...], ...]:
        return tuple(
            tuple((p.direction, level(p.inner)) if p.inner else p.direction for p in chosen)
            for chosen in schedule.iterations
        )

    return level(schedule) if schedule else ()
