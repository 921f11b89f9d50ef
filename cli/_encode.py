"""`mfprpa encode`: turn a file of messages into codewords."""

import argparse

from ..model._common import Option
from ..model._design import code_from, is_per_frame
from ..sim._io import frames_per_batch, write_bits
from ._frame_options import add_file_options, add_output_options, messages_from, output_options
from ._options import CODE_OPTIONS, add_design_options, option_layers
from ._parser import Help

HELP = Help(
    usage="FILE [options]",
    about="Encode messages of k bits into codewords of n bits. Only the code matters here, so the "
    "flags for a decoder or a core are accepted and ignored.",
    examples={
        "Encode one message of RM(3,1)": "echo 0110 | mfprpa encode - -m 3 -r 1",
        "Encode a file of messages with a preset's code": (
            "mfprpa encode messages.txt --preset rm7-2 -o words.txt"
        ),
    },
    common=("file", "--preset", "--design", "-m", "-r", "--code", "-k", "--length", "--out"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="the messages, such as one a line; - is standard input"
    )
    add_output_options(parser)
    add_file_options(parser, llrs=False)
    add_design_options(parser, matters=_affects_encoding)


def _affects_encoding(option: Option) -> bool:
    # With `per_frame`, a file that does not show where its messages end gets a warning.
    return option.name in CODE_OPTIONS or option.name == "per_frame"


def run(args: argparse.Namespace) -> int:
    layers = option_layers(args, check=False)
    code = code_from(*layers)
    batches = messages_from(args, args.file, code.k, k_varies=is_per_frame(*layers))
    # A word may be thousands of times as long as its message, so a batch of messages is encoded
    # in pieces that suit the length of the words.
    piece = frames_per_batch(code.n)
    words = (
        code.encode(messages[first : first + piece])
        for messages in batches
        for first in range(0, len(messages), piece)
    )
    write_bits(words, **output_options(args))
    return 0
