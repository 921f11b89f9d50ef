"""Binary files: raw streams, NumPy's .npy and .npz, and MATLAB's .mat."""

import io
import math
import shutil
import tempfile
import zipfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import DTypeLike

from ...model import InputError
from ...model._support import shown, unknown
from ._request import Block, Request
from ._source import Source

# SciPy reads a .mat variable whole, so its size needs a limit.
MAX_MAT_VALUES = 1 << 27
_MAT_NUMBERS = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def read_raw_blocks(source: Source, request: Request, dtype: DTypeLike) -> Iterator[Block]:
    if request.layout == "columns":
        raise InputError("a raw stream has no columns; leave out --layout")
    return _numbered(_consecutive(source, request, np.dtype(dtype), None))


def read_npy_blocks(source: Source, request: Request) -> Iterator[Block]:
    stream: Any = source.stream
    try:
        old = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        shape, fortran, dtype = read_header(stream)
    except Exception:
        # NumPy passes on whatever parsing a damaged header raises.
        raise InputError(f"{request.name} is not a whole .npy file; save it again") from None
    _check_real(request, dtype)
    if 0 in shape:
        return
    in_columns = _in_columns(request, shape, matlab=False)
    count = math.prod(shape) // request.length
    if sum(size > 1 for size in shape) <= 1 or in_columns == fortran:
        if len(shape) > 2 and fortran:
            raise _too_many_axes(request, shape)
        yield from _numbered(_consecutive(source, request, dtype, count))
    elif len(shape) > 2:
        raise _too_many_axes(request, shape)
    else:
        yield from _numbered(_interleaved(source, request, dtype, count))


def read_npz_blocks(source: Source, request: Request) -> Iterator[Block]:
    with _seekable(source) as file, zipfile.ZipFile(file) as archive:
        names = [name[:-4] for name in archive.namelist() if name.endswith(".npy")]
        if not names:
            raise InputError(f"{request.name} is a workbook or an archive; save the data as CSV")
        with archive.open(_chosen(request, names) + ".npy") as member:
            yield from read_npy_blocks(Source.of(member, on_disk=False), request)


def read_mat_blocks(source: Source, request: Request) -> Iterator[Block]:
    if source.start.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError(f"{request.name} is HDF5, as -v7.3 saves it; save it with -v7")
    with _seekable(source) as file:
        values = _mat_variable(file, request)
    _check_real(request, values.dtype)
    if not values.size:
        return
    if values.ndim > 2:
        raise _too_many_axes(request, values.shape)
    values = values.T if _in_columns(request, values.shape, matlab=True) else values
    frames, step = values.reshape(-1, request.length), request.block_frames
    yield from _numbered(frames[first : first + step] for first in range(0, len(frames), step))


def _mat_variable(file: IO[bytes], request: Request) -> np.ndarray:
    from scipy.io import loadmat, whosmat

    try:
        sizes = {
            name: math.prod(shape) for name, shape, kind in whosmat(file) if kind in _MAT_NUMBERS
        }
        # A saved workspace holds scalars such as the SNR beside the data.
        large = [name for name in sizes if sizes[name] >= request.length]
        name = _chosen(request, large if large and request.variable is None else sizes)
        if sizes[name] > MAX_MAT_VALUES:
            raise InputError(
                f"{request.name}: {shown(name)} has more than the limit of {MAX_MAT_VALUES:,} "
                "values; write it with fwrite as float32, which has no limit"
            )
        file.seek(0)
        return np.asarray(loadmat(file, variable_names=[name])[name])
    except InputError:
        raise
    except Exception:
        # SciPy raises many kinds of error for a damaged file.
        raise InputError(f"{request.name} is not a whole .mat file; save it again") from None


def _chosen(request: Request, names: Collection[str]) -> str:
    if not names:
        raise InputError(f"{request.name} holds no numeric array; save the frames as a matrix")
    if request.variable is not None:
        if request.variable not in names:
            raise unknown("variable", request.variable, names)
        return request.variable
    if len(names) > 1:
        listed = ", ".join(map(shown, list(names)[:10]))
        raise InputError(f"{request.name} holds several arrays ({listed}); pick with --variable")
    return next(iter(names))


def _check_real(request: Request, dtype: np.dtype) -> None:
    if dtype.kind not in "biuf":
        kind = "complex numbers" if dtype.kind == "c" else "text, records or objects"
        raise InputError(f"{request.name} holds {kind}; save a plain array of real numbers")


def _too_many_axes(request: Request, shape: tuple[int, ...]) -> InputError:
    return InputError(f"{request.name} has {len(shape)} axes; reshape it to one frame a row")


def _in_columns(request: Request, shape: tuple[int, ...], *, matlab: bool) -> bool:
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


def _interleaved(
    source: Source, request: Request, dtype: np.dtype, count: int
) -> Iterator[np.ndarray]:
    """Frames stored position by position, as in a transposed array."""
    with _seekable(source) as file:
        start = file.tell()
        if file.seek(0, io.SEEK_END) - start < count * request.length * dtype.itemsize:
            raise _cut_short(request)
        for first in range(0, count, request.block_frames):
            size, positions = min(request.block_frames, count - first) * dtype.itemsize, []
            for position in range(request.length):
                file.seek(start + (position * count + first) * dtype.itemsize)
                positions.append(np.frombuffer(file.read(size), dtype))
            yield np.stack(positions, axis=1)


def _cut_short(request: Request) -> InputError:
    return InputError(f"{request.name} is cut short: it has fewer values than its header says")


@contextmanager
def _seekable(source: Source) -> Iterator[Any]:
    with ExitStack() as stack:
        file: Any = source.stream
        if not source.on_disk:
            file = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(source.stream, file)
            file.seek(0)
        yield file


def _numbered(batches: Iterable[np.ndarray]) -> Iterator[Block]:
    first = 0
    for batch in batches:

        def place(index: int, first: int = first, length: int = batch.shape[1]) -> str:
            return f"frame {first + index // length + 1}, value {index % length + 1}"

        # Widening a signalling NaN would print a warning ahead of the error that names it.
        with np.errstate(invalid="ignore", over="ignore"):
            frames = batch.astype(np.float64, order="C")
        yield Block(frames, place)
        first += len(batch)
