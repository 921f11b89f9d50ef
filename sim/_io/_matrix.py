"""What all readers of arrays share: first the variable is chosen, and then the layout."""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ...model import InputError
from ...model._support import shown, unknown
from ._request import Block, Request


def chosen(request: Request, sizes: Mapping[str, int]) -> str:
    """Which variable to read, of those with these numbers of values."""
    if not sizes:
        raise InputError(f"{request.name} holds no numeric array; save the frames as a matrix")
    if request.variable is not None:
        if request.variable not in sizes:
            raise unknown("variable", request.variable, sizes)
        return request.variable
    # A saved workspace holds scalars such as the SNR beside the data.
    names = [name for name in sizes if sizes[name] >= request.length] or list(sizes)
    if len(names) > 1:
        listed = ", ".join(map(shown, names[:10]))
        raise InputError(f"{request.name} holds several arrays ({listed}); pick with --variable")
    return names[0]


def matrix_blocks(values: np.ndarray, request: Request, *, matlab: bool) -> Iterator[Block]:
    """The frames of an array, whatever its order in memory."""
    check_real(request, values.dtype)
    if not values.size:
        return
    columns = in_columns(request, values.shape, matlab=matlab)
    if values.ndim > 2 and (matlab or columns):
        raise InputError(f"{request.name} has {values.ndim} axes; reshape it to one frame a row")
    flat, step = (values.T if columns else values).flat, request.block_frames * request.length
    batches = (flat[first : first + step] for first in range(0, values.size, step))
    yield from numbered(batch.reshape(-1, request.length) for batch in batches)


def check_real(request: Request, dtype: np.dtype) -> None:
    if dtype.kind not in "biuf":
        kind = "complex numbers" if dtype.kind == "c" else "text, records or objects"
        raise InputError(f"{request.name} holds {kind}; save a plain array of real numbers")


def in_columns(request: Request, shape: tuple[int, ...], *, matlab: bool) -> bool:
    """Whether frames run down the first axis. Raises if the shape holds no whole frames."""
    length, layout, size = request.length, request.layout, math.prod(shape)
    found = f"{request.name} holds {' x '.join(map(str, shape)) or 1} values"
    vector = len(shape) < 2 or shape[1:] == (1,) or (matlab and shape[0] == 1)
    if layout == "stream" or (vector and layout is None) or len(shape) < 2:
        if size % length:
            raise InputError(f"{found}, but {request.expected}; check -m and -r")
        # Each language flattens in its own order.
        return matlab
    if layout is None and matlab and shape[0] == length:
        # Rows are the rule here, and columns the habit in MATLAB.
        layout = "rows" if shape[1] == length else "columns"
        request.warn(f"{found}, taken as one frame a {layout[:-1]}; give --layout to be sure")
    if shape[0 if layout == "columns" else -1] != length:
        other = "rows" if layout == "columns" else "columns"
        fits = length in (shape[0], shape[-1])
        fix = f"give --layout {other} if the frames are {other}" if fits else "check -m and -r"
        raise InputError(f"{found}, but {request.expected}; {fix}")
    return layout == "columns"


def numbered(batches: Iterable[np.ndarray]) -> Iterator[Block]:
    first = 0
    for batch in batches:

        def place(index: int, first: int = first, length: int = batch.shape[1]) -> str:
            return f"frame {first + index // length + 1}, value {index % length + 1}"

        # Widening a signalling NaN would print a warning ahead of the error that names it.
        with np.errstate(invalid="ignore", over="ignore"):
            frames = batch.astype(np.float64, order="C")
        yield Block(frames, place)
        first += len(batch)
