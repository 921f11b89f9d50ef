"""`mfprpa plan`."""

import argparse

from ..hdl._package import code_facts, design_facts, summarise
from ..model._baselines import decoder_from
from ..model._decoding import adapt
from ._options import add_design_options, option_layers
from ._output import labelled, print_result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--out", metavar="FILE", help="also save the design as a TOML file")
    add_design_options(parser, others=True)


def run(args: argparse.Namespace) -> int:
    decoder = adapt(decoder_from(*option_layers(args)))
    if decoder.design:
        summary, rows = summarise(decoder.design), design_facts(decoder.design)
    else:
        summary = {"n": decoder.code.n, "k": decoder.code.k, "fods": decoder.fods or None}
        rows = code_facts(decoder.code) | {
            "decoder": decoder.label.removeprefix(f"{decoder.code}, ")
        }
        rows |= {"FODs a frame": f"{decoder.fods:,}"} if decoder.fods else {}
    if args.out is not None:
        decoder.require_design("it has no design file, so drop -o").save(args.out)
    print_result(args, summary, labelled(rows))
    return 0
