"""Puts a synthesis result into words, for both the terminal and the HTML reports."""

from .._axi import timing
from ._synthesise import SynthResult
from ._targets import TARGETS


def synth_facts(result: SynthResult) -> dict[str, str]:
    """Return the result as rows of text, by label."""
    target = TARGETS[result.target]
    unit = "LUT4 equivalents" if target.traits.lut_inputs == 4 else "6-input LUTs"
    rows = {
        "design": str(result.design),
        "target": target.name + ("" if result.routed else " (not routed)"),
        "LUTs": f"{result.luts:,} {unit}",
    }
    if result.packed_luts is not None and target.luts:
        share = result.packed_luts / target.luts
        rows["packed"] = f"{result.packed_luts:,} logic cells, {share:.0%} of the device"
    rows |= {"flip-flops": f"{result.ffs:,}", "block RAMs": f"{result.brams:,}"}
    if result.dsps:
        rows["multipliers"] = f"{result.dsps:,}"
    nominal = "" if timing(result.design).fixed else " (with no early exit)"
    rows["cycles a frame"] = f"{result.cycles_per_frame:,}{nominal}"
    rows["latency"] = f"{result.latency_cycles:,} cycles"
    if result.routed:
        rows["latency"] += f", {result.latency_us:,.2f} us"
        rows["Fmax"] = f"{result.fmax_mhz:.1f} MHz"
        routed_seeds = len(result.fmax_by_seed) - len(result.failure_by_seed)
        if routed_seeds > 1 or result.failure_by_seed:
            rows["Fmax"] += f" with seed {result.seed}"
        if routed_seeds > 1:
            rows["Fmax"] += (
                f", the best of {routed_seeds}; "
                f"median {result.median_fmax_mhz:.1f}, least {result.least_fmax_mhz:.1f}"
            )
        if untimed := sum(result.cells.get(cell, 0) for cell in target.traits.half_timed):
            rams = "block RAMs" if untimed > 1 else "block RAM"
            rows["not timed"] = f"the read port of {untimed} {rams}"
        rows["throughput"] = (
            f"{result.coded_mbps:,.2f} Mb/s coded, {result.info_mbps:,.2f} Mb/s of information"
        )
        rows["efficiency"] = f"{result.mbps_per_klut:,.2f} Mb/s coded per thousand LUTs"
    if path := result.critical_path:
        rows["critical path"] = (
            f"{path.start} -> {path.end} "
            f"({path.logic_ns:.2f} ns logic, {path.routing_ns:.2f} ns routing)"
        )
    return rows | {f"seed {seed}": reason for seed, reason in result.failure_by_seed.items()}
