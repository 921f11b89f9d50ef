"""`mfprpa generate`: write the Verilog core and the files that go with it."""

import argparse
import os

from ..hdl import generate
from ..hdl._package import DEFAULT_CLOCK_MHZ, FILES
from ..hdl._verilog import DEFAULT_NAME
from ._options import add_design_options, add_force_option, can_have_core, option_layers, picked
from ._output import labelled, print_result
from ._parser import Help
from ._scaled_design import add_ebn0_option, core_design

HELP = Help(
    usage="-o DIR [options]",
    about="Write a decoder core in Verilog, with AXI4-Stream ports, and the files that go with it, "
    "such as an encoder, a data sheet, a C model and a testbench.",
    examples={
        "Write a preset's core": "mfprpa generate --preset rm5-2-ensemble -o ip",
        "Write a core of your own choice, which gives message bits": (
            "mfprpa generate -m 5 -r 1 --frac 1 --output message --name rm51 -o rm51"
        ),
    },
    common=("--out", "--preset", "--design", "-m", "-r", "--bits", "--units", "--output", "--name"),
)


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
        help=f"the clock in the .sdc constraint file (default {DEFAULT_CLOCK_MHZ:g})",
    )
    parser.add_argument(
        "--vectors",
        metavar="N",
        help="noisy frames in the golden vectors (default 16; fewer for a slow core)",
    )
    add_ebn0_option(parser)
    add_force_option(parser)
    add_design_options(parser, baselines=True, auto=True, matters=can_have_core)


def run(args: argparse.Namespace) -> int:
    design = core_design(*option_layers(args), args.ebn0, check_clipping=True)
    facts = generate(
        design, args.out, clock_mhz=args.clock, **picked(args, "name", "vectors", "force")
    )
    nominal = "" if facts["fixed_timing"] else " (nominal, with early exit)"
    rows = {
        "design": design,
        "latency": f"{facts['latency_cycles']:,} cycles{nominal}",
        "throughput": f"a frame every {facts['cycles_per_frame']:,} cycles{nominal}",
    }
    files = {os.path.join(args.out, args.name + suffix): use for suffix, use in FILES.items()}
    print_result(args, facts, f"{labelled(rows)}\n\n{labelled(files)}")
    return 0
