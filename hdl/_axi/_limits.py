"""Which designs can be built in hardware. Every check here is instant."""

from ...model import Design, InputError, Plan

MAX_LUTS = 1_500_000
MAX_FODS = 10**7


def check_hardware(design: Design) -> None:
    if design.bits is None:
        raise InputError("floating point is for the model only; give --bits for hardware")
    if design.select == "random":
        raise InputError("random selection is for the model only; use uniform, spread or cyclic")
    if design.syndrome_stop or design.theta is not None:
        raise InputError("syndrome_stop and theta are for the model only; use --early-exit")
    if design.fods > MAX_FODS:
        raise InputError(
            f"a core takes at most {MAX_FODS:,} FODs a frame, and this plan has {design.fods:,}; "
            "use smaller prune factors or fewer iterations"
        )
    points = design.n >> max(0, design.r - 1)
    most_units = _largest_innermost_count(design.plan)
    most_folds = points // 2 if design.r else 1
    if design.units > most_units or design.units.denominator > most_folds:
        least = "1" if most_folds == 1 else f"1/{most_folds}"
        raise InputError(
            f"units must be from {least} to {most_units} for this code and plan, not {design.units}"
        )
    luts = _rough_luts(design, points)
    if luts > MAX_LUTS:
        raise InputError(
            f"this core would take an estimated {luts:,} LUTs, past the limit of {MAX_LUTS:,}; "
            "use fewer units"
        )


def _largest_innermost_count(plan: Plan) -> int:
    counts = (
        _largest_innermost_count(each.inner) if each.inner.iterations else each.count
        for each in plan.iterations
    )
    return max(counts, default=1)


def _rough_luts(design: Design, points: int) -> int:
    """The FOD units and their networks, which are nearly all of any core close to the limit."""
    bits, stages = design.limit.bit_length() + 1, points.bit_length() - 1
    per_point = stages * (bits + stages / 2) + 12 * bits
    if design.select != "cyclic":
        per_point += 4 * stages * bits
    return int(round(float(design.units) * points * per_point, -3))
