"""A file's values as LLRs or as bits."""

import os
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model import Design
from ...model._decoding import InputCheck
from ...model._support import choice
from ._formats import read_blocks
from ._request import Block, Request
from ._source import display_name

LLR_SIGNS = ("positive-zero", "positive-one")
# What a hard bit becomes where nothing saturates.
_HARD_LLR = 4.0


def read_llrs(
    path: str | os.PathLike[str],
    length: int,
    *,
    design: Design | None = None,
    format: str = "auto",
    sign: str = "positive-zero",
    raw: bool = False,
    hard: bool = False,
    **options: Any,
) -> Iterator[tuple[NDArray[np.float64], bool]]:
    """Batches `[frames, length]` of LLRs for `design`, each with whether it is quantised already.

    Positive means bit 0, and `-` is standard input. `raw` demands whole numbers. `hard` demands
    bits, which become full-scale LLRs.
    """
    opposite = choice("llr-sign", sign, LLR_SIGNS) == "positive-one"
    request = Request(name=display_name(path), length=length, bits=hard, **options)
    check = InputCheck(design, raw=raw, name=request.name)
    full_scale = np.inf if design and design.bits else _HARD_LLR
    for block in read_blocks(path, request, format):
        frames = block.frames
        if hard or block.bit_strings:
            if not hard:
                doubt = "strings of 0 and 1 are read as hard bits; give --hard to confirm that"
                request.warn(f"{request.name}: {doubt}")
            yield np.where(_bits(block, request), -full_scale, full_scale), False
            continue
        _refuse(block, request, np.isnan(frames), "is not an LLR; write 0 where nothing is known")
        if raw:
            _refuse(block, request, frames != np.floor(frames), "is not whole; leave out --raw")
        if not block.quantised:
            check.look(frames)
        yield 0.0 - frames if opposite else frames, raw or (block.quantised and design is not None)


def read_bits(
    path: str | os.PathLike[str], length: int, *, format: str = "auto", **options: Any
) -> Iterator[NDArray[np.uint8]]:
    """Batches `[frames, length]` of bits. `-` is standard input."""
    request = Request(name=display_name(path), length=length, bits=True, **options)
    for block in read_blocks(path, request, format):
        yield _bits(block, request)


def _bits(block: Block, request: Request) -> NDArray[np.uint8]:
    _refuse(block, request, (block.frames != 0) & (block.frames != 1), "is not a bit, 0 or 1")
    return block.frames.astype(np.uint8)


def _refuse(block: Block, request: Request, wrong: NDArray[np.bool_], problem: str) -> None:
    if wrong.any():
        index = int(wrong.argmax())
        value = f"{block.frames.flat[index]:.12g}".replace("nan", "NaN")
        raise request.error(block.place(index), f"{value} {problem}")
