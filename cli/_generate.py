"""`mfprpa generate`: the Verilog core and all that goes with it."""

import argparse
import os

from ..hdl import generate
from ..hdl._package import DEFAULT_CLOCK_MHZ, FILES
from ..hdl._verilog import DEFAULT_NAME
from ..model._decoding import adapt
from ._options import add_design_options, add_force_option, option_layers, picked
from ._output import labelled, print_result
from ._scaled_design import add_ebn0_option, scaled_decoder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--out", metavar="DIR", required=True, help="the folder to write to")
    parser.add_argument(
        "--name",
        metavar="TOP",
        default=DEFAULT_NAME,
        help=f"the top module, and the start of every file name (default {DEFAULT_NAME})",
    )
    parser.add_argument(
        "--clock",
        metavar="MHZ",
        default=DEFAULT_CLOCK_MHZ,
        help=f"the clock constraint (default {DEFAULT_CLOCK_MHZ:g})",
    )
    parser.add_argument(
        "--vectors",
        metavar="N",
        help="noisy frames in the golden vectors (default 16; fewer for a slow core)",
    )
    add_ebn0_option(parser)
    add_force_option(parser)
    add_design_options(parser, others=True, auto=True)


def run(args: argparse.Namespace) -> int:
    design = adapt(scaled_decoder(*option_layers(args), args.ebn0)).require_design(
        "leave out --decoder"
    )
    facts = generate(
        design, args.out, clock_mhz=args.clock, **picked(args, "name", "vectors", "force")
    )
    nominal = "" if facts["fixed_timing"] else " (nominal, with early exit)"
    rows = {
        "design": design,
        "latency": f"{facts['latency_cycles']:,} cycles{nominal}",
        "throughput": f"a frame every {facts['cycles_per_frame']:,} cycles{nominal}",
    }
    files = {os.path.join(args.out, args.name + end): what for end, what in FILES.items()}
    print_result(args, facts, f"{labelled(rows)}\n\n{labelled(files)}")
    return 0
