"""Reads MATLAB's .mat files, and HDF5 files: plain ones, Octave's, and .mat version 7.3."""

import math
import re
import warnings
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from .._input import Blocks, Request, Source
from ._contents import NUMBERS, Item, matrix, other, read_chosen


def read_mat(source: Source, request: Request) -> Blocks:
    by_name = request.name.lower().endswith((".h5", ".hdf5")) and b"MATLAB" not in source.start
    with source.as_file() as file:
        if by_name or re.search(rb"^MATLAB 7\.3|\x89HDF\r\n", source.start):
            import h5py

            with h5py.File(file, "r") as contents:
                return read_chosen(request, _hdf5("", contents, request, ()))
        with warnings.catch_warnings(action="ignore"):
            items = list(_variables(file, request))
        return read_chosen(request, items)


def _variables(file: IO[bytes], request: Request) -> Iterator[Item]:
    """Yield the items of a .mat file of a version before 7.3."""
    from scipy.io.matlab import loadmat, matfile_version, varmats_from_mat, whosmat

    # SciPy cannot list a file that holds an object, so split the file into one part for each
    # variable. Version 4, whose major number here is 0, cannot be split and has no objects.
    parts = varmats_from_mat(file) if matfile_version(file)[0] else [("", file)]
    for label, part in parts:
        # SciPy labels an object "None".
        variables = [(label, (), "object")] if label == "None" else whosmat(part)
        for name, shape, type_name in variables:

            def load(part: IO[bytes] = part, name: str = name) -> np.ndarray:
                return loadmat(part, variable_names=[name])[name]

            if type_name in ("struct", "cell", "object"):
                yield from _nested(name, load(), request)
            elif not re.fullmatch(NUMBERS, type_name):
                yield other(name, type_name, math.prod(shape))
            elif name != "__function_workspace__":
                yield matrix(name, math.prod(shape), load, request, "columns")


def _nested(name: str, value: np.ndarray, request: Request) -> Iterator[Item]:
    """Yield the items within a loaded MATLAB value.

    Each field of a struct is an item, named `struct.field`. A cell array or an array of structs is
    one unreadable item, whose numbers are only counted.
    """
    fields, type_name = value.dtype.names, type(value).__name__
    if type_name == "MatlabOpaque":
        # SciPy gives an object as a record. Its leading texts start with the variable's name, if it
        # has one, and end with the class.
        texts = [np.asarray(each, str).item() for each in value.item(0)[:-1]]
        yield other(texts[0] if name == "None" else name, texts[-1])
    elif type_name == "MatlabFunction" or value.dtype.kind in "SU":
        yield other(name, "function" if fields else "char")
    elif fields and value.size == 1:
        for field in fields:
            yield from _nested(f"{name}.{field}", value[field].item(), request)
    elif value.dtype.hasobject:
        parts = [each for field in fields for each in value[field].flat] if fields else value.flat
        inner = (item for part in parts if part is not None for item in _nested("", part, request))
        yield other(name, "struct array" if fields else "cell", sum(item.size for item in inner))
    else:
        yield matrix(name, math.prod(value.shape), lambda: value, request, "columns")


def _hdf5(name: str, node: Any, request: Request, above: tuple[object, ...]) -> Iterator[Item]:
    """Yield the items within an HDF5 group or dataset.

    `above` holds the groups that lead to `node`, since a link may point back to one of them. A link
    that points nowhere gives None as its `node`.
    """
    if node is None or node in above:
        yield Item(name, 0 if node else math.inf, "a link")
        return
    above = (*above, node)
    # `type_name` is MATLAB's class or Octave's type, and is empty in a plain HDF5 file.
    type_name = np.asarray(node.attrs.get("MATLAB_class", ""), str).item()
    marks = set(node.attrs)
    if "OCTAVE_NEW_FORMAT" in marks:
        type_name, node = node["type"][()].decode(), node["value"]
    is_group = hasattr(node, "keys")
    # h5py notes here whether a dataset holds references or strings of variable length.
    holds = {} if is_group else (node.dtype.metadata or {})
    if {"MATLAB_empty", "OCTAVE_EMPTY_MATRIX"} & {*marks, *node.attrs}:
        yield Item(name, 0, "empty")
    elif is_group and type_name in ("", "struct", "scalar struct"):
        for key in (key for key in node if not key.startswith("#")):
            path = f"{name}{'.' if type_name else '/'}{key}".lstrip("/")
            # A soft link is only another name for an array. With size 0 it can be chosen by name,
            # but does not make the choice ambiguous.
            is_alias = type(node.get(key, getlink=True)).__name__ == "SoftLink"
            for item in _hdf5(path, node.get(key), request, above):
                yield item._replace(size=0) if is_alias else item
    elif type_name == "cell" or "ref" in holds:
        parts = map(node.get, node) if is_group else (node.file[ref] for ref in node[()].flat)
        inner = (item for part in parts for item in _hdf5("", part, request, above))
        yield other(name, "cell", sum(item.size for item in inner))
    elif re.fullmatch(NUMBERS, type_name) and not is_group:
        # MATLAB and Octave store their axes in reverse.
        yield matrix(name, node.size, lambda: np.asarray(node).T, request, "columns")
    elif type_name or node.dtype.kind in "OSV":
        is_text = not type_name and (node.dtype.kind == "S" or holds.get("vlen") in (str, bytes))
        yield other(name, "string" if is_text else type_name or "records")
    else:
        yield matrix(name, node.size or 0, lambda: node, request, "unknown")
