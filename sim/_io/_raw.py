"""Reads raw streams of binary samples, on their own or inside .npy files and SigMF recordings."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from ...model._decoding import LOOKS_LIKE_BITS
from ._input import Block, Blocks, Request, Source

# A sample type in SigMF's notation, such as `ci16_le`: real or complex, the type of each part, and
# the byte order.
SAMPLE_TYPE = re.compile(r"[rc](f32|f64|[iu](8|16|32))(_[lb]e)?")
# The sample type of each raw format that `--format` takes.
RAW_FORMATS = {"float32": "rf32", "float64": "rf64", "int8": "ri8", "int16": "ri16"}
RAW_FORMATS |= {"uint8": "ru8", "uint16": "ru16", "complex64": "cf32"}
Arrays = Iterator[np.ndarray]


def sample_dtype(sample_type: str) -> np.dtype:
    """Return the dtype of one sample: an array of one part, or of two if it is complex."""
    order = ">" if sample_type.endswith("_be") else "<"
    bits = int(sample_type[2:].partition("_")[0])
    parts = 2 if sample_type[0] == "c" else 1
    return np.dtype((f"{order}{sample_type[1]}{bits // 8}", (parts,)))


def samples(source: Source, request: Request, sample_type: str, count: float = math.inf) -> Arrays:
    """Yield the next `count` samples as they arrive. Unsigned LLRs are read as offset binary."""
    request.begin_raw_stream()
    for number, parts in enumerate(items(source, request, sample_dtype(sample_type), count)):
        if sample_type[1] == "u" and not request.bits:
            # Offset binary has its zero at mid-scale.
            zero = 1 << (8 * parts.itemsize - 1)
            if number == 0:
                _check_offset(int(parts.max()), zero, request)
            parts = parts - float(zero)
        if sample_type[0] == "c":
            # Widening a signalling NaN would print a warning ahead of the error that names it.
            with np.errstate(invalid="ignore"):
                parts = parts.astype(np.float64).view(complex)
        yield parts[:, 0]


def _check_offset(highest: int, zero: int, request: Request) -> None:
    """Warn if unsigned samples stay far below their `zero`, as bits or narrow values do.

    Once the zero is subtracted, they would pass every later check as a strong word of all ones.
    """
    if highest <= 1:
        request.doubt(LOOKS_LIKE_BITS)
    elif highest < zero // 2:
        request.doubt(
            f"unsigned samples have their zero at {zero}, but these reach only {highest}, so every "
            "word will be the same; subtract their own middle, and save them as signed"
        )


def items(source: Source, request: Request, dtype: np.dtype, count: float) -> Arrays:
    """Yield the next `count` items of `dtype` as they arrive. An infinite count reads them all."""
    data, left = b"", count * dtype.itemsize
    while chunk := source.stream.read1(int(min(left, request.block_values * dtype.itemsize))):
        data, left = data + chunk, left - len(chunk)
        whole = len(data) - len(data) % dtype.itemsize
        if whole:
            yield np.frombuffer(data[:whole], dtype)
            data = data[whole:]
    if 0 < left < math.inf:
        raise request.error("is cut short: it has fewer values than its header says")
    if data:
        raise request.error("ends inside a value; check --format, or cut it to whole frames")


def numbered(batches: Iterable[np.ndarray], request: Request) -> Blocks:
    """Turn batches of values into blocks whose places read "frame 3, value 2"."""

    def place(first: int, index: int) -> str:
        frame, position = divmod(first + index, request.length)
        return f"frame {frame + 1}, value {position + 1}"

    first = 0
    for batch in batches:
        yield Block(batch, partial(place, first))
        first += len(batch)


def float_format(start: bytes) -> str | None:
    """Return `float32` or `float64` if these bytes are plausible LLRs of that type, or None."""
    for name in ("float32", "float64"):
        with np.errstate(invalid="ignore"):
            sizes = np.abs(np.frombuffer(start[: len(start) // 8 * 8], name))
            plausible = ((sizes > 1e-5) & (sizes < 1e5)).sum() > 0.9 * np.count_nonzero(sizes)
            # Round numbers in float64, read as float32, leave every second value at 0.
            if plausible and sizes[::2].any():
                return name
    return None


def likely_format(start: bytes) -> str:
    """Return the `--format` to suggest for a file that begins with these bytes and is not text."""
    if name := float_format(start):
        other = ", or complex64 if it holds I and Q" if name == "float32" else ""
        return f"--format {name}, which it looks like{other}"
    return f"its --format: packed for 8 bits in a byte, or else {', '.join(RAW_FORMATS)}"
