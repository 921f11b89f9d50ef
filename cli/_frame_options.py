"""The flags for files of frames, shared by `encode`, `decode`, `cosim` and `board check`."""

import argparse
import os
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..model import Design, InputError
from ..model._design import frame_sizes
from ..model._support import Json
from ..sim._io import FORMATS, LlrBatch, read_bits, read_llrs
from ._options import add_force_option, picked

_FILE_OPTIONS = ("format", "layout", "header", "variable")


def add_file_options(parser: argparse.ArgumentParser, *, llrs: bool = True) -> None:
    """Add the flags that say how to read a file of LLRs or, without `llrs`, of message bits."""
    add = parser.add_argument_group("input file").add_argument
    add("--format", default="auto", help=f"{', '.join(FORMATS)} (default auto)")
    add(
        "--layout",
        help="whether the frames are rows, columns or one stream (default: judged from the file)",
    )
    add(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the first row of a text file is a header (default: judged from the file)",
    )
    add("--variable", metavar="NAME", help="the array, sheet or column to read")
    if not llrs:
        return
    add("--raw", action="store_true", help="the LLRs are already quantised to integers")
    add("--hard", action="store_true", help="the values are bits, not LLRs")
    add(
        "--llr-sign",
        metavar="SIGN",
        default="positive-zero",
        help="the bit that a positive LLR means: positive-zero (default) or positive-one",
    )


def add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--out", metavar="FILE", help="write to this file: text, .json, .npy or .bin"
    )
    add_force_option(parser)


def output_options(args: argparse.Namespace) -> Json:
    """Return the keywords that tell a writer of frames where and how to write.

    Raises:
        InputError: If the output would replace the input file.
    """
    paths = args.out, args.file
    if args.out and all(map(os.path.isfile, paths)) and os.path.samefile(*paths):
        raise InputError(f"{args.out} is the input too; choose another name")
    return {"path": args.out, "as_json": args.json, "force": args.force}


def messages_from(
    args: argparse.Namespace, path: str, k: int, *, k_varies: bool
) -> Iterator[NDArray[np.uint8]]:
    """Read a file of messages in batches of shape `(frames, k)`.

    If the design takes any k (`k_varies`) and `-k` was not given, `k` is only the largest. The
    reader's messages then name that flag.
    """
    missing_flag = "-k" if k_varies and args.k is None else None
    return read_bits(path, k, missing_flag=missing_flag, **picked(args, *_FILE_OPTIONS))


def llrs_from(
    args: argparse.Namespace, path: str, length: int, design: Design | None
) -> Iterator[LlrBatch]:
    """Read a file of frames with `length` LLRs each, in batches.

    `design` is None for a baseline decoder. If the design takes frames of any length and
    `--length` was not given, the reader's messages name that flag.
    """
    options = picked(args, *_FILE_OPTIONS, "raw", "hard")
    if design and frame_sizes(design).vary and args.length is None:
        options["missing_flag"] = "--length"
    return read_llrs(path, length, design=design, sign=args.llr_sign, **options)
