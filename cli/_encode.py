"""`mfprpa encode`: message bits to codewords."""

import argparse

from ..model._design import code_from
from ..sim._io import write_bits
from ._frame_options import add_file_options, add_output_options, bits_from, output_options
from ._options import add_design_options, option_layers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="messages, one a line; - is standard input")
    add_output_options(parser)
    add_file_options(parser, llrs=False)
    add_design_options(parser)


def run(args: argparse.Namespace) -> int:
    code = code_from(*option_layers(args, check=False))
    write_bits(map(code.encode, bits_from(args, args.file, code.k)), **output_options(args))
    return 0
