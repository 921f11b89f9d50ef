"""What can be said about a design without simulating or synthesising it."""

from ...model import Design, InputError
from ...model._common import BlockCode
from ...model._detection import detection_of
from ...model._support import Json
from .._axi import estimate_luts, timing
from .._lib import symmetric
from ._export import timing_bounds


def summarise(design: Design) -> Json:
    """Return the sizes, work, widths, timing and area of `design`, as plain JSON values.

    If the design has no core, the core's values are None and `no_core` says why.
    """
    summary: Json = {
        "design": design.to_options(),
        "n": design.n,
        "k": design.k,
        "distance": design.code.distance,
        "plan": str(design.plan),
        "fods": design.fods,
        "operations": design.operations,
        "widths": _widths(design),
        "signals": design.bits
        and [each.to_json() for each in design.algorithm.word_lengths.signals()],
    }
    if detection := detection_of(design):
        summary["detection"] = detection.to_json() | {"table": None}
    core = ("latency_cycles", "cycles_per_frame", "utilisation", "fixed_timing", "estimated_luts")
    try:
        times = timing(design)
    except InputError as error:
        return summary | dict.fromkeys(core) | {"no_core": str(error)}
    summary |= timing_bounds(design)
    figures = (times.latency_cycles, times.cycles_per_frame, times.utilisation, times.fixed)
    return summary | dict(zip(core, (*figures, estimate_luts(design)), strict=True), no_core=None)


def _widths(design: Design) -> dict[str, int] | None:
    """Return the bits of an LLR and of each of the decoder's sums. None for floating point."""
    if design.bits is None:
        return None
    limits = {"llr": design.limit} | design.algorithm.word_lengths.sum_limits()
    return {name: symmetric(limit).width for name, limit in limits.items()}


def code_facts(code: BlockCode) -> dict[str, str]:
    """Return the row that describes `code` in a report, as text by its label."""
    sizes = f"n = {code.n}, k = {code.k}, distance {code.distance}, rate {code.rate:.3f}"
    return {"code": f"{code}: {sizes}"}


def design_facts(design: Design) -> dict[str, str]:
    """Return the summary in words, as text by label. `plan` and the reports print these rows."""
    summary, rows = summarise(design), code_facts(design.code) | design.algorithm.advice.facts()
    if design.bits is None:
        rows["LLRs"] = "floating point"
    else:
        step, largest = 1 / design.scale, design.limit / design.scale
        steps = f"{design.bits} bits, in steps of {step:.4g} up to +-{largest:.4g}"
        rows |= {"input": "hard bits, packed"} if design.core.hard_input else {"LLRs": steps}
    if detection := detection_of(design):
        rows |= detection.facts()
    if summary["no_core"]:
        return rows | {"core": f"none: {summary['no_core']}"}
    nominal = "" if summary["fixed_timing"] else ", if no frame exits early"
    busy = f" (units {summary['utilisation']:.1%} busy)" if summary["utilisation"] else ""
    rows |= {
        "cycles a frame": f"{summary['cycles_per_frame']:,}{busy}{nominal}",
        "latency": f"{summary['latency_cycles']:,} cycles{nominal}",
    }
    if "frames_held" in summary:
        rows["at worst"] = (
            "{worst_cycles_per_frame:,} cycles a frame; latency {least_latency_cycles:,} to "
            "{greatest_latency_cycles:,}; holds {frames_held:,} frames"
        ).format(**summary)
    luts = round(summary["estimated_luts"], -1)
    return rows | {"area": f"about {luts:,} LUTs on ECP5 (an estimate)"}
