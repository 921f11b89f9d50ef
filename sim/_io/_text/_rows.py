"""Decides what each line of text is: a title, a header, part of an array, or a row of numbers."""

import re
from collections.abc import Iterable

from ....model._support import plain_characters, shown
from ....model._text import (
    SETTING,
    LineError,
    Row,
    counts_up,
    is_decimal_comma,
    is_title,
    opens_array,
    split,
    without_comment,
)
from .._input import Request
from ._header import Header
from ._table import Table
from ._values import FrameBrackets, FrameNumbers

MAX_TITLE_LINES = 200


class RowParser:
    """Parses a text file line by line. Pass each line to `rows`, and call `finish` at the end.

    Once the first row has been returned, the attributes describe the top of the file.

    Attributes:
        numbers: Converts the cells to numbers, and knows whether they are strings of bits.
        header: The line that labels the columns, if there is one.
        table: Picks the wanted columns from each row. None if all columns are read as they are.
        counts_up: Whether the first row is 0, 1, 2, ..., and so may be column labels.
    """

    def __init__(self, request: Request) -> None:
        self._request, self.numbers = request, FrameNumbers(request)
        self._brackets = FrameBrackets(request, self.numbers)
        # The lines that were skipped as titles or settings, each with its line number.
        self._titles: dict[str, int] = {}
        # Each title, read as a header. `_starts_data` picks the one that labels the data.
        self._headers: list[Header] = []
        self._started = self._single_column = self.counts_up = False
        self.header: Header | None = None
        self.table: Table | None = None

    def rows(self, line: int, text: str) -> Iterable[Row]:
        """Return the rows that line number `line` completes: none, for a title or a comment."""
        if not text.isascii() or "\x1a" in text:
            text = plain_characters(text)
        text, brackets, request = without_comment(text), self._brackets, self._request
        # Files that were concatenated repeat their header.
        repeated = text in self._titles and self._is_title(text)
        if repeated or not (text.strip(" \t\f\v,;\"'") or brackets.opened):
            return ()
        is_declared_header = request.header and not self._titles
        is_array = brackets.opened or opens_array(text, started=self._started)
        if is_array and not is_declared_header:
            self._started = True
            return brackets.rows(line, text)
        # A script may set scalars beside its array. Skip those, unless one changes the array.
        if (brackets.names or not self._started) and (setting := SETTING.fullmatch(text)):
            if setting[1] in brackets.names and request.variable in (None, setting[1]):
                raise LineError(f"the script changes {setting[1]}; save its final values")
            self._titles.setdefault(text, line)
        elif is_declared_header or not (self._started or self._starts_data(text)):
            self._titles[text] = line
            if not (self._headers and self._headers[-1].radixes):
                self._headers.append(Header(text, request))
            if len(self._titles) > MAX_TITLE_LINES:
                self.finish()
        else:
            cells = self.table.cells(text) if self.table else self._cells(text.strip())
            self._started = True
            return [(line, self.numbers.of(cells))]
        return ()

    def finish(self) -> None:
        """Refuse a file that ends within brackets, or that has only titles."""
        self._brackets.finish()
        if self._titles and not self._started:
            text, line = next(iter(self._titles.items()))
            problem = f"{shown(text.strip())} is not a row of numbers, and none follows"
            fix = "for a binary stream, give --format, such as float32, uint8 or hex"
            raise self._request.error(f"{problem}; {fix}", f"line {line}")
        if not (self.header or self._brackets.names):
            self._request.has_no_variables()

    def _is_title(self, text: str) -> bool:
        return is_title(text, bits=self._request.bits, length=self._request.length)

    def _starts_data(self, text: str) -> bool:
        """Return whether this line is the first row of data. If so, settle the file's header."""
        request = self._request
        if re.fullmatch(r"\s*1\.0+e[+-]\d+\s*\*\s*", text):
            raise LineError("this is MATLAB's rounded display; save it with writematrix")
        if text.lstrip('"').lower().startswith("radix - ") and self._headers:
            self._headers[-1].radixes = split(text.lower().replace("radix - ", ""), tabs=True)
            return False
        # The header need not be the last title, since a line of units may stand under it. But an
        # earlier title counts only if its labels are telling, since it may be a mere sentence.
        headers = self._headers[-1:] + [each for each in self._headers[-2::-1] if each.is_telling]
        fitting = (header for header in headers if header.fits(text))
        header = min(fitting, key=Header.weakness, default=None)
        is_data = request.header is not None or (header and header.holds_data(text))
        if not is_data and self._is_title(text):
            return False
        if header:
            table = Table(header, text)
            if not table.is_plain:
                self.table = table
        self.header = header
        self.counts_up = request.header is None and counts_up([*filter(None, split(text))])
        return True

    def _cells(self, text: str) -> list[str]:
        """Split a row of a file that has no `table`, and return its cells that are not empty."""
        request = self._request
        one_a_line = self._single_column or not (self._started or self.header)
        if (
            one_a_line
            and request.layout in (None, "stream")
            and not request.bits
            and is_decimal_comma(text)
        ):
            if "," not in self.numbers.marks:
                request.doubt(
                    f"{shown(text)} is taken as one value with a decimal comma, not as two"
                )
            cells = [text]
        else:
            # A semicolon may end a row, as in MATLAB, whatever separates its values.
            cells = split(text.removesuffix(";") if text.count(";") == 1 else text)
        self._single_column |= len(cells) == 1 and not self._started
        if "" not in cells:
            return cells
        # Empty cells are skipped as margins, unless one is all that a frame lacks, or one lies
        # between the values of a stream.
        filled = [at for at, cell in enumerate(cells) if cell] or [0]
        if len(filled) + 1 == len(cells) == request.length and request.layout in (None, "rows"):
            raise LineError(f"value {cells.index('') + 1} is empty, and {request.expected}")
        if request.layout == "stream" and "" in cells[filled[0] : filled[-1]]:
            raise LineError(f"value {cells.index('', filled[0]) + 1} is empty; write 0 if unknown")
        return [cell for cell in cells if cell]
