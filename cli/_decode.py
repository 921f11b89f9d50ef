"""`mfprpa decode`: turn a file of LLRs into codewords or messages."""

import argparse
from collections.abc import Iterator

from ..model import InputError
from ..model._baselines import decoder_from
from ..model._common import Bits, Option
from ..model._decoding import AnyDecoder, adapt, decode_words, details_of
from ..model._design import OUTPUTS, is_per_frame
from ..model._support import choice
from ..sim._io import LLR_SIGNS, LlrBatch, write_bits, write_details
from ._frame_options import add_file_options, add_output_options, llrs_from, output_options
from ._options import add_design_options, option_layers
from ._output import warn
from ._parser import Help

HELP = Help(
    usage="FILE [options]",
    about="Decode frames of LLRs with the bit-accurate model, which gives the same bits as the "
    "core. A positive LLR means bit 0. The file's format and layout are detected automatically.",
    examples={
        "Decode one frame of RM(3,1)": "echo 2 -2 -2 2 2 -2 -2 -0.5 | mfprpa decode - -m 3 -r 1",
        "Decode a file of frames into messages": (
            "mfprpa decode llrs.csv --preset rm7-2 --output message -o decoded.txt"
        ),
    },
    common=("file", "--preset", "--design", "-m", "-r", "--out", "--output", "--raw", "--details"),
)

# The batches from a pipe may each be too small to repay loading the compiled decoder. Once this
# many have arrived, the stream is taken to be long enough.
_BATCHES_BEFORE_COMPILING = 8
# The options of the core that `decode` follows. The width of a beat is needed to read the golden
# vectors of a core that takes hard bits.
_FOLLOWED_CORE_OPTIONS = ("output", "per_frame", "hard_input", "llrs_per_beat")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="the LLRs, such as one frame a line; - is standard input")
    add(
        "--details",
        action="store_true",
        help="write a table of each frame's word, message, quality and soft output",
    )
    add_output_options(parser)
    add_file_options(parser)
    add_design_options(parser, baselines=True, matters=_affects_decoding)


def _affects_decoding(option: Option) -> bool:
    return not option.core or option.name in _FOLLOWED_CORE_OPTIONS


def run(args: argparse.Namespace) -> int:
    saved, flags = option_layers(args)
    output = None
    for layer in (saved, flags):
        # `output` is applied here, since even a baseline that refuses the option can give messages.
        if "output" in layer:
            output = choice("output", layer.pop("output"), OUTPUTS)
    if args.length is not None and is_per_frame(saved, flags):
        # The frames may be shorter than one beat of the saved core, which a design would refuse.
        saved.pop("llrs_per_beat", None)
    decoder = decoder_from(saved, flags)
    output = output or getattr(adapt(decoder).design, "output", "codeword")
    batches = _decoded(args, decoder)
    if args.details:
        details = (
            details_of(decoder, batch.llrs, words, raw=batch.raw, size=batch.size)
            for batch, words in batches
        )
        opposite = choice("llr-sign", args.llr_sign, LLR_SIGNS) == "positive-one"
        write_details(details, opposite=opposite, **output_options(args))
        return 0
    if args.quality:
        warn("--quality only adds fields to a core's output; to see them here, give --details")
    if args.false_alarm:
        warn("--false-alarm changes no decoded bit; to see its verdicts, give --details")
    bits = (words for _, words in batches)
    if output == "message":
        bits = (decoder.code.message(words)[:, : adapt(decoder).payload_bits] for words in bits)
    write_bits(bits, **output_options(args))
    return 0


def _decoded(args: argparse.Namespace, decoder: AnyDecoder) -> Iterator[tuple[LlrBatch, Bits]]:
    """Yield each batch of the input file with its decoded words, shape `(frames, n)`."""
    adapter = adapt(decoder)
    if args.raw and not adapter.design:
        raise InputError(f"{adapter.label} takes real LLRs, not quantised ones; leave out --raw")
    design = adapter.design
    for count, batch in enumerate(llrs_from(args, args.file, decoder.code.n, design)):
        batch_decoder = decoder
        if design and batch.size:
            # The file states these frames' own size, as a core's golden vectors do.
            batch_decoder = design.replace(k=batch.size.searched_rows(design.code))
        # Frames that vary in size come in many small batches, even from a short file.
        compiled = count >= _BATCHES_BEFORE_COMPILING and batch.size is None
        yield batch, decode_words(batch_decoder, batch.llrs, raw=batch.raw, compiled=compiled)
