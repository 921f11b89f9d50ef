"""Reads the golden vectors of a generated core: the inputs and outputs of its decoder and encoder.

The head of such a file names the AXI4-Stream ports. A comment begins each frame, and each further
line is one beat: the ports' values in hexadecimal, joined by underscores, with `tdata` last.
"""

import math
import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....model import InputError
from ....model._common import Bits
from ....model._design import FrameSize, frame_sizes
from ....model._text import without_comment
from .._input import Block, Blocks, Request

GOLDEN_START = b"// Golden vectors for "


class _Frame(NamedTuple):
    """One frame of a file of golden vectors.

    Attributes:
        place: The frame's number as text, for error messages.
        label: The rest of the comment that begins the frame.
        data: The bytes of `tdata`, lowest first, shape `(beats, bytes)`.
        last: The value of each port in the frame's last beat.
    """

    place: str
    label: str
    data: NDArray[np.uint8]
    last: dict[str, int]


def golden_blocks(text: str, request: Request) -> Blocks:
    """Yield the values in `text`, a whole file. Its ports show what kind of vectors it holds."""
    head, *parts = text.split("\n// frame")
    ports = re.findall(r"\b[sm]_axis_t\w+", head)
    _check_role(ports, request)
    frames = [_parsed(index, part, ports, request) for index, part in enumerate(parts)]
    if not frames:
        return
    if "s_axis_tuser" in ports:
        yield from _sized_inputs(frames, request)
    elif "s_axis_tlast" in ports:
        yield _inputs(frames, request)
    else:
        yield _packed_bits(frames, request)


def _check_role(ports: list[str], request: Request) -> None:
    """Refuse a file whose ports show that it does not hold the wanted messages, words or LLRs.

    A decoder's output passes both as messages and as words, since it may hold either.
    """
    if request.messages:
        fits = "m_axis_tuser" in ports or ("s_axis_tdata" in ports and "s_axis_tlast" not in ports)
        fix = "name the file that ends in _encoder_in.hex"
    elif request.bits:
        fits = "m_axis_tdata" in ports or ("s_axis_tlast" in ports and request.takes_hard_bits)
        fix = "with --hard, name a file of words, such as the one that ends in _encoder_out.hex"
    else:
        fits = "s_axis_tlast" in ports
        fix = "name the file that ends in _in.hex, of the decoder, or give --hard for one of words"
    if not fits:
        raise request.error(f"holds other golden vectors; {fix}")


def _parsed(index: int, text: str, ports: list[str], request: Request) -> _Frame:
    label, *lines = text.split("\n")
    place = f"frame {index}"
    stripped = (without_comment(line).strip() for line in lines)
    beats = [line.split("_") for line in stripped if line]
    try:
        last = {port: int(field, 16) for port, field in zip(ports, beats[-1], strict=True)}
        # A port of 4 bits has an odd number of digits, so pad `tdata` to whole bytes.
        words = ("0" * (len(beat[-1]) % 2) + beat[-1] for beat in beats)
        data = np.array([list(bytes.fromhex(word)[::-1]) for word in words], np.uint8)
    except (ValueError, IndexError):
        raise request.error("a line of it is not a beat", place) from None
    return _Frame(place, label, data, last)


def _other_core(frame: _Frame, request: Request) -> InputError:
    """Return the error for a frame whose size shows that it was written for another core."""
    problem = f"{frame.data.size} bytes, but {request.expected}; give the core's --design"
    return request.error(problem, frame.place)


def _block(values: np.ndarray, *, hard: bool, size: FrameSize | None = None) -> Block:
    """Return a block of `hard` bits, or else of a core's quantised input LLRs."""
    return Block(values.ravel(), lambda _: "a frame", quantised=not hard, hard=hard, size=size)


def _lanes_of_bits(frame: _Frame, lanes: int, request: Request) -> Bits:
    """Return a frame's bits, shape `(beats, lanes)`, without the zeros that pad each beat."""
    bits = np.unpackbits(frame.data, axis=1, bitorder="little")
    if frame.data.shape[1] != math.ceil(lanes / 8) or bits[:, lanes:].any():
        raise _other_core(frame, request)
    return bits[:, :lanes]


def _inputs(frames: list[_Frame], request: Request) -> Block:
    """Return the input of a decoder whose frames all have one size."""
    length, design = request.length, request.design
    values = np.zeros((len(frames), length), np.int8)
    for row, frame in zip(values, frames, strict=True):
        if design and design.core.hard_input:
            beats = _lanes_of_bits(frame, design.llrs_per_beat, request)
        else:
            beats = frame.data.view(np.int8)
        # A frame's last beat may be padded. Some frames have a beat too many or too few on purpose,
        # to test the core's framing, and their labels say so.
        fits = 0 <= beats.size - length < min(beats.shape[1], length)
        if not (fits or re.search("extra beat|beat lost", frame.label)):
            raise _other_core(frame, request)
        row[: beats.size] = beats.ravel()[:length]
    if not request.takes_hard_bits and values.min() == 0 and values.max() == 1:
        raise request.error("holds hard bits, one in each beat; give the core's --design")
    return _block(values, hard=request.takes_hard_bits)


def _sized_inputs(frames: list[_Frame], request: Request) -> Iterator[Block]:
    """Yield the input of a decoder that takes k and the length with each frame.

    Each LLR that a frame lacks, or that the core ignores, becomes 0.
    """
    design = request.design
    sizes = frame_sizes(design) if design else None
    # The first frame always has the core's full size.
    if not (design and sizes and sizes.vary and _size(frames[0]) == sizes.largest):
        fix = "give the core's --design, and neither -k nor --length"
        raise request.error(f"holds a k and a length for each frame; {fix}")
    for size, alike in groupby(frames, _size):
        given = [frame.data.view(np.int8).ravel()[: size.length] for frame in alike]
        values = np.zeros((len(given), design.n), np.int8)
        if size.fits(design.code):
            values[:, : size.length] = given
        yield _block(values, hard=False, size=size)


def _size(frame: _Frame) -> FrameSize:
    """Return a frame's size: k from `tuser`, and the length from the beats and `tkeep`."""
    beats, lanes = frame.data.shape
    keep = frame.last.get("s_axis_tkeep", 1)
    kept = max(1, keep.bit_length())
    hole = keep != (1 << kept) - 1
    return FrameSize(frame.last["s_axis_tuser"], (beats - 1) * lanes + kept, hole)


def _packed_bits(frames: list[_Frame], request: Request) -> Block:
    """Return messages or words. A frame is one beat, or several of a power of two bits each."""
    length, rows = request.length, []
    for frame in frames:
        beats = len(frame.data)
        lanes = length if beats == 1 else 1 << (math.ceil(length / beats) - 1).bit_length()
        bits = _lanes_of_bits(frame, lanes, request).ravel()
        if beats != math.ceil(length / lanes) or bits[length:].any():
            raise _other_core(frame, request)
        rows.append(bits[:length])
    values, design = np.array(rows), request.design
    # For a short code, a message and a word may fill the same number of bytes.
    may_be_messages = design and design.k < length and "m_axis_tuser" in frames[0].last
    if design and may_be_messages and not values[:, design.k :].any():
        request.doubt(f"every bit from {design.k} up is 0, so these look like messages, not words")
    return _block(values, hard=True)
