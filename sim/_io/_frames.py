"""Picks the reader for a file, and checks the values that it gives."""

import gzip
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model import InputError
from ...model._support import choice
from ._arrays import read_mat_blocks, read_npy_blocks, read_npz_blocks, read_raw_blocks
from ._request import BLOCK_VALUES, Block, Request
from ._source import Source, display_name, open_source
from ._text import read_text_blocks

_READERS: dict[str, Callable[[Source, Request], Iterator[Block]]] = {
    "text": read_text_blocks,
    "npy": read_npy_blocks,
    "npz": read_npz_blocks,
    "mat": read_mat_blocks,
    "float32": lambda source, request: read_raw_blocks(source, request, "<f4"),
    "int8": lambda source, request: read_raw_blocks(source, request, "i1"),
}
FORMATS = ("auto", *_READERS)
LLR_SIGNS = ("positive-zero", "positive-one")

_SIGNATURES = {
    b"\x93NUMPY": "npy",
    b"PK\x03\x04": "npz",
    b"MATLAB 5.0 MAT": "mat",
    b"MATLAB 7.3 MAT": "mat",
    b"\x89HDF": "mat",
}
_RAW_SUFFIXES = {
    ".f32": "float32",
    ".float32": "float32",
    ".rf32": "float32",
    ".i8": "int8",
    ".int8": "int8",
    ".ri8": "int8",
    ".s8": "int8",
}
_GZIP = b"\x1f\x8b\x08"


def read_llrs(
    path: str | os.PathLike[str],
    length: int,
    *,
    format: str = "auto",
    sign: str = "positive-zero",
    raw: bool = False,
    hard: bool = False,
    hard_llr: float = 4.0,
    **options: Any,
) -> Iterator[NDArray[np.float64]]:
    """Batches `[frames, length]` of LLRs, in which positive means bit 0. `-` is standard input.

    `raw` demands whole numbers. `hard` demands bits, and turns them into `+-hard_llr`.
    """
    opposite = choice("llr-sign", sign, LLR_SIGNS) == "positive-one"
    request = Request(name=display_name(path), length=length, bits=hard, **options)
    doubt = _HardBitWarning(request)
    for block in _blocks(path, request, format):
        frames = block.frames
        if hard or block.bit_strings:
            if not hard:
                doubt.give("strings of 0 and 1 are read as hard bits; give --hard to confirm that")
            yield np.where(_bits(block, request), -float(hard_llr), float(hard_llr))
            continue
        _refuse(block, request, np.isnan(frames), "is not an LLR; write 0 where nothing is known")
        if raw:
            _refuse(block, request, frames != np.floor(frames), "is not whole; leave out --raw")
        doubt.look_at(frames)
        yield 0.0 - frames if opposite else frames
    doubt.settle()


def read_bits(
    path: str | os.PathLike[str], length: int, *, format: str = "auto", **options: Any
) -> Iterator[NDArray[np.uint8]]:
    """Batches `[frames, length]` of bits. `-` is standard input."""
    request = Request(name=display_name(path), length=length, bits=True, **options)
    for block in _blocks(path, request, format):
        yield _bits(block, request)


def _blocks(path: str | os.PathLike[str], request: Request, format: str) -> Iterator[Block]:
    format, empty = choice("format", format, FORMATS), True
    suffix = PurePath(request.name.lower().removesuffix(".gz")).suffix
    try:
        with open_source(path) as source:
            # Any bytes can begin a raw stream, so there only the name shows compression.
            is_raw = format in _RAW_SUFFIXES.values() or suffix in _RAW_SUFFIXES
            if source.start.startswith(_GZIP) and (not is_raw or request.name.endswith(".gz")):
                source = Source.of(gzip.GzipFile(fileobj=source.stream), on_disk=False)
            reader = _READERS[_detected(source.start, suffix) if format == "auto" else format]
            for block in reader(source, request):
                empty = False
                yield block
    except (EOFError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{request.name} is damaged or cut short; save it again") from None
    if empty:
        raise InputError(f"{request.name} holds no frames")


def _detected(start: bytes, suffix: str) -> str:
    for signature, format in _SIGNATURES.items():
        if start.startswith(signature):
            return format
    # Version 4 has no signature. Octave and `save -ascii` put text in a .mat file.
    if suffix == ".mat" and b"\0\0" in start[:4]:
        return "mat"
    return _RAW_SUFFIXES.get(suffix, "text")


def _bits(block: Block, request: Request) -> NDArray[np.uint8]:
    _refuse(block, request, (block.frames != 0) & (block.frames != 1), "is not a bit, 0 or 1")
    return block.frames.astype(np.uint8)


def _refuse(block: Block, request: Request, wrong: NDArray[np.bool_], problem: str) -> None:
    if wrong.any():
        index = int(wrong.argmax())
        value = f"{block.frames.flat[index]:.12g}".replace("nan", "NaN")
        raise request.error(block.place(index), f"{value} {problem}")


class _HardBitWarning:
    """Warns once if LLRs are all 0 and 1: at their end, or early in a stream that may have none."""

    def __init__(self, request: Request) -> None:
        self._request, self._open, self._seen = request, True, 0

    def look_at(self, frames: NDArray[np.float64]) -> None:
        self._open = self._open and bool(((frames == 0) | (frames == 1)).all())
        self._seen += frames.size
        if self._seen >= BLOCK_VALUES:
            self.settle()

    def settle(self) -> None:
        if self._seen:
            self.give("every value is 0 or 1, which looks like hard bits; if so, give --hard")

    def give(self, message: str) -> None:
        if self._open:
            self._request.warn(f"{self._request.name}: {message}")
        self._open = False
