"""Which cells of a row, and which named array, the header and `--variable` choose."""

import re
from dataclasses import replace

from ...model._support import unknown
from . import _cells
from ._header import Columns, frame_columns, labels_of, named_columns
from ._request import Request

_BASES = {"hex": 16, "binary": 2, "octal": 8}


class Selection:
    """`request` follows what the header says of the layout."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.labels: list[str] = []
        self.arrays: set[str] = set()
        self._columns: Columns | None = None
        # A logic analyser's second header row says which columns are not decimal.
        self._bases: dict[int, int] = {}

    def note_title(self, text: str) -> None:
        labels = labels_of(text)
        if labels and labels[0].startswith("radix - "):
            bases = (_BASES.get(label.removeprefix("radix - ")) for label in labels)
            self._bases = {column: base for column, base in enumerate(bases) if base}
            return
        if self.request.layout is None and frame_columns(labels):
            self.request = replace(self.request, layout="columns")
        if (columns := named_columns(labels, self.request)) or not self._columns:
            self._columns, self.labels = columns, labels

    def holds_data(self, text: str) -> bool:
        """Under a header, words in the other columns do not make a line a title."""
        columns, cells = self._columns, _cells.split(text, tabs=True)
        if columns is None or len(cells) < columns.width:
            return False
        numbered = len(cells) == columns.width and _cells.number(cells[0], bits=False) is not None
        chosen = (cells[column] for column in columns.chosen)
        return bool(self._bases) or numbered or all(map(_cells.looks_numeric, chosen))

    def cells(self, line: int, text: str, *, first: bool) -> list[str]:
        """The cells that the header names. None at all if it leaves the row as it is."""
        columns = self._columns
        if columns is None or (columns.chosen == list(range(columns.width)) and not self._bases):
            return []
        cells = _cells.split(text, tabs=True)
        if len(cells) < columns.width or any(cells[columns.width :]):
            if not first:
                problem = f"{len(cells)} cells, where the header has {columns.width}"
                raise self.request.error(f"line {line}", problem)
            # That line was only a title.
            self._columns = None
            return []
        if first and columns.chosen != sorted(columns.chosen):
            self.request.warn(
                f"{self.request.name}: the columns are put in the order of the numbers in "
                "their names; remove the header to read them as they stand"
            )
        return [self._decimal(line, cells[column], column) for column in columns.chosen]

    def _decimal(self, line: int, cell: str, column: int) -> str:
        """A probe's bits, as a number in two's complement."""
        if column not in self._bases:
            return cell
        declared = re.search(r"\[(\d+):(\d+)\]$", self.labels[column])
        width = abs(int(declared[1]) - int(declared[2])) + 1 if declared else 1
        if width > 16:
            problem = f"the probe has {width} bits; give each LLR a column of its own"
            raise self.request.error(f"line {line}", problem)
        try:
            value = int(cell, self._bases[column])
        except ValueError:
            return cell
        return str(value - (value >> width - 1 << width) * (width > 1))

    def check_first_row(self, width: int) -> None:
        """Where a row is not a frame, nothing else shows that some column is not data."""
        request, has_header = self.request, len(self.labels) == width
        if self._columns:
            return
        if request.variable is not None and has_header and 1 < width != request.length:
            raise unknown("column", request.variable, filter(None, self.labels[:20]))
        request.has_no_variables()
        if has_header and request.layout == "stream" and len(set(map(_stem, self.labels))) > 1:
            request.warn(f"{request.name}: all {width} columns are read; pick one with --variable")

    def takes_array(self, line: int, name: str | None) -> bool:
        """Whether to read the bracketed values that a script assigns to `name`."""
        if name is None:
            if not self.arrays:
                self.request.has_no_variables()
                self.request = replace(self.request, variable=None)
            return self.request.variable is None
        self.arrays.add(name)
        if self.request.variable is None and len(set(map(_stem, self.arrays))) > 1:
            problem = f"one of several arrays ({', '.join(sorted(self.arrays))})"
            raise self.request.error(f"line {line}", f"{problem}; pick with --variable")
        return self.request.variable in (None, name)

    def finish(self) -> None:
        if self.arrays and self.request.variable not in (None, *self.arrays):
            raise unknown("variable", self.request.variable, sorted(self.arrays))


def _stem(name: str) -> str:
    """frame1, frame2, ... are one series."""
    return name.rstrip("0123456789")
