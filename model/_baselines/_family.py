"""Plans for the published variants of RPA that differ from MFP-RPA only in their projections.

MFP-RPA's own decoder runs all of these, given the plan and the selection.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from .._common import Code
from .._rpa import Iteration, Plan
from .._support import InputError, fraction, integer, shown, split_list


def layered_plan(levels: Sequence[Sequence[int]]) -> Plan:
    """Return a plan whose inner counts are the same in every outer iteration.

    Args:
        levels: For each level, outermost first, the number of projections in each iteration.

    Example:
        >>> str(layered_plan([[4, 2], [8]]))
        '4:8,2:8'
    """
    plan = Plan()
    for counts in reversed(levels):
        plan = Plan(tuple(Iteration(count, plan) for count in counts))
    return plan


def all_projections(code: Code) -> list[int]:
    """Return how many projections exist at each level of the recursion, outermost first."""
    return [(code.n >> level) - 1 for level in range(code.r - 1)]


def scheduled_plan(code: Code, iterations: int, decay: Fraction) -> Plan:
    """Return the plan of RPA_SCH.

    Each level starts with all its projections, and divides their number by `decay` in each later
    iteration.
    """
    return layered_plan(
        [
            [math.ceil(available / decay**j) for j in range(iterations)]
            for available in all_projections(code)
        ]
    )


def single_inner_plan(code: Code, iterations: int) -> Plan:
    """Return the plan of IPA, which takes every projection but iterates only the outermost level.

    The inner levels take one iteration each.
    """
    return layered_plan(
        [
            [available] * (iterations if level == 0 else 1)
            for level, available in enumerate(all_projections(code))
        ]
    )


def split_values(value: object) -> list[object]:
    """Return the items of text such as `4,8` or of a list, or a single value as a list of one."""
    if isinstance(value, str):
        return list(split_list(value))
    return list(value) if isinstance(value, list | tuple) else [value]


def kept_projections(value: object, available: Sequence[int]) -> list[int]:
    """Work out how many projections to keep at each level, from the option `projections`.

    Args:
        value: One fraction below 1 for all levels, or a count or a fraction for each level.
        available: The number of projections that exist at each level, outermost first.

    Returns:
        The count at each level. Fractions are rounded up.

    Example:
        >>> kept_projections("1/8", [255, 127]), kept_projections("4,8", [255, 127])
        ([32, 16], [4, 8])
    """
    values = [fraction("projections", each) for each in split_values(value)]
    if len(values) == 1 and 0 < values[0] < 1:
        values *= len(available)
    if len(values) != len(available):
        raise InputError(
            f"projections takes a fraction below 1, or one count for each of the "
            f"{len(available)} level(s), outermost first, not {shown(value)}"
        )
    return [
        math.ceil(kept * most)
        if 0 < kept < 1
        else integer("a count of projections", str(kept), 1, most)
        for kept, most in zip(values, available, strict=True)
    ]
