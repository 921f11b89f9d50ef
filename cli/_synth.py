"""`mfprpa synth`: area, Fmax, throughput and latency on an FPGA."""

import argparse

from ..hdl._synth._synthesise import SynthResult, synthesise
from ..hdl._synth._targets import DEFAULT_TARGET, TARGETS
from ..model import CheckError
from ._options import add_design_options, design_from
from ._output import labelled, print_result, tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--target", default=DEFAULT_TARGET, help=f"{', '.join(TARGETS)} (default %(default)s)")
    add("--no-route", action="store_true", help="area only: much quicker, and no Fmax")
    add("--freq", metavar="MHZ", help="a clock to meet; missing it exits with 1")
    add("--seed", default=1, metavar="S", help="the placer's seed (default 1)")
    add("--breakdown", action="store_true", help="show the area of each block")
    add("-o", "--out", metavar="DIR", help="keep the scripts, logs and reports in this folder")
    add_design_options(parser)


def run(args: argparse.Namespace) -> int:
    result = synthesise(
        design_from(args),
        target=args.target,
        route=not args.no_route,
        freq=args.freq,
        seed=args.seed,
        out=args.out,
        progress=tell,
    )
    text = _summary(result) + (f"\n\n{_breakdown(result)}" if args.breakdown else "")
    print_result(args, result.to_json(), text)
    if result.failure:
        raise CheckError(result.failure)
    return 0


def _summary(result: SynthResult) -> str:
    target = TARGETS[result.target]
    kind = "LUT4 equivalents" if target.lut_inputs == 4 else "6-input LUTs"
    rows = {
        "design": str(result.design),
        "target": target.name + ("" if result.routed else " (not routed)"),
        "LUTs": f"{result.luts:,} {kind}",
    }
    if result.packed_luts is not None and target.luts:
        share = result.packed_luts / target.luts
        rows["packed"] = f"{result.packed_luts:,} logic cells, {share:.0%} of the device"
    rows |= {"flip-flops": f"{result.ffs:,}", "block RAMs": f"{result.brams:,}"}
    if result.dsps:
        rows["multipliers"] = f"{result.dsps:,}"
    nominal = " (with no early exit)" if result.design.early_exit else ""
    rows["cycles a frame"] = f"{result.cycles_per_frame:,}{nominal}"
    rows["latency"] = f"{result.latency_cycles:,} cycles"
    if result.routed:
        rows["latency"] += f", {result.latency_us:,.2f} us"
        rows["Fmax"] = f"{result.fmax_mhz:.1f} MHz"
        rows["throughput"] = (
            f"{result.coded_mbps:,.2f} Mb/s coded, {result.info_mbps:,.2f} Mb/s of information"
        )
        rows["efficiency"] = f"{result.mbps_per_klut:,.2f} Mb/s coded per thousand LUTs"
    if path := result.critical_path:
        rows["critical path"] = (
            f"{path.start} -> {path.end} "
            f"({path.logic_ns:.2f} ns logic, {path.routing_ns:.2f} ns routing)"
        )
    return labelled(rows)


def _breakdown(result: SynthResult) -> str:
    rows = {"block": f"{'LUTs':>7} {'share':>6} {'FFs':>7} {'RAMs':>5}"}
    for name, area in result.blocks.items():
        share = area.luts / max(result.luts, 1)
        rows[f"  {name}"] = f"{area.luts:>7,} {share:>6.0%} {area.ffs:>7,} {area.brams:>5,}"
    return labelled(rows)
