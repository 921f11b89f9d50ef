"""Strips what a spreadsheet or pandas adds to lists: headings, an index column and empty cells."""

import re

from ..._text import (
    INDEX_LABELS,
    LineError,
    counts_up,
    is_title,
    looks_numeric,
    number,
    opens_array,
    split,
)

EMPTY_CELLS = " \t\f\v,;\"'"
"""The characters that a row of empty cells is made of."""

_ITERATION = r"it(?:er(?:ation)?)?"
_ROW_LABEL = re.compile(rf"""^[\s,;]*["']?{_ITERATION}[ _]?\d+["']?\s*[:=,;\t]""", re.I)
_DATE = re.compile(r"\W*(\d{4}[-/.]\d+[-/.]\d|\d+[-/.]\d+[-/.]\d{4})")
# Two neighbouring numbers that could be directions. A line that has them is not a title.
_TWO_NUMBERS = re.compile(r"(?<![^\s,;:=\[])\d{1,3}[\s,;]+\d{1,3}(?![^\s,;\]])")


def without_label(text: str) -> str:
    """Return the line without a leading label such as `Iteration 1:`."""
    return _ROW_LABEL.sub("", text)


def is_heading(text: str) -> bool:
    """Return whether a line above the lists is a title or a header, which can be skipped.

    A damaged list must not pass as a heading, or its iteration would silently be lost.
    """
    cells = split(text, tabs=True)
    # pandas heads its index with an empty cell, and numbers the other columns from 0.
    is_pandas_header = cells[:2] == ["", "0"] and (counts_up(cells[1:]) or not cells[3:])
    if _DATE.match(text) or is_pandas_header:
        return True
    if opens_array(text, started=False) or looks_numeric(text.lstrip(EMPTY_CELLS)):
        return False
    return not _TWO_NUMBERS.search(text) and is_title(text, bits=False, length=0)


def filled_cells(text: str) -> list[str]:
    """Return a row's cells without the empty ones at its ends, and refuse a gap between values.

    Empty cells at the start are a margin, and those at the end pad a short row.
    """
    cells = split(text.strip())
    filled = [at for at, cell in enumerate(cells) if cell]
    cells = cells[filled[0] : filled[-1] + 1] if filled else []
    if "" in cells:
        raise _empty_cell(cells.index("") + 1)
    return cells


def _empty_cell(position: int) -> LineError:
    return LineError(f"value {position} is empty; give a direction, or close the gap")


class Table:
    """The layout of a table of directions: its margin, its index column and its row endings.

    The layout is worked out from the `headings` and the `rows` below them. Then each row is passed
    to `directions`, in order.
    """

    def __init__(self, headings: list[str], rows: list[str]) -> None:
        self._index = _index_column(headings, rows[0]) if rows else None
        self._margin = min(map(_margin, rows), default=0)
        # MATLAB ends each row with a semicolon, which must not be taken for the values' separator.
        self._semicolons_end_rows = not any(";" in text.rstrip()[:-1] for text in rows)
        self._next_number: float | None = None

    def directions(self, text: str) -> str:
        """Return a row's text without its index cell, which must hold the next row number."""
        if _margin(text) > self._margin:
            raise _empty_cell(1)
        if self._semicolons_end_rows:
            text = text.rstrip().removesuffix(";")
        if self._index is None:
            return text
        cells = split(text, tabs=True)
        cell = cells.pop(self._index) if self._index < len(cells) else ""
        found = number(cell.replace(",", "."), bits=False)
        wanted = self._next_number or (0 if found == 0 else 1)
        if found != wanted:
            raise LineError(
                f"by the header, column {self._index + 1} numbers the iterations, so it should be "
                f"{wanted:g} here; write each iteration on one line"
            )
        self._next_number = wanted + 1
        return ";".join(cells)


def _margin(text: str) -> int:
    """Return the number of empty cells at the start of a row."""
    start = text[: len(text) - len(text.lstrip(EMPTY_CELLS))]
    return start.count(",") + start.count(";")


def _index_column(headings: list[str], first_row: str) -> int | None:
    """Return the column that, according to a header, numbers the rows, or None."""
    cells = split(first_row, tabs=True)
    for heading in filter(re.compile("[,;\t]").search, headings):
        labels = split(heading.lower(), tabs=True)
        if not labels[0] and all(labels[1:]) and cells[0]:
            return 0
        for at, label in enumerate(labels[: len(cells)]):
            if label and (label in INDEX_LABELS or re.fullmatch(_ITERATION, label)):
                return at
    return None
