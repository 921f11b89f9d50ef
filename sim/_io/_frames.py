"""Checks the values that a reader finds in a file, and cuts them into frames of LLRs or bits."""

import os
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model import Design
from ...model._decoding import InputCheck
from ...model._design import FrameSize
from ...model._support import choice
from ._formats import read_blocks
from ._input import Block, Request

LLR_SIGNS = ("positive-zero", "positive-one")
# The LLR magnitude of a hard bit in floating point, which has no full scale.
_HARD_LLR = 4.0


class LlrBatch(NamedTuple):
    """Some consecutive frames of a file.

    Attributes:
        llrs: Shape `(frames, length)`. Positive means bit 0.
        raw: Whether the LLRs are already quantised, and so are in quantiser steps.
        size: The size that the file states for these frames, if it states one. A shorter frame is
            filled up with LLRs of 0.
    """

    llrs: NDArray[np.float64]
    raw: bool
    size: FrameSize | None = None


def read_llrs(
    path: str | os.PathLike[str],
    length: int,
    *,
    design: Design | None = None,
    sign: str = "positive-zero",
    raw: bool = False,
    hard: bool = False,
    **options: Any,
) -> Iterator[LlrBatch]:
    """Read frames of LLRs from a file, in batches as they arrive.

    Args:
        path: The file, or `-` for standard input.
        length: The number of LLRs in a frame.
        design: The design that will decode the frames, against which the input is checked.
        sign: The file's convention: whether a positive LLR means bit 0 or bit 1. See `LLR_SIGNS`.
        raw: Whether the LLRs are already quantised. They must then be whole numbers.
        hard: Whether the file holds bits. They become full-scale LLRs.
        **options: Further fields of `Request`, such as `format`, `layout` and `variable`.

    Yields:
        Batches of frames, in which positive always means bit 0.

    Raises:
        InputError: If the file cannot be read, or does not hold whole frames of such values.
    """
    opposite = choice("llr-sign", sign, LLR_SIGNS) == "positive-one"
    request = _request(path, length=length, bits=hard, design=design, **options)
    check = InputCheck(design, raw=raw, name=request.name)
    full_scale = np.inf if design and design.bits else _HARD_LLR
    for frames, block in _frames(path, request, whole=raw):
        if block.bit_strings and not (hard or request.takes_hard_bits):
            request.doubt("strings of 0 and 1 are read as hard bits; give --hard to confirm that")
        if hard or block.hard or block.bit_strings:
            yield LlrBatch(np.where(np.real(frames), -full_scale, full_scale), raw=False)
            continue
        if not block.quantised:
            check.look(frames, last=False)
        llrs = np.real(frames).astype(np.float64)
        is_raw = raw or (block.quantised and design is not None)
        if opposite:
            # Unlike `-llrs`, this does not turn 0 into -0.
            llrs = 0.0 - llrs
        yield LlrBatch(llrs, is_raw, block.size)
    check.finish()


def read_bits(path: str | os.PathLike[str], length: int, **options: Any) -> Iterator[np.ndarray]:
    """Read messages from a file, in batches as they arrive.

    Args:
        path: The file, or `-` for standard input.
        length: The number of bits in a message.
        **options: Further fields of `Request`, such as `format`, `layout` and `variable`.

    Yields:
        Bits as `uint8`, shape `(frames, length)`.

    Raises:
        InputError: If the file cannot be read, or does not hold whole messages of bits.
    """
    request = _request(path, length=length, bits=True, messages=True, **options)
    for frames, _ in _frames(path, request):
        yield np.real(frames).astype(np.uint8)


def _request(path: str | os.PathLike[str], layout: str | None = None, **options: Any) -> Request:
    layout = layout and choice("layout", layout, ("rows", "columns", "stream"))
    return Request(name="standard input" if path == "-" else str(path), layout=layout, **options)


def _frames(
    path: str | os.PathLike[str], request: Request, *, whole: bool = False
) -> Iterator[tuple[np.ndarray, Block]]:
    """Yield batches of shape `(frames, length)`, each with the block that completed it.

    With `whole`, the values must be whole numbers. A file that ends within a frame is an error.
    """
    left, block = np.zeros(0), None
    for block in read_blocks(path, request):
        if request.bits or block.bit_strings:
            _refuse(block, request, ~np.isin(block.values, (0, 1)), "is not a bit, 0 or 1")
        real = np.real(block.values)
        _refuse(block, request, np.isnan(real), "is not an LLR; write 0 where nothing is known")
        if whole:
            _refuse(block, request, real != np.floor(real), "is not whole; leave out --raw")
        values = np.concatenate([left, block.values])
        values, left = np.split(values, [len(values) - len(values) % request.length])
        for first in range(0, len(values), request.block_values):
            yield values[first : first + request.block_values].reshape(-1, request.length), block
    if block is None:
        raise request.error("holds no frames")
    if len(left):
        noun = "value" if len(left) == 1 else "values"
        problem = f"the input ends {len(left):,} {noun} into a frame"
        fix = f"look for a missing value or a wrong --format, or {request.size_advice}"
        place = block.place(len(block.values) - 1).partition(",")[0]
        raise request.error(f"{problem}, and {request.expected}; {fix}", place)


def _refuse(block: Block, request: Request, wrong: NDArray[np.bool_], problem: str) -> None:
    """Raise an error about the first of the block's values that is marked `wrong`, if any is."""
    if wrong.any():
        index = int(wrong.argmax())
        value = f"{block.values[index].item():.12g}".replace("nan", "NaN")
        raise request.error(f"{value} {problem}", block.place(index))
