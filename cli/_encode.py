"""`mfprpa encode`: message bits to codewords."""

import argparse

from ..model import Code, Design
from ..model._design import OPTIONS
from ..model._support import unknown
from ..sim._io import write_bits
from ._frame_options import add_file_options, add_output_options, bits_from, output_options
from ._options import add_design_options, option_layers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="messages, one a line; - is standard input")
    add_output_options(parser)
    add_file_options(parser, llrs=False)
    add_design_options(parser)


def run(args: argparse.Namespace) -> int:
    code = _code_from(args)
    write_bits(map(code.encode, bits_from(args, args.file, code.k)), **output_options(args))
    return 0


def _code_from(args: argparse.Namespace) -> Code:
    """Only the code: one such as RM(10,9) can be encoded though its plan is past the limit."""
    default = Design()
    options = {"m": default.m, "r": default.r}
    for layer in option_layers(args, check=False):
        options |= layer
    for name in options:
        if name not in OPTIONS:
            raise unknown("design option", name, OPTIONS)
    return Code(m=options["m"], r=options["r"])
