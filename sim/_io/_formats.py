"""Picks the reader for a file, by its first bytes and its name."""

import gzip
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import PurePath

from ...model import InputError
from ...model._support import choice
from ._arrays import read_npy_blocks, read_npz_blocks, read_raw_blocks
from ._hex import looks_hexadecimal, read_hex_blocks
from ._request import Block, Request
from ._sigmf import read_sigmf_blocks
from ._source import Source, open_source
from ._text import read_text_blocks
from ._workspaces import OCTAVE_START, read_mat_blocks, read_octave_blocks


def _read_text(source: Source, request: Request) -> Iterator[Block]:
    return (read_octave_blocks if OCTAVE_START.search(source.start) else read_text_blocks)(
        source, request
    )


_RAW = {"float32": "<f4", "float64": "<f8", "int8": "i1", "int16": "<i2"}
_READERS: dict[str, Callable[[Source, Request], Iterator[Block]]] = {
    "text": _read_text,
    "hex": read_hex_blocks,
    "npy": read_npy_blocks,
    "npz": read_npz_blocks,
    "xlsx": read_npz_blocks,
    "mat": read_mat_blocks,
    "sigmf": read_sigmf_blocks,
    **{name: partial(read_raw_blocks, dtype=dtype) for name, dtype in _RAW.items()},
}
FORMATS = ("auto", *_READERS)

_SIGNATURES = {
    b"\x93NUMPY": "npy",
    b"PK\x03\x04": "npz",
    b"MATLAB 5.0 MAT": "mat",
    b"MATLAB 7.3 MAT": "mat",
    b"\x89HDF": "mat",
}
_SUFFIXES = {
    f".{suffix}": format
    for format, suffixes in {
        "float32": "f32 float32 rf32",
        "float64": "f64 float64 rf64",
        "int8": "i8 int8 ri8 s8",
        "int16": "i16 int16 ri16 s16",
        "sigmf": "sigmf sigmf-meta sigmf-data",
        "complex": "cf32 fc32 cfile cf64 fc64 c64 complex ci16 cs16 sc16 ci8 cs8 sc8 cu8 iq",
    }.items()
    for suffix in suffixes.split()
}
_GZIP = b"\x1f\x8b\x08"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


def read_blocks(path: str | os.PathLike[str], request: Request, format: str) -> Iterator[Block]:
    format, empty = choice("format", format, FORMATS), True
    suffix = PurePath(request.name.lower().removesuffix(".gz")).suffix
    named = _SUFFIXES.get(suffix)
    try:
        with open_source(path) as source:
            # Any bytes can begin a raw stream, so there only the name shows compression.
            is_raw = format in _RAW or named is not None
            if source.start.startswith(_GZIP) and (not is_raw or request.name.endswith(".gz")):
                source = Source.of(gzip.GzipFile(fileobj=source.stream), on_disk=False)
            found = _detected(source.start, suffix, request)
            if format == "auto":
                format = found
            elif format in _RAW and found not in (format, "text", "hex"):
                request.warn(f"{request.name} seems to be {found}, but is read as {format}")
            if format == "complex":
                raise InputError(
                    f"{request.name} holds complex samples, by its name; demodulate them to real "
                    "LLRs first. For BPSK, save the real parts"
                )
            for block in _READERS[format](source, request):
                empty = False
                yield block
    except (EOFError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{request.name} is damaged or cut short; save it again") from None
    if empty:
        raise InputError(f"{request.name} holds no frames")


def _detected(start: bytes, suffix: str, request: Request) -> str:
    for signature, format in _SIGNATURES.items():
        if start.startswith(signature):
            return format
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    if start.startswith(_OLD_WORKBOOK):
        raise InputError(f"{request.name} is an old or locked workbook; save it as .xlsx or CSV")
    # Version 4 has no signature. Octave and `save -ascii` put text in a .mat file.
    if suffix == ".mat" and b"\0\0" in start[:4]:
        return "mat"
    by_name = suffix == ".hex" and not request.bits and not set(start) & set(b".-")
    return "hex" if by_name or looks_hexadecimal(start) else "text"
