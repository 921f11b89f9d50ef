"""Handles what a spreadsheet or pandas adds to a matrix: a header, an index and empty cells."""

import re

from .._text import INDEX_LABELS, LineError, counts_up, split

# A column's label with a number in it, such as `c12`.
_NUMBERED = re.compile(r"(\D*)(\d{1,6})\D*")


class Columns:
    """Checks each row of a table against its first row and its `header`, the last title line."""

    def __init__(self, header: str) -> None:
        self._labels = split(header.lower())
        self._first: list[str] = []
        self._count = 0

    def values(self, cells: list[str]) -> list[str]:
        """Take the next row's cells, and return them without the empty ones and the row's index."""
        self._count += 1
        self._first = self._first or cells
        self._check_empty_cells(cells)
        return [cell for cell in (cells[1:] if self._has_index(cells) else cells) if cell]

    @property
    def are_out_of_order(self) -> bool:
        """Whether the header's labels are one numbered series (c0, c1, ...) in the wrong order."""
        numbered = [found for label in self._labels if (found := _NUMBERED.fullmatch(label))]
        numbers = [int(each[2]) for each in numbered]
        is_series = len({each[1] for each in numbered}) == 1
        return len(self._labels) == len(self._first) and is_series and numbers != sorted(numbers)

    def _has_index(self, cells: list[str]) -> bool:
        """Return whether the row's first cell is its row number, counted from 0 or from 1."""
        labels = self._labels
        # When pandas prints a table, it puts no label above the index.
        unlabelled = len(labels) + 1 == len(cells) and counts_up(labels)
        labelled = len(labels) == len(cells) > 1 and labels[0] in INDEX_LABELS
        return (unlabelled or labelled) and cells[0] in (str(self._count - 1), str(self._count))

    def _check_empty_cells(self, cells: list[str]) -> None:
        """Refuse an empty cell where a bit belongs.

        An empty cell is only a margin if the first row is empty there too, and the header has no
        numbered label there.
        """
        labels = self._labels if len(self._labels) == len(cells) else [""] * len(cells)
        columns = zip(cells, self._first, labels, strict=False)
        for position, (cell, first, label) in enumerate(columns, 1):
            if not cell and (first or _NUMBERED.fullmatch(label)):
                raise LineError(f"value {position} is empty; write every 0")
            if cell and not first:
                raise LineError(f"value {position} is empty in the first row only; write every 0")
