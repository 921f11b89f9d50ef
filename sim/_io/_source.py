"""Opening a file or a pipe so that its first bytes can be looked at before it is read."""

import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO, Any, cast

from ...model import InputError

_START_BYTES = 4096
# Enough for every signature. Waiting for more would stall a pipe that sends one short line.
_SIGNATURE_BYTES = 16


@dataclass(frozen=True)
class Source:
    """`stream` is at its first byte. `on_disk` means that seeking is cheap and nothing waits."""

    stream: io.BufferedReader
    start: bytes
    on_disk: bool

    @classmethod
    def of(cls, stream: Any, *, on_disk: bool) -> "Source":
        if on_disk:
            start = stream.read(_START_BYTES)
            stream.seek(-len(start), os.SEEK_CUR)
            return cls(stream, start, on_disk)
        start = b""
        while len(start) < _SIGNATURE_BYTES and b"\n" not in start[1:]:
            if not (more := stream.read1(_START_BYTES)):
                break
            start += more
        return cls(io.BufferedReader(_Replay(start, stream)), start, on_disk)


class _Replay(io.RawIOBase):
    """The bytes already taken from a pipe, then the rest of it."""

    def __init__(self, start: bytes, rest: io.BufferedIOBase) -> None:
        self._start, self._rest = io.BytesIO(start), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._start.read(len(buffer)) or self._rest.read1(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def display_name(path: str | os.PathLike[str]) -> str:
    return "standard input" if path == "-" else os.fspath(path)


@contextmanager
def open_source(path: str | os.PathLike[str]) -> Iterator[Source]:
    if path == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed; name a file in place of -")
        stream = cast(io.BufferedReader, sys.stdin.buffer)
        yield Source.of(stream, on_disk=stream.seekable() and not stream.isatty())
        return
    try:
        file = open(path, "rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    with file:
        yield Source.of(file, on_disk=os.path.isfile(path))


@contextmanager
def seekable(source: Source) -> Iterator[IO[bytes]]:
    """The rest of the source as a real file."""
    with ExitStack() as stack:
        file = source.stream
        if not source.on_disk:
            file = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(source.stream, file)
            file.seek(0)
        yield file
