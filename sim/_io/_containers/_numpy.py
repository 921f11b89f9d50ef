"""NumPy's .npy files, and ZIP archives: an .npz or a workbook."""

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
        # In this order alone, a pipe's frames can be answered as they come.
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
    if (name := path.removesuffix(".npy")) == path:
        return Item(name, archive.getinfo(path).file_size, "of another format")
    shape, _, dtype = _header(archive.open(path))
    # Text holds no LLRs, and records or objects may hold any number.
    size = 0 if dtype.kind in "SUMm" else math.inf if dtype.kind in "OV" else math.prod(shape)
    inner = replace(request, variable=None)
    return Item(name, size, lambda: read_npy(Source(archive.open(path)), inner))
