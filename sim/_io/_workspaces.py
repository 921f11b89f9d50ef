"""Files of named variables: MATLAB's .mat, HDF5, and the text that Octave saves."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import IO

import numpy as np

from ...model import InputError
from ...model._support import detect_encoding, shown
from ._matrix import chosen, matrix_blocks
from ._request import Block, Request
from ._source import Source, seekable

# A variable is read whole, so its size needs a limit.
MAX_VALUES = 1 << 27
_NUMBERS = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
_OCTAVE_NUMBERS = re.compile(r"(global )?(float |u?int\d+ |bool )?(complex )?(matrix|scalar)|bool")
OCTAVE_START = re.compile(rb"(?m)^[#%] name: \S+\s+[#%] type: ")


def read_mat_blocks(source: Source, request: Request) -> Iterator[Block]:
    plain_hdf5 = source.start.startswith(b"\x89HDF")
    read = _hdf5_variable if plain_hdf5 or source.start.startswith(b"MATLAB 7.3") else _mat_variable
    with seekable(source) as file:
        try:
            values = read(file, request)
        except InputError:
            raise
        except Exception:
            # SciPy and h5py raise many kinds of error for a damaged file.
            kind = "HDF5" if plain_hdf5 else ".mat"
            raise InputError(f"{request.name} is not a whole {kind} file; save it again") from None
    return matrix_blocks(values, request, matlab=not plain_hdf5)


def _choose(request: Request, sizes: Mapping[str, int]) -> str:
    if sizes[name := chosen(request, sizes)] > MAX_VALUES:
        raise InputError(
            f"{request.name}: {shown(name)} has more than the limit of {MAX_VALUES:,} values; "
            "write it with fwrite as float32, which has no limit"
        )
    return name


def _mat_variable(file: IO[bytes], request: Request) -> np.ndarray:
    from scipy.io import loadmat, whosmat

    sizes = {name: math.prod(shape) for name, shape, kind in whosmat(file) if kind in _NUMBERS}
    name = _choose(request, sizes)
    file.seek(0)
    return np.asarray(loadmat(file, variable_names=[name])[name])


def _hdf5_variable(file: IO[bytes], request: Request) -> np.ndarray:
    import h5py

    arrays: dict[str, h5py.Dataset] = {}

    def note(name: str, item: object) -> None:
        if isinstance(item, h5py.Dataset) and not name.startswith("#"):
            kind = np.asarray(item.attrs.get("MATLAB_class", "double"), str).item()
            if (
                kind in _NUMBERS
                and "MATLAB_empty" not in item.attrs
                and item.dtype.kind not in "OS"
            ):
                arrays[name] = item

    with h5py.File(file, "r") as contents:
        contents.visititems(note)
        array = arrays[_choose(request, {name: each.size or 0 for name, each in arrays.items()})]
        if array.dtype.names == ("real", "imag"):
            return np.zeros(1, complex)
        # MATLAB stores its axes in reverse.
        return np.asarray(array).T if "MATLAB_class" in array.attrs else np.asarray(array)


def read_octave_blocks(source: Source, request: Request) -> Iterator[Block]:
    data = source.stream.read(8 * MAX_VALUES + 1)
    if len(data) > 8 * MAX_VALUES:
        raise InputError(f"{request.name} is past the limit of 1 GiB for text; save it with -v7")
    text = data.decode(detect_encoding(data), errors="replace").replace("\r", "\n")
    _, *parts = re.split(r"(?m)^[#%] name: (\S+)", text)
    bodies = {
        name: body
        for name, body in zip(parts[0::2], parts[1::2], strict=True)
        if (kind := re.search(r"type: (.*)", body)) and _OCTAVE_NUMBERS.fullmatch(kind[1].strip())
    }
    values = {name: re.sub(r"(?m)^[#%].*", "", body).strip() for name, body in bodies.items()}
    name = _choose(request, {name: len(each.split()) for name, each in values.items()})
    if "complex" in bodies[name]:
        return matrix_blocks(np.zeros(1, complex), request, matlab=True)
    lines = [line.replace("NA", "NaN").split() for line in values[name].split("\n") if line.strip()]
    try:
        if "ndims:" in bodies[name]:
            shape = [int(size) for size in lines[0]]
            matrix = np.array(lines[1:], float).reshape(shape, order="F")
        else:
            rows = re.search(r"rows: (\d+)", bodies[name])
            if len(matrix := np.array(lines, float)) != (int(rows[1]) if rows else len(lines)):
                raise ValueError
    except (ValueError, IndexError):
        raise InputError(f"{request.name}: {shown(name)} is damaged; save it again") from None
    return matrix_blocks(matrix, request, matlab=True)
