"""A schedule as a flat list, for the decoders that run from tables."""

from dataclasses import dataclass

from ._schedule import Projection, Schedule

FIRST_ORDER = -1


@dataclass(frozen=True)
class IterationRow:
    """One iteration on 2^m LLRs.

    `inners` has, for each projection, the row at which its decoder starts, or `FIRST_ORDER`.
    """

    m: int
    projections: tuple[Projection, ...]
    inners: list[int]
    is_last: bool


def iteration_rows(outermost: Schedule | None) -> tuple[list[IterationRow], int]:
    """The rows, and the one to start at. Each schedule stands once, after its inner ones."""
    rows: list[IterationRow] = []
    placed: dict[Schedule, int] = {}

    def place(schedule: Schedule | None) -> int:
        if schedule is None:
            return FIRST_ORDER
        if schedule not in placed:
            inners = [[place(each.inner) for each in chosen] for chosen in schedule.iterations]
            placed[schedule] = len(rows)
            rows.extend(
                IterationRow(schedule.m, chosen, starts, starts is inners[-1])
                for chosen, starts in zip(schedule.iterations, inners, strict=True)
            )
        return placed[schedule]

    return rows, place(outermost)
