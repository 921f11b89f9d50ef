"""Text files: bytes to lines, and rows of numbers to frames."""

import codecs
import io
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...model import InputError
from ...model._support import detect_encoding
from ._header import counts_up
from ._request import BLOCK_VALUES, Block, Request
from ._rows import Row, RowParser
from ._source import Source

MAX_LINE_CHARACTERS = 1 << 20
_CHUNK_BYTES = 1 << 16
_MOST_HELD = 1 << 21


def read_text_blocks(source: Source, request: Request) -> Iterator[Block]:
    return line_blocks(read_lines(source, request), request, waits=source.on_disk)


def line_blocks(
    batches: Iterable[list[str]], request: Request, *, waits: bool = True
) -> Iterator[Block]:
    """A file's frames wait, so that a fault in it prints nothing. A pipe's go out as they come."""
    parser, line = RowParser(request), 0
    frames: _Rows | _Columns | None = None
    held: list[Row] = []

    def gather(rows: Iterable[Row], *, last: bool = False) -> _Rows | _Columns | None:
        nonlocal frames
        held.extend(rows)
        if held and not frames:
            # By the first row, the header has had its say.
            settled = parser.request
            if settled.layout != request.layout and len(held[0].values) == request.length:
                # Its frame0, frame1, ... may yet be the positions of one frame: the height tells.
                if len(held) <= request.length and not last:
                    return None
                settled = settled if len(held) == request.length else replace(settled, layout=None)
            frames = _Columns(settled) if settled.layout == "columns" else _Rows(settled, waits)
        if frames:
            for row in held:
                frames.add(row)
            held.clear()
        return frames

    for texts in batches:
        for text in texts:
            line += 1
            frames = gather(parser.feed(line, text))
        if frames and (not waits or len(frames.values) >= BLOCK_VALUES):
            yield from frames.take(bool(parser.bit_strings))
    if frames := gather(parser.finish(), last=True):
        frames.finish()
        yield from frames.take(bool(parser.bit_strings))


def read_lines(source: Source, request: Request) -> Iterator[list[str]]:
    """The lines that each read completes."""
    # Numbers are ASCII, so a byte of a legacy code page can only be in a label or a comment.
    characters = codecs.getincrementaldecoder(detect_encoding(source.start))(errors="replace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    unfinished, count = "", 0
    while chunk := source.stream.read1(_CHUNK_BYTES):
        text = unfinished + decoder.decode(chunk)
        if "\0" in text:
            raise InputError(
                f"{request.name} is not text; if it is raw, give {_likely_format(source.start)}"
            )
        *lines, unfinished = text.split("\n")
        if len(lines[0] if lines else unfinished) > MAX_LINE_CHARACTERS:
            raise request.error(
                f"line {count + 1}",
                f"longer than the limit of {MAX_LINE_CHARACTERS:,} characters; write one frame "
                "a line, or for a binary stream give --format, such as float32",
            )
        count += len(lines)
        yield lines
    yield (unfinished + decoder.decode(b"", final=True)).split("\n")


class _Rows:
    """Gathers rows of one frame each, of one value each, or of any length in a stream."""

    def __init__(self, request: Request, waits: bool) -> None:
        self.request, self._waits = request, waits
        self.values = array("d")
        # The offset in `values` at which each row starts, and its line.
        self._starts: list[int] = []
        self._lines: list[int] = []
        self._width = request.length if request.layout == "rows" else None
        self._count = 0
        # pandas puts the title 0 above a lone column. Only the count of lines can tell.
        self._maybe_titled = False

    def add(self, row: Row) -> None:
        if self.request.layout != "stream":
            if self._width is None:
                self._width = 1 if len(row.values) == 1 else self.request.length
            if len(row.values) != self._width:
                raise self.request.error(f"line {row.line}", self._wrong_length(len(row.values)))
        if not self._count:
            self._maybe_titled = row.values == [0] and self.request.header is None
        elif self._count == 1 and not self._waits:
            self._maybe_titled &= not row.values[0].is_integer()
        self._maybe_titled &= len(row.values) == 1 and self._count < _MOST_HELD
        self._starts.append(len(self.values))
        self._lines.append(row.line)
        self.values.extend(row.values)
        self._count += len(row.values)
        if self.request.layout == "stream" and len(self._starts) == 8 < self._count // 2 + 1:
            _warn_of_index(
                self.request,
                [self.values[start] for start in self._starts if 0 <= start < len(self.values)],
                "are read too",
            )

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
        if self._maybe_titled and self._count % self.request.length == 1 < self._count:
            self.request.warn(
                f"{self.request.name}, line {self._lines[0]}: the 0 is one value too many, so it "
                "is taken as the column's title; give --header to confirm that"
            )
            del self.values[0], self._lines[0], self._starts[-1]
            self._count -= 1
        self._maybe_titled = False
        if left := self._count % self.request.length:
            raise self.request.error(
                f"line {self._lines[-1]}",
                f"the input ends {left:,} value{'s' * (left != 1)} into a frame, and "
                f"{self.request.expected}; look for a missing value, or check -m, -r and --header",
            )

    def take(self, bit_strings: bool) -> Iterator[Block]:
        size = len(self.values) - len(self.values) % self.request.length
        if not size or self._maybe_titled:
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
        table = np.frombuffer(self.values).reshape(len(self._lines), -1)
        if table.shape[1] > 1 and _warn_of_index(
            self.request, table[:, 0].tolist(), "are left out"
        ):
            self.values = array("d", table[:, 1:].tobytes())

    def take(self, bit_strings: bool) -> Iterator[Block]:
        if not (self._finished and self._lines):
            return
        length, step = self.request.length, self.request.block_frames
        frames = np.frombuffer(self.values).reshape(length, -1).T
        for first in range(0, len(frames), step):

            def place(index: int, first: int = first) -> str:
                return f"line {self._lines[index % length]}, value {first + index // length + 1}"

            yield Block(frames[first : first + step].copy(), place, bit_strings)


def _warn_of_index(request: Request, first_cells: list[float], fate: str) -> bool:
    if found := counts_up([f"{cell:g}" for cell in first_cells]):
        request.warn(
            f"{request.name}: the rows begin with what look like row numbers, which {fate}; "
            "remove them, or add a header that calls them index"
        )
    return found


def _likely_format(start: bytes) -> str:
    for name in ("float32", "float64"):
        with np.errstate(invalid="ignore"):
            sizes = np.abs(np.frombuffer(start[: len(start) // 8 * 8], name))
            # Round numbers in float64 leave every second float32 at 0.
            if (
                sizes[::2].any()
                and ((sizes > 1e-5) & (sizes < 1e5)).sum() > 0.9 * sizes.astype(bool).sum()
            ):
                return f"--format {name}, which it looks like"
    return "its --format: int8, int16, float32 or float64"
