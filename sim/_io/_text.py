"""Text files: bytes to lines, and rows of numbers to frames."""

import codecs
import io
from array import array
from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from ...model import InputError
from ...model._support import detect_encoding
from ._request import BLOCK_VALUES, Block, Request
from ._rows import Row, RowParser
from ._source import Source

MAX_LINE_CHARACTERS = 1 << 20
_CHUNK_BYTES = 1 << 16


def read_text_blocks(source: Source, request: Request) -> Iterator[Block]:
    parser = RowParser(request)
    frames = _Columns(request) if request.layout == "columns" else _Rows(request)
    line = 0
    for texts in _lines(source, request):
        for text in texts:
            line += 1
            for row in parser.feed(line, text):
                frames.add(row)
        # A pipe's frames go out as they come. A file's wait, so a fault in it prints nothing.
        if not source.on_disk or len(frames.values) >= BLOCK_VALUES:
            yield from frames.take(bool(parser.bit_strings))
    for row in parser.finish():
        frames.add(row)
    frames.finish()
    yield from frames.take(bool(parser.bit_strings))


def _lines(source: Source, request: Request) -> Iterator[list[str]]:
    """The lines that each read completes."""
    # Numbers are ASCII, so a byte of a legacy code page can only be in a label or a comment.
    characters = codecs.getincrementaldecoder(detect_encoding(source.start))(errors="replace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    unfinished, count = "", 0
    while chunk := source.stream.read1(_CHUNK_BYTES):
        text = unfinished + decoder.decode(chunk)
        if "\0" in text:
            raise InputError(
                f"{request.name} is not text; for a binary stream, give --format float32 or int8"
            )
        *lines, unfinished = text.split("\n")
        if len(lines[0] if lines else unfinished) > MAX_LINE_CHARACTERS:
            raise request.error(
                f"line {count + 1}",
                f"longer than the limit of {MAX_LINE_CHARACTERS:,} characters; write one frame "
                "a line, or for a binary stream give --format float32 or int8",
            )
        count += len(lines)
        yield lines
    yield (unfinished + decoder.decode(b"", final=True)).split("\n")


class _Rows:
    """Gathers rows of one frame each, of one value each, or of any length in a stream."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.values = array("d")
        # The offset in `values` at which each row starts, and its line.
        self._starts: list[int] = []
        self._lines: list[int] = []
        self._width = request.length if request.layout == "rows" else None
        self._count = 0

    def add(self, row: Row) -> None:
        if self.request.layout != "stream":
            if self._width is None:
                self._width = 1 if len(row.values) == 1 else self.request.length
            if len(row.values) != self._width:
                raise self.request.error(f"line {row.line}", self._wrong_length(len(row.values)))
        self._starts.append(len(self.values))
        self._lines.append(row.line)
        self.values.extend(row.values)
        self._count += len(row.values)

    def _wrong_length(self, count: int) -> str:
        request = self.request
        found = f"{count:,} value{'s' * (count != 1)}"
        if self._width != request.length:
            return f"{found}, where line {self._lines[0]} has one and {request.expected}"
        if self._count:
            fix = "look for a missing or extra value"
        elif count % request.length == 0:
            fix = "check -m and -r, or give --layout stream if a line holds several frames"
        else:
            fix = "check -m and -r, or give --layout columns or stream if a line is not a frame"
        return f"{found}, but {request.expected}; {fix}"

    def finish(self) -> None:
        if left := self._count % self.request.length:
            raise self.request.error(
                f"line {self._lines[-1]}",
                f"the input ends {left:,} value{'s' * (left != 1)} into a frame, and "
                f"{self.request.expected}; look for a missing value, or check -m, -r and --header",
            )

    def take(self, bit_strings: bool) -> Iterator[Block]:
        size = len(self.values) - len(self.values) % self.request.length
        if not size:
            return
        starts, lines = self._starts, self._lines
        frames = np.array(self.values[:size]).reshape(-1, self.request.length)
        del self.values[:size]
        kept = bisect_right(starts, size) - 1
        self._starts, self._lines = [start - size for start in starts[kept:]], lines[kept:]

        def place(index: int) -> str:
            row = bisect_right(starts, index) - 1
            return f"line {lines[row]}, value {index - starts[row] + 1}"

        yield Block(frames, place, bit_strings)


class _Columns:
    """Gathers one frame a column. No frame is whole before the last line, so it keeps them all."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.values = array("d")
        self._lines: list[int] = []
        self._finished = False

    def add(self, row: Row) -> None:
        request, place = self.request, f"line {row.line}"
        if len(self._lines) == request.length:
            raise request.error(place, f"one row too many: {request.expected}; check -m and -r")
        if len(row.values) * len(self._lines) != len(self.values):
            width = len(self.values) // len(self._lines)
            raise request.error(place, f"{len(row.values)} values, where earlier rows have {width}")
        self._lines.append(row.line)
        self.values.extend(row.values)

    def finish(self) -> None:
        if 0 < len(self._lines) < self.request.length:
            raise self.request.error(
                f"line {self._lines[-1]}",
                f"the columns end after {len(self._lines)} rows, but {self.request.expected}",
            )
        self._finished = True

    def take(self, bit_strings: bool) -> Iterator[Block]:
        if not (self._finished and self._lines):
            return
        length, step = self.request.length, self.request.block_frames
        frames = np.frombuffer(self.values).reshape(length, -1).T
        for first in range(0, len(frames), step):

            def place(index: int, first: int = first) -> str:
                return f"line {self._lines[index % length]}, value {first + index // length + 1}"

            yield Block(frames[first : first + step].copy(), place, bit_strings)
