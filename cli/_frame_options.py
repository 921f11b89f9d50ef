"""The options for files of frames, the same on `encode`, `decode` and `cosim`."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model import Design
from ..model._common import prepare
from ..model._support import Json
from ..sim._io import read_bits, read_llrs
from ._options import picked
from ._output import warn


def add_file_options(parser: argparse.ArgumentParser, *, llrs: bool = True) -> None:
    """Add the options that say how to read a file of LLRs, or else of bits."""
    group = parser.add_argument_group("input file")
    group.add_argument(
        "--format",
        default="auto",
        help="auto (default), text, npy, npz, mat, or a raw stream: float32 or int8",
    )
    group.add_argument(
        "--layout", help="frames are rows or columns, or one stream (default: from the file)"
    )
    group.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the first row of a text file is a header (default: from the file)",
    )
    group.add_argument("--variable", metavar="NAME", help="the array to read from .mat or .npz")
    if not llrs:
        return
    group.add_argument("--raw", action="store_true", help="the LLRs are quantised integers")
    group.add_argument("--hard", action="store_true", help="the values are bits, not LLRs")
    group.add_argument(
        "--llr-sign",
        metavar="SIGN",
        default="positive-zero",
        help="the bit that a positive LLR means: positive-zero (default) or positive-one",
    )


def bits_from(args: argparse.Namespace, path: str, length: int) -> Iterator[NDArray[np.uint8]]:
    return read_bits(path, length, **_file_options(args))


def llrs_from(
    args: argparse.Namespace, path: str, length: int, **options: Any
) -> Iterator[NDArray[np.float64]]:
    """Batches of the file's LLRs, with positive for bit 0 and otherwise as they were written."""
    options |= {"sign": args.llr_sign, "raw": args.raw, "hard": args.hard}
    return read_llrs(path, length, **_file_options(args), **options)


def quantised_llrs_from(
    args: argparse.Namespace, path: str, design: Design
) -> Iterator[np.ndarray]:
    """Batches of the file's LLRs in the design's format. Hard bits are at full scale."""
    full_scale = {} if design.bits is None else {"hard_llr": np.inf}
    for llrs in llrs_from(args, path, design.n, **full_scale):
        yield prepare(design.code, design._format, llrs, raw=args.raw)


def _file_options(args: argparse.Namespace) -> Json:
    return picked(args, "format", "layout", "header", "variable") | {"warn": warn}


def print_frames(args: argparse.Namespace, batches: Iterable[NDArray[np.uint8]]) -> None:
    """One string of 0 and 1 a frame, as each batch comes. With `--json`, a list of them."""
    opening = "[\n"
    for batch in batches:
        lines = np.pad(batch + ord("0"), ((0, 0), (0, 1)), constant_values=ord("\n"))
        text = lines.astype(np.uint8).tobytes().decode()
        if args.json:
            text = opening + ",\n".join(f'  "{line}"' for line in text.split())
            opening = ",\n"
        sys.stdout.write(text)
        sys.stdout.flush()
    if args.json:
        print("\n]")
