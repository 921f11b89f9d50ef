"""Raw streams of samples, which also lie inside .npy files and SigMF recordings."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from ._input import Block, Blocks, Request, Source

# SigMF's names for types: real or complex, the type of each part, and the byte order.
SAMPLE_TYPE = re.compile(r"[rc](f32|f64|[iu](8|16|32))(_[lb]e)?")
RAW_FORMATS = {"float32": "rf32", "float64": "rf64", "int8": "ri8", "int16": "ri16"}
RAW_FORMATS |= {"uint8": "ru8", "complex64": "cf32"}
Arrays = Iterator[np.ndarray]


def sample_dtype(kind: str) -> np.dtype:
    """One sample, as an array of its one or two parts."""
    order, bits = ">" if kind.endswith("_be") else "<", int(kind[2:].partition("_")[0])
    return np.dtype((f"{order}{kind[1]}{bits // 8}", (2 if kind[0] == "c" else 1,)))


def samples(source: Source, request: Request, kind: str, count: float = math.inf) -> Arrays:
    if request.layout == "columns":
        raise request.error("is a raw stream, which has no columns; leave out --layout")
    for parts in items(source, request, sample_dtype(kind), count):
        if kind[1] == "u" and not request.bits:
            # Offset binary has its zero at mid-scale.
            parts = parts - 2.0 ** (8 * parts.itemsize - 1)
        if kind[0] == "c":
            # Widening a signalling NaN would print a warning ahead of the error that names it.
            with np.errstate(invalid="ignore"):
                parts = parts.astype(np.float64).view(complex)
        yield parts[:, 0]


def items(source: Source, request: Request, dtype: np.dtype, count: float) -> Arrays:
    """The next `count` items as they arrive. An infinite count takes all that there are."""
    data, left = b"", count * dtype.itemsize
    while chunk := source.stream.read1(int(min(left, request.block_values * dtype.itemsize))):
        data, left = data + chunk, left - len(chunk)
        if whole := len(data) - len(data) % dtype.itemsize:
            yield np.frombuffer(data[:whole], dtype)
            data = data[whole:]
    if 0 < left < math.inf:
        raise request.error("is cut short: it has fewer values than its header says")
    if data:
        raise request.error("ends inside a value; check --format, or cut it to whole frames")


def numbered(batches: Iterable[np.ndarray], request: Request) -> Blocks:
    def place(first: int, index: int) -> str:
        frame, position = divmod(first + index, request.length)
        return f"frame {frame + 1}, value {position + 1}"

    first = 0
    for batch in batches:
        yield Block(batch, partial(place, first))
        first += len(batch)


def likely_format(start: bytes) -> str:
    """Advice for a file that begins with these bytes and is not text."""
    for name, other in ("float32", ", or complex64 if it holds I and Q"), ("float64", ""):
        with np.errstate(invalid="ignore"):
            sizes = np.abs(np.frombuffer(start[: len(start) // 8 * 8], name))
            plausible = ((sizes > 1e-5) & (sizes < 1e5)).sum() > 0.9 * np.count_nonzero(sizes)
            # Round numbers in float64 leave every second float32 at 0.
            if plausible and sizes[::2].any():
                return f"--format {name}, which it looks like{other}"
    return f"its --format: {', '.join(RAW_FORMATS)}"
