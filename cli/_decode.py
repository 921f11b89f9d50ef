"""`mfprpa decode`: LLRs to bits."""

import argparse
from collections.abc import Iterator

import numpy as np

from ..model import InputError, decode
from ..model._baselines import decoder_from
from ..model._common import FLOAT, Bits, to_format
from ..model._decoding import AnyDecoder, adapt, decode_fast
from ..model._design import OUTPUTS
from ..model._support import choice
from ._frame_options import add_file_options, llrs_from, print_frames, quantised_llrs_from
from ._options import add_design_options, option_layers

# A pipe's batches may each be too small to repay loading the compiled decoder. This many do.
_SHORT_STREAM = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="LLRs, one frame a line; - is standard input")
    add_file_options(parser)
    add_design_options(parser, others=True)


def run(args: argparse.Namespace) -> int:
    layers, output = option_layers(args), "codeword"
    for layer in layers:
        # Every decoder can give messages, including those that take no design options.
        output = choice("output", layer.pop("output", output), OUTPUTS)
    decoder = decoder_from(*layers)
    batches = _words(args, decoder)
    if output == "message":
        payload = adapt(decoder).payload_bits
        batches = (decoder.code.message(words)[:, :payload] for words in batches)
    print_frames(args, batches)
    return 0


def _words(args: argparse.Namespace, decoder: AnyDecoder) -> Iterator[Bits]:
    adapter = adapt(decoder)
    if design := adapter.design:
        for count, llrs in enumerate(quantised_llrs_from(args, args.file, design)):
            if count < _SHORT_STREAM:
                yield decode(design, llrs, raw=True)
            else:
                yield decode_fast(design, llrs, raw=True).words
        return
    if args.raw:
        raise InputError(f"{adapter.label} takes real LLRs, not quantised ones; leave out --raw")
    for llrs in llrs_from(args, args.file, decoder.code.n):
        yield np.asarray(adapter.decode(to_format(FLOAT, llrs)).words, np.uint8)
