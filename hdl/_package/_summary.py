"""What can be said about a design without simulating or synthesising it."""

from typing import Any

from ...model import Design, InputError
from .._axi._area import estimate_luts
from .._cores._rpa._timing import timing
from .._lib._logic import symmetric


def summarise(design: Design) -> dict[str, Any]:
    """Plain JSON values. Those of the core are None, and `no_core` says why, if it has none."""
    summary: dict[str, Any] = {
        "design": design.to_options(),
        "n": design.n,
        "k": design.k,
        "distance": design.code.distance,
        "plan": str(design.plan),
        "fods": design.fods,
        "widths": _widths(design),
    }
    core = ("latency_cycles", "cycles_per_frame", "utilisation", "fixed_timing", "estimated_luts")
    try:
        times = timing(design)
    except InputError as error:
        return summary | dict.fromkeys(core) | {"no_core": str(error)}
    figures = (times.latency_cycles, times.cycles_per_frame, times.utilisation, times.fixed)
    return summary | dict(zip(core, (*figures, estimate_luts(design)), strict=True), no_core=None)


def _widths(design: Design) -> dict[str, int] | None:
    if design.bits is None:
        return None
    widths = {"llr": design.bits}
    if design.r:
        widths["fht"] = symmetric(design.fht_limit(design.m - design.r + 1)).width
    if design.r >= 2:
        largest = max(each.count for each in design.plan.iterations)
        widths["accumulator"] = symmetric(design.acc_limit(largest)).width
    return widths
