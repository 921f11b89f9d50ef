"""`mfprpa generate`: the Verilog core and all that goes with it."""

import argparse
import os

from ..hdl._package._generate import DEFAULT_CLOCK_MHZ, FILES, generate
from ..hdl._verilog._names import DEFAULT_NAME
from ..model import Design, InputError
from ._decoder_options import add_decoder_options, decoder_from
from ._options import add_design_options, option_layers
from ._output import labelled, print_result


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
    add_design_options(parser)
    add_decoder_options(parser)


def run(args: argparse.Namespace) -> int:
    design = decoder_from(args, option_layers(args))
    if not isinstance(design, Design):
        raise InputError(f"{design.name} is for the model only; leave out --decoder for hardware")
    facts = generate(design, args.out, name=args.name, clock_mhz=args.clock, vectors=args.vectors)
    nominal = "" if facts["fixed_timing"] else " (nominal, with early exit)"
    rows = {
        "design": design,
        "latency": f"{facts['latency_cycles']:,} cycles{nominal}",
        "throughput": f"a frame every {facts['cycles_per_frame']:,} cycles{nominal}",
    }
    files = {os.path.join(args.out, args.name + end): what for end, what in FILES.items()}
    print_result(args, facts, f"{labelled(rows)}\n\n{labelled(files)}")
    return 0
