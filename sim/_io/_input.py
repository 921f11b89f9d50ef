"""What every reader is given (a `Source` and a `Request`), and the `Block`s that it yields."""

import io
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

import numpy as np

from ...model import Design
from ...model._design import FrameSize
from ...model._support import InputError, warn

# The number of values to handle at once. It bounds the memory of a reader and of the decoder.
BLOCK_VALUES = 1 << 17
# A file's format is guessed from up to about this many of its first bytes.
_START_BYTES = 4096
# From a pipe, wait only for this many bytes, which is enough for every signature. Waiting for more
# would stall a pipe that sends one short line.
_SIGNATURE_BYTES = 16


def frames_per_batch(length: int) -> int:
    """Return how many frames of `length` values to handle at once."""
    return max(1, BLOCK_VALUES // length)


@dataclass(frozen=True, kw_only=True)
class Request:
    """The frames that a caller wants from a file, and what the user has said about the file.

    Attributes:
        name: What messages call the file.
        length: The number of values in a frame.
        bits: Whether the values are bits, as opposed to LLRs.
        messages: Whether those bits are messages to encode, as opposed to words to decode.
        design: The design that will decode the frames, if any.
        missing_flag: If the design takes frames of any size and the user gave none, the flag that
            would give it.
        format: One of `FORMATS`. With `auto`, the format is guessed.
        layout: `rows` or `columns` for one frame in each, `stream` to ignore line ends and array
            shapes, or None to guess.
        header: Whether a text file's first line is a header, or None to guess.
        variable: The name of the array, sheet or column to read, or None to guess.
        warn: Receives each warning.
    """

    name: str
    length: int
    bits: bool
    messages: bool = False
    design: Design | None = None
    missing_flag: str | None = None
    format: str = "auto"
    layout: str | None = None
    header: bool | None = None
    variable: str | None = None
    warn: Callable[[str], None] = warn

    @property
    def block_values(self) -> int:
        """The number of values to handle at once, which is a whole number of frames."""
        return frames_per_batch(self.length) * self.length

    @property
    def expected(self) -> str:
        """A clause for messages, such as "a frame has 128 LLRs"."""
        return f"a frame has {self.length} {'bits' if self.bits else 'LLRs'}"

    @property
    def takes_hard_bits(self) -> bool:
        """Whether the design's core takes hard bits in place of LLRs."""
        return self.design is not None and self.design.core.hard_input

    @property
    def size_advice(self) -> str:
        """The fix to suggest if the file's frames have another size."""
        if self.missing_flag:
            return f"give {self.missing_flag} for frames of another size"
        return "check -m and -r, or --code"

    def is_usual(self, name: str) -> bool:
        """Return whether an array or a column of this name is likely to hold the wanted values."""
        return name.lower() in (("bit", "bits", "message") if self.bits else ("llr", "llrs"))

    def has_no_variables(self) -> None:
        """Warn if the user named a variable. A reader calls this for a file that has no names."""
        if self.variable is not None:
            self.doubt("it holds one unnamed array, so --variable has no effect")

    def warn_of_assumed_size(self) -> None:
        """Warn if the frame size is only assumed. A reader calls this if the file shows none."""
        if self.missing_flag:
            flags = "-k" if self.messages else "--length and -k"
            self.doubt(
                "the design takes frames of any size, and the file does not show theirs, so "
                f"{self.expected}, the most; give {flags} to say what was sent"
            )

    def begin_raw_stream(self) -> None:
        """Check the request against a file that is one stream of values, with no rows."""
        if self.layout == "columns":
            raise self.error("is a raw stream, which has no columns; leave out --layout")
        self.warn_of_assumed_size()

    def doubt(self, problem: str) -> None:
        """Warn that the file may have been misread."""
        self.warn(f"{self.name}: {problem}")

    def error(self, problem: str, place: str = "") -> InputError:
        """Return an error that names the file, and the `place` in it if one is given."""
        return InputError(f"{self.name}, {place}: {problem}" if place else f"{self.name} {problem}")

    def several(self, what: str, choices: Iterable[str]) -> InputError:
        """Return the error for a file with several `choices`. `what` is "arrays" or "columns"."""
        names = list(choices)
        listed = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
        return self.error(f"holds several {what} ({listed}); pick with --variable")


class Block(NamedTuple):
    """The next values of a file, frame after frame. A block may end within a frame.

    Attributes:
        values: The values, in one dimension.
        place: Turns an index into `values` into text for an error, such as "line 3, value 2".
        bit_strings: Whether the values were written as strings of 0 and 1, and so are not LLRs.
        quantised: Whether the values are a core's own input, and so are in quantiser steps.
        hard: Whether the file's format says that the values are bits.
        size: The size that the file states for these frames, if any. Each is then filled up to the
            request's length.
    """

    values: np.ndarray
    place: Callable[[int], str]
    bit_strings: bool = False
    quantised: bool = False
    hard: bool = False
    size: FrameSize | None = None


Blocks = Iterator[Block]


class Source:
    """An open file or pipe, whose first bytes can be inspected without consuming them.

    Attributes:
        start: The first bytes, from which the format is guessed.
        stream: All the bytes, from the first one on.
        on_disk: Whether `stream` is a real file, which can seek.
    """

    def __init__(self, stream: Any, *, on_disk: bool = False) -> None:
        start = more = stream.read1(_START_BYTES)
        while more and len(start) < _SIGNATURE_BYTES and b"\n" not in start[1:]:
            more = stream.read1(_START_BYTES)
            start += more
        if on_disk:
            stream.seek(-len(start), os.SEEK_CUR)
        self.start, self.on_disk = start, on_disk
        self.stream = stream if on_disk else io.BufferedReader(_Replay(start, stream))

    @contextmanager
    def as_file(self) -> Iterator[IO[bytes]]:
        """Give the rest of the stream as a file that can seek. A pipe is copied to disk first."""
        if self.on_disk:
            yield self.stream
            return
        with tempfile.TemporaryFile() as file:
            shutil.copyfileobj(self.stream, file)
            file.seek(0)
            yield file


class _Replay(io.RawIOBase):
    """A stream of the bytes that were already taken from a pipe, followed by the pipe's rest."""

    def __init__(self, start: bytes, rest: io.BufferedIOBase) -> None:
        self._start, self._rest = io.BytesIO(start), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._start.read(len(buffer)) or self._rest.read1(len(buffer))
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def open_source(path: str | os.PathLike[str]) -> Iterator[Source]:
    """Open a file, or standard input if `path` is `-`."""
    if path == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed; name a file in place of -")
        yield Source(sys.stdin.buffer, on_disk=sys.stdin.seekable() and not sys.stdin.isatty())
        return
    try:
        file = open(path, "rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    with file:
        yield Source(file, on_disk=os.path.isfile(path))
