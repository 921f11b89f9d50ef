"""The MFP-RPA schedule as the tables of the C model, for the template `data/rpa.c.j2`."""

from ....model._common import powers
from ....model._rpa import FIRST_ORDER, Rpa, iteration_rows
from ....model._support import Json


def schedule_tables(rpa: Rpa) -> Json:
    """Return the template's values. Each table row holds the fields of its C struct, in order."""
    iterations: list[tuple[int, ...]] = []
    projections: list[tuple[int, int]] = []
    rows, outermost = iteration_rows(rpa.schedule)
    for row in rows:
        count, is_cyclic = len(row.projections), row.projections[0].cyclic_shift is not None
        # The field's polynomial is x^m plus alpha^m, written in the lower powers of alpha.
        polynomial = 1 << row.m | powers(row.m)[row.m] if is_cyclic else 0
        scaling = rpa.total_shift(count), rpa.acc_limit(count)
        iterations.append((len(projections), count, *scaling, polynomial, int(row.is_last)))
        directions = (each.direction for each in row.projections)
        projections.extend(zip(directions, row.inners, strict=True))
    return {
        "iterations": iterations,
        "projections": projections,
        "outermost": outermost,
        "low_bits_m": next((row.m for row in rows if rpa.numbers_by_low_bits(row.m)), None),
        "first_order_row": FIRST_ORDER,
    }
