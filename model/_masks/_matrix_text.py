"""Reads the rows of a generator matrix from text.

The text may be plain rows, a table, or an array as a program or its console shows it.
`_notation.py` first strips each language's own syntax. Numbers, comments and brackets then follow
`model/_text`, as in files of frames.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain

from .._support import InputError, plain_characters, shown, warn
from .._text import (
    INDEX_LABELS,
    Brackets,
    LineError,
    Numbers,
    Row,
    counts_up,
    is_title,
    number,
    opens_array,
    split,
    without_comment,
)
from ._matrix_table import Columns
from ._notation import Notation, logical_lines

# A line's number, and its text.
_Line = tuple[int, str]

_SECOND_MATRIX = "a second matrix begins; keep only the generator matrix in the file"
_OCTAVE_VARIABLE = re.compile(r"[#%] name: ")
# MATLAB and Octave display a wide matrix in blocks of columns.
_COLUMN_BLOCK = re.compile(r"\s*Columns? (\d{1,6})(?: (?:through|and) \d+)?:?\s*")
# The comma or the quotes between two strings of several bits, as in `"0110", "1010"`.
_BETWEEN_BIT_STRINGS = re.compile(r"""(?<=[01]{2})(?:["']?\s*,\s*["']?|["']\s+["'])(?=[01]{2})""")
_PARITY_CHECK = re.compile(r"(?i:\b(?:parity.)?check.matrix)|^\s*H\s*=")


def bit_values(cells: list[str]) -> list[float]:
    """Return the bits in the cells of one row. Any other value raises a `LineError`."""
    return _Bits().of(cells)


class _Bits(Numbers):
    """Converts cells to numbers, which must be 0 or 1."""

    def __init__(self) -> None:
        super().__init__(bits=True)

    def of(self, cells: list[str]) -> list[float]:
        # Spaces may separate groups of bits within a cell.
        cells = [word for cell in cells for word in cell.split()]
        values = super().of(cells)
        if not self.are_bit_strings(cells):
            for position, (cell, value) in enumerate(zip(cells, values, strict=True), 1):
                if value not in (0, 1):
                    raise self.wrong_value(position, cell)
        return values


class _MatrixBrackets(Brackets):
    """Splits one bracketed matrix into its rows, and refuses a second matrix.

    `is_flat` says that a single pair of brackets holds all values. Each line is then a row.
    """

    def __init__(self, numbers: Numbers, *, is_flat: bool) -> None:
        super().__init__(numbers)
        self.is_flat, self.has_rows = is_flat, False
        # The line on which the outermost bracket around the rows opened.
        self._outermost: int | None = None

    def begin_array(self, name: str) -> bool:
        if self.has_rows:
            raise LineError(_SECOND_MATRIX)
        return True

    def ends_with_line(self, row: Row, line: int) -> bool:
        return self.is_flat

    def rows(self, line: int, text: str) -> Iterator[Row]:
        for row in super().rows(line, text):
            if row[1]:
                self.has_rows = True
                if self.opened:
                    if self._outermost not in (None, self.opened[0]):
                        raise LineError(_SECOND_MATRIX)
                    self._outermost = self.opened[0]
                yield row


class MatrixText:
    """A reader for the text of one matrix. Error messages call the text `source`."""

    def __init__(self, source: str, text: str) -> None:
        self._source, self._notation, self._numbers = source, Notation(), _Bits()
        self._titles, self._data = self._titles_and_data(plain_characters(text))
        openings = "".join(re.findall(r"[\[({]", "".join(text for _, text in self._data)))
        # NumPy's `array([1, 0])` is flat too, so leading round brackets do not count as a level.
        is_flat = len(openings) == 1 or len(openings.lstrip("(")) == 1
        self._brackets = _MatrixBrackets(self._numbers, is_flat=is_flat)
        self._columns = Columns(self._titles[-1][1] if self._titles else "")

    def rows(self) -> list[Row]:
        """Return each row's first line number and its bits. The caller checks their lengths."""
        blocks: list[list[Row]] = [[]]
        shown_columns = 0
        for line, text in self._data:
            with self._at(line):
                if heading := _COLUMN_BLOCK.fullmatch(text):
                    shown_columns += len(blocks[-1][0][1]) if blocks[-1] else 0
                    next_column = shown_columns + 1
                    if int(heading[1]) != next_column:
                        raise LineError(f"column {next_column} should follow; copy all columns")
                    blocks.append([])
                elif self._brackets.opened or opens_array(text, started=True):
                    blocks[-1] += self._bracketed_rows(line, text)
                else:
                    blocks[-1] += self._plain_rows(line, text)
        if opened := self._brackets.opened:
            raise self._error(opened[0], "this bracket never closes; is the file cut short?")
        rows = self._in_stated_shape(self._side_by_side([each for each in blocks if each]))
        self._check_titles(len(rows[0][1]) if rows else 0)
        self._warn_of_labels()
        return rows

    def _error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self._source}, line {line}: {problem}")

    @contextmanager
    def _at(self, line: int) -> Iterator[None]:
        """Turn a `LineError` into an `InputError` that names the source and the line."""
        try:
            yield
        except LineError as error:
            raise self._error(line, str(error)) from None

    def _titles_and_data(self, whole: str) -> tuple[list[_Line], list[_Line]]:
        """Return the lines above the matrix, and the rest, without comments and blank lines."""
        titles: list[_Line] = []
        data: list[_Line] = []
        for line, text in logical_lines(whole):
            if data and _OCTAVE_VARIABLE.match(text):
                raise self._error(line, _SECOND_MATRIX)
            text = without_comment(text)
            if not text.strip():
                continue
            with self._at(line):
                text = self._notation.plain(text)
            if text.strip(" \t\f\v,;\"'") or (data and ";" in text):
                if data or _starts_matrix(text):
                    data.append((line, text))
                else:
                    titles.append((line, text))
        return titles, data

    def _bracketed_rows(self, line: int, text: str) -> Iterator[Row]:
        """Read a line within brackets. In a flat array, each string of bits is a row."""
        if _BETWEEN_BIT_STRINGS.search(text):
            if not self._brackets.is_flat:
                raise _groups_or_rows(text)
            text = re.sub("[\"']", "", _BETWEEN_BIT_STRINGS.sub(";", text))
        return self._brackets.rows(line, text)

    def _plain_rows(self, line: int, text: str) -> list[Row]:
        """Read a line without brackets. It is one row, unless it holds the whole matrix."""
        # A semicolon may end a row, as in MATLAB, whatever separates its values.
        text = text.strip().removesuffix(";") if text.count(";") == 1 else text.strip()
        if not text.strip(" \t,;\"'"):
            return []
        cells = self._columns.values(split(text))
        if cells[1:] and re.search("[,;]", text) and all(map(_holds_several_bits, cells)):
            if len(self._data) > 1:
                raise _groups_or_rows(text)
            return [(line, self._numbers.of(split(cell))) for cell in cells]
        return [(line, self._numbers.of(cells))]

    def _side_by_side(self, blocks: list[list[Row]]) -> list[Row]:
        """Join the blocks of columns, in which MATLAB displays a wide matrix, into whole rows."""
        for block in blocks:
            if len(block) != len(blocks[0]):
                problem = f"these columns have {len(block)} rows, and the first {len(blocks[0])}"
                raise self._error(block[0][0], f"{problem}; copy the whole matrix")
        return [(parts[0][0], _joined(parts)) for parts in zip(*blocks, strict=True)]

    def _in_stated_shape(self, rows: list[Row]) -> list[Row]:
        """Check the rows against the shape that the text states, or cut a flat list to it."""
        if not (rows and self._notation.shape):
            return rows
        height, width = self._notation.shape
        line, first = rows[0]
        bits = _joined(rows)
        if self._brackets.is_flat and len(bits) == height * width:
            return [(line, bits[at : at + width]) for at in range(0, len(bits), width)]
        if (len(rows), len(first)) != (height, width):
            found = f"{len(rows)} rows of {len(first)} bits begin here"
            raise self._error(line, f"{found}, but the text states {height} rows of {width}")
        return rows

    def _check_titles(self, width: int) -> None:
        """Refuse a title that may be a damaged row: one with half of a row's `width` bits or more.

        If no rows were found, `width` is 0, and any title but a row of column numbers is refused.
        """
        for line, text in self._titles:
            bits = sum(len(word) for word in re.findall(r"\w+", text) if not word.strip("01"))
            if 2 * bits >= width and not _numbers_columns(text):
                fix = "write a row of the generator matrix on each line, and start comments with #"
                raise self._error(line, f"{shown(text.strip())} is not a row of 0 and 1; {fix}")

    def _warn_of_labels(self) -> None:
        """Warn if the text calls the matrix a parity-check matrix, or labels columns unsorted."""
        for line, text in self._titles[-1:] + self._data[:1]:
            if _PARITY_CHECK.search(text):
                warn(
                    f"{self._source}, line {line}: this seems to be a parity-check matrix, but is "
                    "read as a generator matrix, which gives the dual code; give the generator"
                )
        if self._columns.are_out_of_order:
            warn(
                f"{self._source}, line {self._titles[-1][0]}: the columns are sent from left to "
                "right, not in the order of their labels; sort them, or remove the header"
            )


def _starts_matrix(text: str) -> bool:
    """Return whether this line is the matrix's first, as opposed to a title or a header."""
    if opens_array(text, started=False) or _COLUMN_BLOCK.fullmatch(text):
        return True
    return not (_numbers_columns(text) or is_title(text, bits=True, length=0))


def _numbers_columns(text: str) -> bool:
    """Return whether the line is a header of column numbers, perhaps after an index's label."""
    cells = [cell for cell in split(text) if cell]
    return counts_up(cells) or (counts_up(cells[1:]) and cells[0].lower() in INDEX_LABELS)


def _holds_several_bits(cell: str) -> bool:
    if number(cell.replace(",", "."), bits=True) is None:
        return len(split(cell)) > 1
    return len(cell) > 1 and not cell.strip("01")


def _groups_or_rows(text: str) -> LineError:
    return LineError(
        f"the parts of {shown(text.strip())} may be several rows, or groups of bits in one; "
        "write one row on each line, with only spaces between its groups"
    )


def _joined(rows: Iterable[Row]) -> list[float]:
    return list(chain.from_iterable(bits for _, bits in rows))
