"""The schedule as the tables of the C model."""

from ....model import Design
from ....model._common import powers
from ....model._rpa import Schedule
from ....model._support import Json

_FIRST_ORDER = -1


def schedule_tables(design: Design) -> Json:
    iterations: list[tuple[int, ...]] = []
    projections: list[tuple[int, int]] = []
    placed: dict[Schedule, int] = {}

    def place(schedule: Schedule | None) -> int:
        """The row of the schedule's first iteration. Inner schedules come before outer ones."""
        if schedule is None:
            return _FIRST_ORDER
        if schedule not in placed:
            inners = [[place(each.inner) for each in chosen] for chosen in schedule.iterations]
            placed[schedule] = len(iterations)
            for chosen, rows in zip(schedule.iterations, inners, strict=True):
                count, is_view = len(chosen), chosen[0].turn is not None
                # alpha^m, written in the lower powers, completes the field's polynomial.
                polynomial = (1 << schedule.m | powers(schedule.m)[schedule.m]) * is_view
                scaling = design.shift(count), design.acc_limit(count)
                iterations.append(
                    (len(projections), count, *scaling, polynomial, int(rows is inners[-1]))
                )
                projections.extend(zip((each.direction for each in chosen), rows, strict=True))
        return placed[schedule]

    outermost = place(design.schedule)
    return {"iterations": iterations, "projections": projections, "outermost": outermost}
