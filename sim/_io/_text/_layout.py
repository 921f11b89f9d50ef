"""Arranges a text file's rows of numbers into frames.

A file may have one frame in each row, one value in each row, one frame in each column, or be a
single stream whose line ends mean nothing.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from ....model._text import counts_up
from .._input import Block, Blocks, Request, Source
from ._details import DETAILS_START, details_column
from ._lines import Rows, parsed, read_lines
from ._rows import RowParser

# The most rows to hold in memory while deciding whether a file's first line is a title.
_MOST_HELD = 1 << 21


def read_text(source: Source, request: Request) -> Blocks:
    """Read a file of decimal numbers, or one that `decode --details` wrote."""
    lines = read_lines(source, request)
    if DETAILS_START.match(source.start):
        lines = details_column(lines, request)
        request = replace(request, variable=None, header=None)
    return line_blocks(lines, request, on_disk=source.on_disk)


def line_blocks(lines: Iterable[list[str]], request: Request, *, on_disk: bool) -> Blocks:
    """Yield the values in lines of decimal text, frame after frame.

    Args:
        lines: The lines, in batches as they arrive.
        request: The frames that are wanted.
        on_disk: Whether all lines are available, so that reading ahead cannot stall a pipe.
    """
    parser, length = RowParser(request), request.length
    batches = parsed(lines, parser.rows, request)
    if rows := next(batches, None):
        rows = _without_number_titles(rows, batches, parser, request, on_disk)
        if parser.table and parser.table.is_bus:
            request = replace(request, layout="stream")
        elif parser.header and parser.header.names_frames and request.layout is None:
            # Labels such as frame0, frame1, ... might still be the positions of one frame. They are
            # taken as such if there are `length` of them and the number of rows differs.
            rows = rows.extended(batches, length + 1)
            if rows.counts[0] != length or len(rows.lines) == length:
                request = replace(request, layout="columns")
        marked = parser.table is not None and parser.table.marks_frames
        for block in arranged(rows, batches, request, marked=marked):
            yield block._replace(bit_strings=bool(parser.numbers.bit_strings))
    parser.finish()


def _without_number_titles(
    rows: Rows, batches: Iterator[Rows], parser: RowParser, request: Request, on_disk: bool
) -> Rows:
    """Drop a first row that is really pandas' column labels 0, 1, 2, ..., or just 0.

    Such labels look like data, so only the rows that follow can tell the two apart.
    """
    first = f"line {rows.lines[0]} is taken as"
    if parser.counts_up:
        rows = rows.extended(batches, 2)
        if len(rows.lines) > 1:
            request.doubt(f"{first} column numbers; give --header if so, or else --no-header")
            return rows.without_first()
    starts_with_lone_zero = rows.counts[0] == 1 and rows.values[0] == 0
    if not starts_with_lone_zero or request.header is not None or parser.table:
        return rows
    # A lone 0 is a label if the file then has exactly one value too many. Finding that out takes
    # the whole file, so a pipe is kept waiting only if its next value is not a whole number.
    if not on_disk:
        rows = rows.extended(batches, 2)
        if rows.values[:2].sum() % 1 == 0:
            return rows
    rows = rows.extended(batches, _MOST_HELD)
    if len(rows.values) % request.length == 1 and 1 < len(rows.lines) < _MOST_HELD:
        request.doubt(f"{first} a title, being one value too many; give --header if so")
        return rows.without_first()
    return rows


def arranged(
    first: Rows, batches: Iterator[Rows], request: Request, *, marked: bool = False
) -> Blocks:
    """Check the rows against the layout, and yield their values frame after frame.

    Args:
        first: The first batch of rows.
        batches: The remaining batches.
        request: The frames that are wanted, with their layout if that is known.
        marked: Whether a column of the file, such as `tlast`, shows where frames end.
    """
    layout, length, width = request.layout, request.length, first.counts[0]
    if layout == "columns":
        # No frame is complete before the last line, so read all rows, and one more if there is one.
        first = first.extended(batches, length + 1)
    elif layout != "stream" and width != length and (layout or width != 1):
        other = "columns or stream" if width % length else "stream"
        fix = f"{request.size_advice}; or give --layout {other} if a line is not one frame"
        problem = f"{width:,} values, but {request.expected}; {fix}"
        raise request.error(problem, f"line {first.lines[0]}")
    if not marked and (layout == "stream" or (layout is None and width != length)):
        request.warn_of_assumed_size()
    # If the rows' first values count up, they are probably row numbers.
    starts = first.values[first.counts.cumsum() - first.counts][: max(8, length)]
    indexed = width > 1 and counts_up([f"{cell:g}" for cell in starts])
    if indexed and (layout == "columns" or (layout == "stream" and len(starts) >= 8)):
        fate = "left out" if layout == "columns" else "read too"
        request.doubt(f"what look like row numbers are {fate}; remove them, or head them index")
    for rows in chain([first], batches):
        wrong = rows.counts != width
        if layout != "stream" and wrong.any():
            found = f"{rows.counts[wrong][0]:,} values, but {request.expected}"
            fix = f"line {first.lines[0]} has {width}, so look for a missing or extra value"
            raise request.error(f"{found}; {fix}", f"line {rows.lines[wrong][0]}")
        if layout == "columns":
            yield _columns(rows, 1 if indexed else 0, request)
        else:
            yield Block(rows.values, rows.place)


def _columns(rows: Rows, skipped: int, request: Request) -> Block:
    """Return the frames of a table that has one in each column, after `skipped` index columns."""
    length, width, height = request.length, rows.counts[0], len(rows.lines)
    if height != length:
        found = "one row too many" if height > length else f"the columns end after {height} rows"
        line = rows.lines[: length + 1][-1]
        raise request.error(
            f"{found}, but {request.expected}; {request.size_advice}", f"line {line}"
        )
    values = rows.values.reshape(length, width)[:, skipped:].T.ravel()
    return Block(values, lambda at: rows.place(at % length * width + at // length + skipped))
