"""A schedule flattened into a list of iterations, for the fast decoder and the C model.

Those decoders run from tables, so they refer to an inner schedule by the row at which it starts.
"""

from dataclasses import dataclass

from ._schedule import Projection, Schedule

FIRST_ORDER = -1
"""Stands in place of a row number where the decoding is a single first-order decoding."""


@dataclass(frozen=True)
class IterationRow:
    """One iteration of one schedule. A schedule's iterations are consecutive rows.

    Attributes:
        m: The iteration works on 2^m LLRs.
        projections: The iteration's projections, in the order in which they vote.
        inners: For each projection, the row at which its inner schedule starts, or `FIRST_ORDER`.
        is_last: Whether this is the last iteration of its schedule.
    """

    m: int
    projections: tuple[Projection, ...]
    inners: list[int]
    is_last: bool


def iteration_rows(outermost: Schedule | None) -> tuple[list[IterationRow], int]:
    """Flatten a schedule. Each distinct schedule appears once, after its inner schedules.

    Returns:
        The rows, and the number of the row at which decoding starts (or `FIRST_ORDER`).
    """
    rows: list[IterationRow] = []
    placed: dict[Schedule, int] = {}

    def place(schedule: Schedule | None) -> int:
        if schedule is None:
            return FIRST_ORDER
        if schedule not in placed:
            inners = [[place(each.inner) for each in chosen] for chosen in schedule.iterations]
            placed[schedule] = len(rows)
            for j, projections in enumerate(schedule.iterations):
                is_last = j == len(schedule.iterations) - 1
                rows.append(IterationRow(schedule.m, projections, inners[j], is_last))
        return placed[schedule]

    return rows, place(outermost)
