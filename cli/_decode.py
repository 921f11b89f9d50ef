"""`mfprpa decode`: LLRs to bits."""

import argparse
from collections.abc import Iterator

import numpy as np

from ..model import Design, FrameDecoder, InputError, decode, quantise
from ..model._common._code import Bits
from ..model._design._design import OUTPUTS
from ..model._support._values import choice
from ._decoder_options import add_decoder_options, decoder_from
from ._frame_options import add_file_options, llrs_from, print_frames, quantised_llrs_from
from ._options import add_design_options, option_layers

# A pipe's batches may each be too small to repay loading the compiled decoder. This many do.
_SHORT_STREAM = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="LLRs, one frame a line; - is standard input")
    add_file_options(parser)
    add_design_options(parser)
    add_decoder_options(parser)


def run(args: argparse.Namespace) -> int:
    layers, output = option_layers(args), "codeword"
    for layer in layers:
        # Every decoder can give messages, including those that take no design options.
        output = choice("output", layer.pop("output", output), OUTPUTS)
    decoder = decoder_from(args, layers)
    batches = _words(args, decoder)
    if output == "message":
        payload = getattr(decoder, "payload_bits", decoder.code.k)
        batches = (decoder.code.message(words)[:, :payload] for words in batches)
    print_frames(args, batches)
    return 0


def _words(args: argparse.Namespace, decoder: Design | FrameDecoder) -> Iterator[Bits]:
    if isinstance(decoder, Design):
        for count, llrs in enumerate(quantised_llrs_from(args, args.file, decoder)):
            if count < _SHORT_STREAM:
                yield decode(decoder, llrs, raw=True)
            else:
                from ..model._decoding._fast import decode_fast

                yield decode_fast(decoder, llrs, raw=True).words
        return
    if args.raw:
        raise InputError(f"{decoder.name} takes real LLRs, not quantised ones; leave out --raw")
    floating = Design(bits=None)
    for llrs in llrs_from(args, args.file, decoder.code.n):
        yield np.asarray(decoder.decode(quantise(floating, llrs)).words, np.uint8)
