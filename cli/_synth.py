"""`mfprpa synth`: area, Fmax, throughput and latency on an FPGA."""

import argparse

from ..hdl import SynthResult, synthesise, timing
from ..hdl._synth import synth_facts
from ..model import CheckError
from ..sim._cosim import choose_simulator, measure_periods
from ._hardware_options import add_routing_options, add_target_options, routing_settings
from ._options import add_design_options, add_force_option, option_layers, picked
from ._output import labelled, print_result, tell
from ._parser import Help
from ._scaled_design import add_ebn0_option, core_design, given_ebn0

HELP = Help(
    usage="[options]",
    about="Build a design's core with Yosys and nextpnr, and report its area, Fmax, throughput and "
    "latency. The exit code is 1 if the core does not fit, does not route, or misses --freq.",
    examples={
        "The area of a small core, block by block": "mfprpa synth -m 4 -r 1 --no-route --breakdown",
        "Route a preset, and check that it reaches 100 MHz": (
            "mfprpa synth --preset rm5-2-ensemble --target ecp5-25k --freq 100"
        ),
    },
    common=(
        *("--preset", "--design", "-m", "-r"),
        *("--target", "--no-route", "--freq", "--breakdown", "--out"),
    ),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_target_options(parser)
    add("--freq", metavar="MHZ", help="a clock that the core must meet")
    add_routing_options(parser, "route with N placer seeds, from --seed up, and keep the best")
    add("--breakdown", action="store_true", help="show the area of each block")
    add("-o", "--out", metavar="DIR", help="keep the scripts, logs and reports in this folder")
    add_ebn0_option(parser, "simulate the Verilog at this Eb/N0 for its mean throughput")
    add_force_option(parser)
    add_design_options(parser, auto=True)


def run(args: argparse.Namespace) -> int:
    settings = picked(args, "target", "freq", "out", "force") | routing_settings(args)
    design = core_design(*option_layers(args), args.ebn0)
    ebn0 = given_ebn0(args.ebn0)
    if ebn0 is not None and not timing(design).fixed:
        # The mean throughput needs a simulator. Refuse a missing one now, not after synthesis.
        choose_simulator(None)
    result = synthesise(design, route=not args.no_route, progress=tell, **settings)
    figures, rows = result.to_json(), synth_facts(result)
    if ebn0 is not None:
        [mean] = measure_periods(design, [ebn0], progress=tell)
        figures, rows = figures | mean.to_json(result), rows | mean.facts(result)
    text = labelled(rows)
    if args.breakdown:
        text += f"\n\n{_breakdown(result)}"
    print_result(args, figures, text)
    if result.failure:
        raise CheckError(result.failure)
    return 0


def _breakdown(result: SynthResult) -> str:
    """Return a table of each block's area."""
    rows = {"block": f"{'LUTs':>7} {'share':>6} {'FFs':>7} {'RAMs':>5}"}
    for name, area in result.blocks.items():
        share = area.luts / max(result.luts, 1)
        rows[f"  {name}"] = f"{area.luts:>7,} {share:>6.0%} {area.ffs:>7,} {area.brams:>5,}"
    return labelled(rows)
