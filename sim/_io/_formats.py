"""Picks the reader for a file, from the stated format or the file's first bytes and name."""

import gzip
import os
import re
import zlib

from ...model._support import InputError, InputWarning, choice, shown
from ._containers import CONTAINERS, OCTAVE_START, read_octave
from ._input import Blocks, Request, Source, open_source
from ._packed import holds_text, read_packed, soft_bytes
from ._raw import RAW_FORMATS, SAMPLE_TYPE, likely_format, numbered, samples
from ._text import looks_hexadecimal, read_hex, read_text

_READERS = {"text": read_text, "hex": read_hex, "packed": read_packed}
_READERS |= {name: read for name, (read, _) in CONTAINERS.items()}
FORMATS = ("auto", *_READERS, *RAW_FORMATS)

# An HDF5 file's signature may follow a user block of 512, 1024 or 2048 bytes.
_MAT = rb"MATLAB (5\.0|7\.3) MAT|(.{512}|.{1024}|.{2048})?\x89HDF\r\n"
_SIGNATURES = {rb"\x93NUMPY": "npy", rb"PK\x03\x04": "npz", _MAT: "mat"}
# The first bytes of some formats that are not read, with what to tell the user about each.
_UNREADABLE = {
    rb"\xd0\xcf\x11\xe0": "is an old or locked workbook; save it as .xlsx or CSV",
    rb"\xfd7zXZ\0|BZh\d1AY|\(\xb5/\xfd|7z\xbc\xaf": "is compressed, and not by gzip; unpack it",
    rb"Octave-1-[LB]": "is in Octave's own binary format; save it with -v7",
}
# The type of sample, in SigMF's notation, that each usual suffix of a raw stream stands for.
# SigMF's own names, such as .ri16 and .cu8, are accepted as suffixes too.
_SUFFIXES = {"f32": "rf32", "f64": "rf64", "i8": "ri8", "s8": "ri8", "u8": "ru8", "i16": "ri16"}
_SUFFIXES |= {"s16": "ri16", "u16": "ru16", "cfile": "cf32", "c64": "cf32", "fc32": "cf32"}
_SUFFIXES |= {
    "fc64": "cf64",
    "cs8": "ci8",
    "sc8": "ci8",
    "cs16": "ci16",
    "sc16": "ci16",
    **RAW_FORMATS,
}


def read_blocks(path: str | os.PathLike[str], request: Request) -> Blocks:
    """Open a file, unpack it if it is gzipped, and yield the blocks that its reader gives.

    Args:
        path: The file, or `-` for standard input.
        request: The frames that are wanted, and what the user has said about the file.

    Raises:
        InputError: If the file cannot be read, is damaged, or does not hold such frames.
    """
    format, suffix = _checked_format(request.format), _suffix(request.name)
    # A raw stream can begin with any bytes, so only its name can show that it is compressed.
    is_raw = (
        format in (*RAW_FORMATS, "packed")
        or SAMPLE_TYPE.fullmatch(suffix)
        or suffix == "sigmf-data"
    )
    may_be_gzip = not is_raw or request.name.endswith(".gz")
    # The name of a reader, or the type of a raw stream's samples. Until that is known, only gzip
    # can find the file damaged.
    reader = "gz"
    try:
        with open_source(path) as source:
            if may_be_gzip and source.start[:3] == b"\x1f\x8b\x08":
                source = Source(gzip.GzipFile(fileobj=source.stream))
            found = _detected(source.start, suffix, request)
            reader = found if format == "auto" else RAW_FORMATS.get(format, format)
            wants_bits = request.bits or request.takes_hard_bits
            if format == "auto" and reader == "packed" and not wants_bits:
                fix = f"if it is raw, give {likely_format(source.start)}"
                raise request.error(f"is not text; {fix}")
            _check_stated_format(format, found, suffix, source.start, request)
            if reader == "text" and OCTAVE_START.search(source.start):
                # Damage to Octave's text is reported as damage to a .mat file.
                reader = "mat"
                yield from read_octave(source, request)
            elif reader in _READERS:
                yield from _READERS[reader](source, request)
            else:
                request.has_no_variables()
                yield from numbered(samples(source, request, reader), request)
    except Exception as error:
        if reader in CONTAINERS:
            # On a damaged file, the containers' libraries can raise any exception at all.
            is_damage, file_type = True, CONTAINERS[reader][1]
        else:
            is_damage = isinstance(error, EOFError | gzip.BadGzipFile | zlib.error)
            file_type = "gzip file"
        if isinstance(error, InputError | InputWarning) or not is_damage:
            raise
        problem = f"is damaged or cut short, not a whole {file_type}"
        raise request.error(f"{problem}; save it again") from None


def format_by_name(name: str) -> str | None:
    """Return the sample type or `sigmf` if a file's name alone decides that, or else None."""
    if re.search(r"\.sigmf(-meta|-data|\.[gx]z)?$", name, re.I):
        return "sigmf"
    suffix = _suffix(name)
    return suffix if SAMPLE_TYPE.fullmatch(suffix) else None


def _suffix(name: str) -> str:
    """Return the name's extension before any `.gz`, or the type of sample that it stands for."""
    suffix = os.path.splitext(name.lower().removesuffix(".gz"))[1][1:]
    return _SUFFIXES.get(suffix, suffix)


def _checked_format(name: str) -> str:
    """Return the checked name of a format.

    For an unknown type of number, such as `float16`, the error suggests no near name, because that
    type would misread the file. A name whose characters are merely out of order does get one.
    """
    letters = sorted(str(name).strip().lower())
    if any(map(str.isdigit, letters)) and letters not in map(sorted, FORMATS):
        raise InputError(
            f"unknown format {shown(name)}; save the values as .npy, which may have any real type, "
            f"or use one of: {', '.join(FORMATS)}"
        )
    return choice("format", name, FORMATS)


def _check_stated_format(
    format: str, found: str, suffix: str, start: bytes, request: Request
) -> None:
    """Warn if the user stated a raw or packed `format`, and the file does not seem to have it.

    `found` is what `_detected` made of the file, whose first bytes are `start`.
    """
    if format not in (*RAW_FORMATS, "packed"):
        return
    stated = RAW_FORMATS.get(format, format)
    # `_detected` falls back on these three when neither a signature nor the name gives a type.
    is_untyped = found in ("text", "hex", "packed")
    if suffix in ("iq", "complex") and stated[0] == "r":
        request.doubt(f"by its name it holds I and Q, but it is read as {format}")
    elif found != stated and not is_untyped:
        names = {each: name for name, each in RAW_FORMATS.items()}
        request.doubt(f"it seems to be {names.get(found, found)}, but is read as {format}")
    elif is_untyped and request.takes_hard_bits and format in ("int8", "uint8"):
        # Bits or signs stored one in each byte would show at most three different values.
        if len(set(start)) > 3 and not soft_bytes(start):
            request.doubt(
                "each byte is read as one value, but the design's core takes 8 bits in a byte; "
                "for those, give --format packed"
            )


def _detected(start: bytes, suffix: str, request: Request) -> str:
    """Guess a file's format. Return the name of a reader, or the type of a raw stream's samples."""
    for signature, format in _SIGNATURES.items():
        if re.match(signature, start, re.S):
            return format
    if named := format_by_name(request.name):
        return named
    for signature, problem in _UNREADABLE.items():
        if re.match(signature, start):
            raise request.error(problem)
    # A .mat file of version 4 has no signature, and an HDF5 file's may lie beyond `start`. So go by
    # the name, if the file is not text.
    if (suffix == "mat" and b"\0\0" in start[:4]) or (suffix in ("h5", "hdf5") and b"\0" in start):
        return "mat"
    if suffix == "bin" and start and not holds_text(start, request.length):
        return "packed"
    # A point or a minus sign shows that a .hex file really holds decimal numbers.
    hex_by_name = suffix == "hex" and not request.bits and not set(start) & set(b".-")
    return "hex" if hex_by_name or looks_hexadecimal(start) else "text"
