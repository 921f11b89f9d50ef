"""Decodes bytes to lines, in any usual encoding, and collects the rows that a parser finds."""

import codecs
import io
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ....model._support import detect_encoding
from ....model._text import LineError, Row
from .._input import Request, Source
from .._raw import likely_format

MAX_LINE_CHARACTERS = 1 << 20


def read_lines(source: Source, request: Request) -> Iterator[list[str]]:
    """Yield the lines that each read completes, so that a pipe's frames are not kept waiting."""
    # Numbers are ASCII, so a byte that cannot be decoded is harmless in a label or a comment.
    characters = codecs.getincrementaldecoder(detect_encoding(source.start))(errors="replace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    unfinished, count = "", 0
    while chunk := source.stream.read1(4 * request.block_values):
        text = unfinished + decoder.decode(chunk)
        if "\0" in text:
            raise request.error(f"is not text; if it is raw, give {likely_format(source.start)}")
        *lines, unfinished = text.split("\n")
        if len(lines[0] if lines else unfinished) > MAX_LINE_CHARACTERS:
            problem = f"longer than the limit of {MAX_LINE_CHARACTERS:,} characters"
            fix = "write one frame a line, or for a binary stream give --format, such as float32"
            raise request.error(f"{problem}; {fix}", f"line {count + 1}")
        count += len(lines)
        yield lines
    yield (unfinished + decoder.decode(b"", final=True)).split("\n")


class Rows(NamedTuple):
    """A batch of rows of numbers, which may differ in length.

    Attributes:
        lines: The number of the line on which each row starts.
        counts: The number of values in each row.
        values: The values of all rows, one after another.
    """

    lines: np.ndarray
    counts: np.ndarray
    values: np.ndarray

    def without_first(self) -> "Rows":
        return Rows(self.lines[1:], self.counts[1:], self.values[self.counts[0] :])

    def extended(self, batches: Iterator["Rows"], count: int) -> "Rows":
        """Return these rows with further `batches` appended, until there are `count` or no more."""
        held, size = [Rows(*self)], len(self.lines)
        while size < count and (more := next(batches, None)):
            held.append(more)
            size += len(more.lines)
        return Rows(*map(np.concatenate, zip(*held, strict=True)))

    def place(self, index: int) -> str:
        """Return where `values[index]` stands in the file, such as "line 3, value 2"."""
        row = np.searchsorted(self.counts.cumsum(), index, "right")
        return f"line {self.lines[row]}, value {index - self.counts[:row].sum() + 1}"


def parsed(
    batches: Iterable[list[str]], parse: Callable[[int, str], Iterable[Row]], request: Request
) -> Iterator[Rows]:
    """Yield the non-empty rows that `parse` finds in each batch of lines.

    `parse` is given each line's number and text. A `LineError` from it becomes an `InputError`
    that names the file and the line.
    """
    line = 0
    for texts in batches:
        rows = []
        try:
            for text in texts:
                line += 1
                rows += [row for row in parse(line, text) if row[1]]
        except LineError as error:
            raise request.error(str(error), f"line {line}") from None
        if rows:
            lines, values = zip(*rows, strict=True)
            flat = np.fromiter(chain.from_iterable(values), np.float64)
            yield Rows(np.array(lines), np.array(list(map(len, values))), flat)
