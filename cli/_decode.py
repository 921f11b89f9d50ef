"""`mfprpa decode`: LLRs to bits."""

import argparse
from collections.abc import Iterator

import numpy as np

from ..model import InputError
from ..model._baselines import decoder_from
from ..model._common import Bits
from ..model._decoding import AnyDecoder, adapt, decode_fast, decode_words, details_of
from ..model._design import OUTPUTS
from ..model._support import choice
from ..sim._io import LLR_SIGNS, write_bits, write_details
from ._frame_options import add_file_options, add_output_options, llrs_from, output_options
from ._options import add_design_options, option_layers
from ._output import warn

# A pipe's batches may each be too small to repay loading the compiled decoder. This many do.
_SHORT_STREAM = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="LLRs, one frame a line; - is standard input")
    add("--details", action="store_true", help="a table of word, message, quality and soft output")
    add_output_options(parser)
    add_file_options(parser)
    add_design_options(parser, others=True)


def run(args: argparse.Namespace) -> int:
    layers, output = option_layers(args), None
    for layer in layers:
        # Every decoder can give messages, including those that take no design options.
        if "output" in layer:
            output = choice("output", layer.pop("output"), OUTPUTS)
    decoder = decoder_from(*layers)
    output = output or getattr(adapt(decoder).design, "output", "codeword")
    batches = _decoded(args, decoder)
    if args.details:
        found = (details_of(decoder, llrs, words, raw=raw) for llrs, raw, words in batches)
        opposite = choice("llr-sign", args.llr_sign, LLR_SIGNS) == "positive-one"
        write_details(found, opposite=opposite, **output_options(args))
        return 0
    if args.quality:
        warn("--quality only adds fields to a core's output; to see them here, give --details")
    if args.false_alarm:
        warn("--false-alarm changes no decoded bit; to see its verdicts, give --details")
    bits = (words for _, _, words in batches)
    if output == "message":
        bits = (decoder.code.message(words)[:, : adapt(decoder).payload_bits] for words in bits)
    write_bits(bits, **output_options(args))
    return 0


def _decoded(
    args: argparse.Namespace, decoder: AnyDecoder
) -> Iterator[tuple[np.ndarray, bool, Bits]]:
    adapter = adapt(decoder)
    if args.raw and not adapter.design:
        raise InputError(f"{adapter.label} takes real LLRs, not quantised ones; leave out --raw")
    for count, (llrs, raw) in enumerate(llrs_from(args, args.file, decoder.code.n, adapter.design)):
        if adapter.design and count >= _SHORT_STREAM:
            yield llrs, raw, decode_fast(adapter.design, llrs, raw=raw).words
        else:
            yield llrs, raw, decode_words(decoder, llrs, raw=raw)
