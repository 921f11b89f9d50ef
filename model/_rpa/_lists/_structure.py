"""The type `Lists`, its checks, and the plan and the schedule that follow from it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

from ..._common import Code
from ..._support import InputError, shown
from .._plan import MAX_ITERATIONS, MAX_LISTED_COUNT, Iteration, Plan
from .._schedule import Projection, Schedule

MAX_DIRECTIONS = 500_000
# No code has more levels than this. The readers stop here, long before Python's recursion limit.
DEEPEST = 10


@dataclass(frozen=True)
class Group:
    """Consecutive directions of one iteration that share their inner lists.

    Attributes:
        directions: The directions, in the order in which they vote.
        inner: The lists that decode each of these projections. Empty for first-order decodings.
        place: Where the user wrote the group, for error messages.
    """

    directions: tuple[int, ...]
    inner: "Lists"
    place: str = field(compare=False)


Lists = tuple[tuple[Group, ...], ...]
"""One level's directions: for each iteration, its groups."""


def check_lists(lists: Lists, code: Code) -> None:
    """Refuse lists that do not suit the code, or that are past a limit."""
    if code.r < 2:
        raise InputError(f"{code} is decoded without projections; drop the lists of select")
    listed = 0
    for group in _groups(lists):
        listed += len(group.directions)
        if listed > MAX_DIRECTIONS:
            raise InputError(
                f"{group.place}: the lists pass the limit of {MAX_DIRECTIONS:,} directions here; "
                "let neighbouring directions share their inner lists"
            )
    _check_level(lists, code, code.m)


def _groups(lists: Lists) -> Iterator[Group]:
    """Yield every group, at every level."""
    for iteration in lists:
        for group in iteration:
            yield group
            yield from _groups(group.inner)


def _check_level(lists: Lists, code: Code, m: int) -> None:
    """Check the lists of the level with 2^m positions, and of the levels below it."""
    if len(lists) > MAX_ITERATIONS:
        raise InputError(
            f"{lists[MAX_ITERATIONS][0].place}: a level has at most {MAX_ITERATIONS} iterations; "
            "write all directions of an iteration on one line, or in one list"
        )
    order = code.r - (code.m - m)
    for iteration in lists:
        count = 0
        for group in iteration:
            _check_range(group, count, code, m)
            count += len(group.directions)
            if count > MAX_LISTED_COUNT:
                limit = f"an iteration has at most {MAX_LISTED_COUNT:,} directions"
                raise InputError(f"{group.place}: {limit}; split it, or drop repeats")
            if group.inner and order == 2:
                raise InputError(
                    f"{group.place}: these projections of {code} are of first order, and take no "
                    "inner lists; remove those, or check -r"
                )
            if not group.inner and order > 2:
                raise InputError(
                    f"{group.place}: these projections of {code} are of order {order - 1}, and "
                    "need inner lists, as in 1 2 3: (1 2 / 3), or in Python (direction, lists); "
                    "plan --save-select writes a whole example"
                )
            _check_level(group.inner, code, m - 1)
            # A plan has one inner plan for each iteration, so all its groups must agree on it.
            own, first = lists_plan(group.inner), lists_plan(iteration[0].inner)
            if own != first:
                raise InputError(
                    f"{group.place}: the inner lists of direction {group.directions[0]} have the "
                    f"counts {own}, but the iteration's first have {first}; give them equal counts"
                )


def _check_range(group: Group, before: int, code: Code, m: int) -> None:
    """Refuse a direction outside 1 to 2^m - 1. `before` directions precede it in its iteration."""
    for position, direction in enumerate(group.directions, before + 1):
        if not 1 <= direction < 1 << m:
            level = str(code) if m == code.m else f"this inner level of {code}"
            fix = "0 would pair each position with itself" if direction == 0 else "check -m"
            raise InputError(
                f"{group.place}: direction number {position} is {shown(direction)}, but those of "
                f"{level} are from 1 to {(1 << m) - 1}; {fix}"
            )


def lists_plan(lists: Lists) -> Plan:
    """Return the plan (the counts) of lists that `check_lists` has accepted."""
    return Plan(
        tuple(
            Iteration(sum(len(each.directions) for each in groups), lists_plan(groups[0].inner))
            for groups in lists
        )
    )


def lists_schedule(m: int, lists: Lists) -> Schedule | None:
    """Return the schedule of checked lists, for frames of 2^m LLRs.

    Equal inner lists share one schedule, so that tables and ROMs hold them only once.
    """

    @cache
    def level(m: int, lists: Lists) -> Schedule | None:
        if not lists:
            return None
        iterations = []
        for groups in lists:
            chosen: list[Projection] = []
            for group in groups:
                inner = level(m - 1, group.inner)
                chosen += (Projection(direction, inner) for direction in group.directions)
            iterations.append(tuple(chosen))
        return Schedule(m, lists_plan(lists), tuple(iterations))

    return level(m, lists)
