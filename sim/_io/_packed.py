"""Reads packed bits, 8 to a byte.

Each frame starts in bit 0 of a new byte, and is padded with zeros to a whole number of bytes.
"""

import math
import re

import numpy as np

from ...model._support import detect_encoding
from ._input import Blocks, Request, Source, frames_per_batch
from ._raw import Arrays, float_format, numbered


def read_packed(source: Source, request: Request) -> Blocks:
    """Read packed bits, and warn if the file looks more like one value in each byte or float."""
    request.has_no_variables()
    request.begin_raw_stream()
    if other := _other_format(source.start, request):
        fix = f"give --format {other} if so"
        request.doubt(f"it is read as packed bits, but looks like a value in each {other}; {fix}")
    for block in numbered(_unpacked(source, request), request):
        yield block._replace(hard=True)


def _unpacked(source: Source, request: Request) -> Arrays:
    """Yield the bits of whole frames as they arrive, without their padding."""
    length, size = request.length, math.ceil(request.length / 8)
    data, warned = b"", False
    while chunk := source.stream.read1(frames_per_batch(length) * size):
        data += chunk
        whole = len(data) - len(data) % size
        if not whole:
            continue
        frames = np.frombuffer(data[:whole], np.uint8).reshape(-1, size)
        bits, data = np.unpackbits(frames, axis=1, bitorder="little"), data[whole:]
        if not warned and bits[:, length:].any():
            warned = True
            request.doubt(
                f"{request.expected}, but the unused bits of its last byte are not 0; start each "
                f"frame at bit 0 of a new byte, or {request.size_advice}"
            )
        yield bits[:, :length].ravel()
    if data:
        found = f"ends after {len(data):,} of a packed frame's {size:,} bytes"
        raise request.error(f"{found}; cut it to whole frames, or {request.size_advice}")


def holds_text(start: bytes, length: int) -> bool:
    """Return whether a file that begins with `start` holds frames of `length` values as text.

    Packed bytes can happen to be printable, so it is not enough that the bytes are.
    """
    text = start.decode(detect_encoding(start), errors="replace")
    if re.search(r"[\0-\x08\x0e-\x19]", text) or 8 * text.count("\ufffd") > len(text):
        return False
    digits = len(re.findall(r"\d|true|false", text, re.I))
    # The word 11001100... packs to the character 3 over and over. So also ask for a 0 or a 1 as
    # text would have them: next to each other, or before a separator.
    return digits >= min(length, 256) and re.search(r"01|10|[01e][\s,;.]", text, re.I) is not None


def _other_format(start: bytes, request: Request) -> str | None:
    """Return the raw format that these first bytes seem to have, or None if they may be packed."""
    data = np.frombuffer(start, np.uint8)
    # A few packed frames can look like anything, so judge only a file that is long enough to hold a
    # frame in another format.
    if request.length <= 2 or len(data) < max(8, min(request.length, 1024)):
        return None
    # Bytes of 0 and 1 are bits stored one to a byte. But bytes that are all 1 may well be one short
    # packed message, over and over.
    if data.max() == 1 and not (request.messages and data.all()):
        return "uint8"
    # The tests below are statistical. Skip them for messages, which can have any pattern, for short
    # frames, and when the user has named the format.
    if request.messages or request.format == "packed" or request.length < 16:
        return None
    # One word that is sent over and over can have any pattern too, and shows as few changes from
    # frame to frame. Round floats also change in few bits, but their lowest byte is always 0.
    size = math.ceil(request.length / 8)
    changes = np.unpackbits(data[size:] ^ data[:-size])
    if 5 * changes.sum() < len(changes) and data[::4].any():
        return None
    may_hold_floats = len(data) >= min(4 * request.length, 4096)
    if may_hold_floats and (name := float_format(start)):
        return name
    return soft_bytes(start)


def soft_bytes(start: bytes) -> str | None:
    """Return `int8` or `uint8` if these bytes seem to be soft values of that type, or else None.

    Below half of full scale, a soft value's top two bits are equal in two's complement, and differ
    in offset binary. In packed bits, the top two bits agree about as often as the lowest two do.
    """
    bits = np.unpackbits(np.frombuffer(start, np.uint8)).reshape(-1, 8)
    top, bottom = (bits[:, 0] == bits[:, 1]).mean(), (bits[:, 6] == bits[:, 7]).mean()
    if abs(top - 0.5) < 0.4 or abs(top - bottom) < 0.3:
        return None
    return "int8" if top > 0.5 else "uint8"
