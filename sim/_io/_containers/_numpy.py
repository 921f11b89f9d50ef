"""Reads NumPy's .npy files, and ZIP archives, which may be .npz files or workbooks."""

import math
import zipfile
from dataclasses import replace
from typing import IO

import numpy as np
from numpy.lib import format as npy

from .._input import Blocks, Request, Source
from .._raw import items, numbered
from ._contents import Item, in_columns, matrix_blocks, read_chosen


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    """Read an .npy header, and return the shape, whether the order is Fortran's, and the type."""
    old = npy.read_magic(stream) == (1, 0)
    return (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)


def read_npy(source: Source, request: Request) -> Blocks:
    request.has_no_variables()
    shape, fortran, dtype = _header(source.stream)
    if in_columns(request, shape, dtype, "rows") or fortran:
        with source.as_file() as file:
            start = file.tell()
            values = np.memmap(file, dtype, "r", start, shape, "F" if fortran else "C")
            yield from matrix_blocks(values, request, "rows")
            more = file.seek(0, 2) > start + values.nbytes
    else:
        # The frames lie one after another, so those from a pipe can be decoded as they arrive.
        yield from numbered(items(source, request, dtype, math.prod(shape)), request)
        more = source.stream.read(1)
    if more:
        raise request.error("has more data after its array; save one array a file")


def read_zip(source: Source, request: Request) -> Blocks:
    with source.as_file() as file, zipfile.ZipFile(file) as archive:
        if "xl/workbook.xml" in (names := archive.namelist()):
            from ._workbook import read_workbook

            yield from read_workbook(file, archive.read("xl/workbook.xml"), request)
        elif any(name.endswith(".npy") for name in names):
            yield from read_chosen(request, (_member(archive, name, request) for name in names))
        else:
            raise request.error("is an archive of other files; unpack it, or save it as .xlsx")


def _member(archive: zipfile.ZipFile, path: str, request: Request) -> Item:
    """Return the item for one file in an .npz archive."""
    name = path.removesuffix(".npy")
    if name == path:
        return Item(name, archive.getinfo(path).file_size, "of another format")
    shape, _, dtype = _header(archive.open(path))
    if dtype.kind in "SUMm":
        size = 0  # Text and times hold no LLRs.
    elif dtype.kind in "OV":
        size = math.inf  # Objects and records may hold any number of them.
    else:
        size = math.prod(shape)
    inner = replace(request, variable=None)
    return Item(name, size, lambda: read_npy(Source(archive.open(path)), inner))
