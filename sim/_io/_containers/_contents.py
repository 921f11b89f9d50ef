"""What all containers share: choosing the item that holds the frames, and then their layout."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

import numpy as np

from ....model._support import shown, unknown
from .._input import Blocks, Request
from .._raw import numbered

# Most containers' arrays have to be loaded whole, so their size needs a limit.
MAX_VALUES = 1 << 27
_TOO_LARGE = f"past the limit of {MAX_VALUES:,} values"
# Matches the classes of MATLAB, and the types of Octave, that are plain arrays of numbers.
NUMBERS = r"double|single|logical|bool|u?int\d+|((float|bool|u?int\d+) )?(matrix|scalar)"
# Whether the program that wrote a file stores arrays by rows (NumPy) or by columns (MATLAB and
# Octave). A plain HDF5 file does not tell.
Order = Literal["rows", "columns", "unknown"]


class Item(NamedTuple):
    """One variable, sheet or recording in a container.

    Attributes:
        name: The name by which `--variable` chooses the item.
        size: How many numbers the item holds, or infinity if that is unknown.
        read: A function that reads the item's values. If the item cannot be read as frames, this is
            instead a description for messages, such as "of class cell".
    """

    name: str
    size: float
    read: Callable[[], Blocks] | str


def matrix(name: str, size: int, load: Callable, request: Request, order: Order) -> Item:
    """Return the item for a plain array of `size` numbers. Only a chosen one is loaded."""
    if size > MAX_VALUES:
        return Item(name, size, _TOO_LARGE)
    return Item(name, size, lambda: matrix_blocks(np.asarray(load()), request, order))


def other(name: str, type_name: str, size: float = math.inf) -> Item:
    """Return the item for a variable of the class `type_name`, which cannot be read as frames.

    Text, times, ranges and functions cannot hold LLRs, so their size counts as 0.
    """
    no_numbers = re.search("char|string|function|datetime|duration|categorical|range", type_name)
    return Item(name, 0 if no_numbers else size, f"of class {type_name}")


def read_chosen(request: Request, contents: Iterable[Item]) -> Blocks:
    """Read the item that `--variable` names, or else the only one that could be the frames."""
    if not (items := list(contents)):
        raise request.error("holds no numeric array; save the frames as a matrix")
    if variable := request.variable:
        # Accept other spellings of the field rx.llr. HDF5 tools show it as /rx/llr, or in a file
        # from Octave as rx/value/llr/value.
        names = variable, variable.strip("/"), re.sub("(/value)?(/|$)", ".", variable).strip(".")
        chosen = [item for item in items if item.name in names]
        if not chosen:
            raise unknown("variable", variable, (item.name for item in items))
    else:
        chosen = _possible(request, items)
    if len(chosen) > 1:
        described = (
            shown(name) + ("" if callable(read) else f" {read}") for name, _, read in chosen
        )
        raise request.several("arrays", described)
    [(name, _, read)] = chosen
    if not callable(read):
        form = "a .npy file, which has no limit" if read == _TOO_LARGE else "one real matrix"
        raise request.error(f"this is {read}; save the frames as {form}", shown(name))
    return read()


def _possible(request: Request, items: list[Item]) -> list[Item]:
    """Return the items that could be the frames, leaving out a workspace's text and scalars."""
    usual = [each for each in items if request.is_usual(re.split(r"[./]", each.name)[-1])]
    # An item with a usual name stays even if it is smaller than a frame, unless it is a scalar.
    large = [each for each in items if each.size >= (2 if each in usual else request.length)]
    plain = [each for each in large if "." not in each.name and callable(each.read)]
    if len(plain) == 1 and plain[0] in usual:
        # The only plain array has a name such as llr, so it beats fields and objects that do not.
        return [each for each in large if each in usual]
    return large or [each for each in items if each.size] or items


def matrix_blocks(values: np.ndarray, request: Request, order: Order) -> Blocks:
    """Return an array's values frame after frame, whatever its order in memory."""
    columns = in_columns(request, values.shape, values.dtype, order)
    flat, step = (values.T if columns else values).flat, request.block_values
    return numbered((flat[first : first + step] for first in range(0, values.size, step)), request)


def in_columns(request: Request, shape: tuple[int, ...], dtype: np.dtype, order: Order) -> bool:
    """Work out whether an array's frames are its columns, and refuse one that holds no frames.

    Args:
        request: The frames that are wanted, with the layout if the user gave one.
        shape: The array's shape.
        dtype: The array's type, which must be real.
        order: How the program that wrote the array stores it.

    Returns:
        True if the array must be transposed to give its values frame after frame.
    """
    if dtype.kind == "c" or dtype.names == ("real", "imag"):
        raise request.error("holds complex numbers; for BPSK, save the real parts")
    if dtype.kind not in "biuf":
        raise request.error("holds text, records or objects; save a plain array of real numbers")
    length, layout = request.length, request.layout
    found = f"holds {' x '.join(map(str, shape)) or 1} values"
    if len(shape) > 2 and "columns" in (order, layout):
        raise request.error(f"{found}; reshape it to one frame a row")
    vector = shape[1:] == (1,) or (order != "rows" and shape[:-1] == (1,))
    if layout == "stream" or (vector and layout is None) or len(shape) < 2 or 0 in shape:
        if math.prod(shape) % length:
            raise request.error(f"{found}, but {request.expected}; {request.size_advice}")
        request.warn_of_assumed_size()
        # The array is one stream of values, in the order in which its own language flattens it.
        return order == "columns"
    square = shape == (length, length)
    if not layout and order != "rows" and (square or (order == "columns" and shape[0] == length)):
        # This package has one frame in each row, but MATLAB's users tend to put one in each column.
        layout = "rows" if square else "columns"
        request.doubt(f"it {found}, taken as one frame a {layout[:-1]}; give --layout to be sure")
    if shape[0 if layout == "columns" else -1] != length:
        other = "rows" if layout == "columns" else "columns"
        fits = length in (shape[0], shape[-1])
        fix = f"give --layout {other} if the frames are {other}" if fits else request.size_advice
        raise request.error(f"{found}, but {request.expected}; {fix}")
    return layout == "columns"
