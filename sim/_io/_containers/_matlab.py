"""MATLAB's .mat files, and HDF5: plain, as Octave writes it, or as version 7.3 of .mat."""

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
    from scipy.io.matlab import loadmat, matfile_version, varmats_from_mat, whosmat

    # SciPy cannot list a file that holds an object, so each variable is taken by itself.
    for label, part in varmats_from_mat(file) if matfile_version(file)[0] else [("", file)]:
        for name, shape, kind in [(label, (), "object")] if label == "None" else whosmat(part):

            def load(part: IO[bytes] = part, name: str = name) -> np.ndarray:
                return loadmat(part, variable_names=[name])[name]

            if kind in ("struct", "cell", "object"):
                yield from _nested(name, load(), request)
            elif not re.fullmatch(NUMBERS, kind):
                yield other(name, kind, math.prod(shape))
            elif name != "__function_workspace__":
                yield matrix(name, math.prod(shape), load, request, "columns")


def _nested(name: str, value: np.ndarray, request: Request) -> Iterator[Item]:
    """A struct's fields have names of their own. Cells and arrays of structs are only counted."""
    fields, kind = value.dtype.names, type(value).__name__
    if kind == "MatlabOpaque":
        # SciPy gives an object's name, if it is a variable, and its class as leading text.
        texts = [np.asarray(each, str).item() for each in value.item(0)[:-1]]
        yield other(texts[0] if name == "None" else name, texts[-1])
    elif kind == "MatlabFunction" or value.dtype.kind in "SU":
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
    """All that lies in a group or a dataset. A link may lead nowhere, or back up."""
    if node is None or node in above:
        yield Item(name, 0 if node else math.inf, "a link")
        return
    kind, above = np.asarray(node.attrs.get("MATLAB_class", ""), str).item(), (*above, node)
    if "OCTAVE_NEW_FORMAT" in (marks := set(node.attrs)):
        kind, node = node["type"][()].decode(), node["value"]
    holds = {} if (is_group := hasattr(node, "keys")) else node.dtype.metadata or {}
    if {"MATLAB_empty", "OCTAVE_EMPTY_MATRIX"} & {*marks, *node.attrs}:
        yield Item(name, 0, "empty")
    elif is_group and kind in ("", "struct", "scalar struct"):
        for key in (key for key in node if not key.startswith("#")):
            path = f"{name}{'.' if kind else '/'}{key}".lstrip("/")
            # A soft link is one more name for an array, and not one more choice.
            is_alias = type(node.get(key, getlink=True)).__name__ == "SoftLink"
            for item in _hdf5(path, node.get(key), request, above):
                yield item._replace(size=0) if is_alias else item
    elif kind == "cell" or "ref" in holds:
        parts = map(node.get, node) if is_group else (node.file[ref] for ref in node[()].flat)
        inner = (item for part in parts for item in _hdf5("", part, request, above))
        yield other(name, "cell", sum(item.size for item in inner))
    elif re.fullmatch(NUMBERS, kind) and not is_group:
        # MATLAB and Octave store their axes in reverse.
        yield matrix(name, node.size, lambda: np.asarray(node).T, request, "columns")
    elif kind or node.dtype.kind in "OSV":
        is_text = not kind and (node.dtype.kind == "S" or holds.get("vlen") in (str, bytes))
        yield other(name, "string" if is_text else kind or "records")
    else:
        yield matrix(name, node.size or 0, lambda: node, request, "unknown")
