"""Picks the reader for a file, by its first bytes and its name."""

import gzip
import os
import re
import zlib

from ...model._support import InputError, InputWarning, choice
from ._containers import CONTAINERS, OCTAVE_START, read_octave
from ._input import Blocks, Request, Source, open_source
from ._raw import RAW_FORMATS, SAMPLE_TYPE, numbered, samples
from ._text import looks_hexadecimal, read_hex, read_text

_READERS = {"text": read_text, "hex": read_hex} | {k: read for k, (read, _) in CONTAINERS.items()}
FORMATS = ("auto", *_READERS, *RAW_FORMATS)

# In HDF5, a user block of 512 bytes, or twice that and so on, may come first.
_MAT = rb"MATLAB (5\.0|7\.3) MAT|(.{512}|.{1024}|.{2048})?\x89HDF\r\n"
_SIGNATURES = {rb"\x93NUMPY": "npy", rb"PK\x03\x04": "npz", _MAT: "mat"}
_UNREADABLE = {
    rb"\xd0\xcf\x11\xe0": "is an old or locked workbook; save it as .xlsx or CSV",
    rb"\xfd7zXZ\0|BZh\d1AY|\(\xb5/\xfd|7z\xbc\xaf": "is compressed, and not by gzip; unpack it",
    rb"Octave-1-[LB]": "is in Octave's own binary format; save it with -v7",
}
# Raw streams are also known by SigMF's names for types, such as .ri16 and .cu8.
_SUFFIXES = {"f32": "rf32", "f64": "rf64", "i8": "ri8", "s8": "ri8", "u8": "ru8", "i16": "ri16"}
_SUFFIXES |= {"s16": "ri16", "cfile": "cf32", "c64": "cf32", "fc32": "cf32", "fc64": "cf64"}
_SUFFIXES |= {"cs8": "ci8", "sc8": "ci8", "cs16": "ci16", "sc16": "ci16", **RAW_FORMATS}


def read_blocks(path: str | os.PathLike[str], request: Request) -> Blocks:
    format, kind = choice("format", request.format, FORMATS), "gz"
    suffix = os.path.splitext(request.name.lower().removesuffix(".gz"))[1][1:]
    suffix = _SUFFIXES.get(suffix, suffix)
    # Any bytes can begin a raw stream, so there only the name shows compression.
    is_raw = format in RAW_FORMATS or SAMPLE_TYPE.fullmatch(suffix) or suffix == "sigmf-data"
    try:
        with open_source(path) as source:
            if source.start[:3] == b"\x1f\x8b\x08" and (not is_raw or request.name.endswith(".gz")):
                source = Source(gzip.GzipFile(fileobj=source.stream))
            found = _detected(source.start, suffix, request)
            kind = found if format == "auto" else RAW_FORMATS.get(format, format)
            if suffix in ("iq", "complex") and kind[0] == "r":
                request.doubt(f"by its name it holds I and Q, but it is read as {format}")
            elif format in RAW_FORMATS and found not in (kind, "text", "hex"):
                names = {each: name for name, each in RAW_FORMATS.items()}
                request.doubt(f"it seems to be {names.get(found, found)}, but is read as {format}")
            if kind in _READERS:
                is_octave = kind == "text" and OCTAVE_START.search(source.start)
                kind = "mat" if is_octave else kind
                yield from (read_octave if is_octave else _READERS[kind])(source, request)
            else:
                request.has_no_variables()
                yield from numbered(samples(source, request, kind), request)
    except Exception as error:
        # The containers' libraries pass on whatever their parsers raise.
        damage = Exception if kind in CONTAINERS else (EOFError, gzip.BadGzipFile, zlib.error)
        if isinstance(error, InputError | InputWarning) or not isinstance(error, damage):
            raise
        whole = f"not a whole {CONTAINERS[kind][1] if kind in CONTAINERS else 'gzip file'}"
        raise request.error(f"is damaged or cut short, {whole}; save it again") from None


def _detected(start: bytes, suffix: str, request: Request) -> str:
    """The name of a reader, or the type of a raw stream's samples."""
    for signature, format in _SIGNATURES.items():
        if re.match(signature, start, re.S):
            return format
    if re.search(r"\.sigmf(-meta|-data|\.[gx]z)?$", request.name, re.I):
        return "sigmf"
    if SAMPLE_TYPE.fullmatch(suffix):
        return suffix
    for signature, problem in _UNREADABLE.items():
        if re.match(signature, start):
            raise request.error(problem)
    # Version 4 has no signature, and that of HDF5 may come late. A .mat file may also be text.
    if (suffix == "mat" and b"\0\0" in start[:4]) or (suffix in ("h5", "hdf5") and b"\0" in start):
        return "mat"
    by_name = suffix == "hex" and not request.bits and not set(start) & set(b".-")
    return "hex" if by_name or looks_hexadecimal(start) else "text"
