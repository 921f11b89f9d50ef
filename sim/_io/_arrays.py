"""Binary files: raw streams, and NumPy's .npy and .npz."""

import io
import math
import zipfile
from collections.abc import Iterator
from typing import IO

import numpy as np
from numpy.lib import format as npy
from numpy.typing import DTypeLike

from ...model import InputError
from ._matrix import check_real, chosen, in_columns, matrix_blocks, numbered
from ._request import Block, Request
from ._source import Source, seekable


def read_raw_blocks(source: Source, request: Request, dtype: DTypeLike) -> Iterator[Block]:
    if request.layout == "columns":
        raise InputError("a raw stream has no columns; leave out --layout")
    request.has_no_variables()
    return numbered(_consecutive(source, request, np.dtype(dtype), None))


def read_npy_blocks(source: Source, request: Request) -> Iterator[Block]:
    request.has_no_variables()
    return _npy_blocks(source, request)


def _npy_header(stream: IO[bytes], request: Request) -> tuple[tuple[int, ...], bool, np.dtype]:
    try:
        old = npy.read_magic(stream) == (1, 0)
        return (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    except Exception:
        # NumPy passes on whatever parsing a damaged header raises.
        raise InputError(f"{request.name} is not a whole .npy file; save it again") from None


def _npy_blocks(source: Source, request: Request) -> Iterator[Block]:
    shape, fortran, dtype = _npy_header(source.stream, request)
    check_real(request, dtype)
    if not (size := math.prod(shape)):
        return
    if not in_columns(request, shape, matlab=False) and not fortran:
        # In this order alone, a pipe's frames can be answered as they come.
        yield from numbered(_consecutive(source, request, dtype, size // request.length))
        return
    with seekable(source) as file:
        start = file.tell()
        if file.seek(0, io.SEEK_END) - start < size * dtype.itemsize:
            raise _cut_short(request)
        values = np.memmap(file, dtype, "r", start, shape, "F" if fortran else "C")
        yield from matrix_blocks(values, request, matlab=False)


def read_npz_blocks(source: Source, request: Request) -> Iterator[Block]:
    with seekable(source) as file, zipfile.ZipFile(file) as archive:
        if "xl/workbook.xml" in archive.namelist():
            from ._workbook import workbook_blocks

            yield from workbook_blocks(file, request)
            return
        sizes = {}
        for name in archive.namelist():
            if name.endswith(".npy"):
                with archive.open(name) as member:
                    sizes[name[:-4]] = math.prod(_npy_header(member, request)[0])
        if not sizes:
            raise InputError(
                f"{request.name} is an archive of other files; save it as .xlsx or CSV"
            )
        with archive.open(chosen(request, sizes) + ".npy") as member:
            yield from _npy_blocks(Source.of(member, on_disk=False), request)


def _consecutive(
    source: Source, request: Request, dtype: np.dtype, count: int | None
) -> Iterator[np.ndarray]:
    """Frames stored one after another: `count` of them, or all up to the end."""
    stream, frame_bytes = source.stream, request.length * dtype.itemsize

    def check_size(size: int) -> None:
        whole, left = divmod(size, frame_bytes)
        if count is not None and whole < count:
            raise _cut_short(request)
        if count is not None and size > count * frame_bytes:
            raise InputError(f"{request.name} has more data after its array; save one array a file")
        if left:
            raise request.error(
                f"frame {whole + 1}",
                f"the input ends after {left} of this frame's {frame_bytes} bytes "
                f"({request.expected}); check -m, -r and --format, or cut it to whole frames",
            )

    if source.on_disk:
        start = stream.tell()
        check_size(stream.seek(0, io.SEEK_END) - start)
        stream.seek(start)
    data, size = b"", 0
    while chunk := stream.read1(request.block_frames * frame_bytes):
        data, size = data + chunk, size + len(chunk)
        if count is not None and size > count * frame_bytes:
            break
        if whole := len(data) - len(data) % frame_bytes:
            yield np.frombuffer(data[:whole], dtype).reshape(-1, request.length)
            data = data[whole:]
    check_size(size)


def _cut_short(request: Request) -> InputError:
    return InputError(f"{request.name} is cut short: it has fewer values than its header says")
