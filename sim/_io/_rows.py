"""Lines of text to rows of numbers: titles, headers, brackets and decimal commas."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...model import InputError
from ...model._support import plain_characters, shown
from . import _cells
from ._columns import Selection
from ._header import counts_up, is_title
from ._request import Request

MAX_TITLE_LINES = 200

_BRACKET = re.compile(r"[\[\](){}]")
_BRACKET_OR_SEMICOLON = re.compile(r"([\[\](){};])")
_OPENS_ARRAY = re.compile(r"\s*(?:[A-Za-z_][\w.]*\s*=\s*)?(?:[\w.]*(?:array|tensor|matrix))?[\[({]")
_ASSIGNED = re.compile(r"\s*([A-Za-z_][\w.]*)\s*=")
_SCALAR = re.compile(rf"{_ASSIGNED.pattern}\s*[-+.\w]+\s*;?\s*")
_NUMPY_SCALAR = re.compile(r"\bn(?:p|umpy)\.\w+\(([^()]*)\)")
_KEYWORD = re.compile(r"\b(?:dtype|device)\s*=\s*[\w.:'\"]+")
_MATLAB_SCALE = re.compile(r"\s*1\.0+e[+-]\d+\s*\*\s*")
_BRACKETED_NUMBER = re.compile(r"(?<![\w.])\(\s*[\d.]+(,\d+)?\s*\)")


class Row(NamedTuple):
    line: int
    values: list[float]


class RowParser:
    """Takes a file's lines in order, and gives the rows of numbers that each completes."""

    def __init__(self, request: Request) -> None:
        self._selection = Selection(request)
        self._started = False
        self._header_to_skip = request.header is True
        self._titles: dict[str, int] = {}
        self._takes_array = True
        # A first row 0, 1, 2, ... is column numbers if more rows follow.
        self._counting: Row | None = None
        self._marks: dict[str, int] = {}
        self._depth = 0
        self._opened_at = 0
        self._wrapped: Row | None = None
        self._single_column = False
        # Whether the first row is one string of 0 and 1. None until then.
        self.bit_strings: bool | None = None

    @property
    def request(self) -> Request:
        """With the layout that the header has settled, if any."""
        return self._selection.request

    def feed(self, line: int, text: str) -> Iterator[Row]:
        if not text.isascii() or "\x1a" in text:
            text = plain_characters(text)
        text = _cells.without_comment(text)
        if not text.strip(" \t\f\v,;\"'") and not self._depth:
            return
        if self._header_to_skip:
            self._header_to_skip = False
            self._note_title(line, text)
        elif text in self._titles and is_title(text, self.request):
            # Joined files repeat their header.
            return
        elif self._depth or (_BRACKET.search(text) and self._is_array(text)):
            self._started = True
            if not self._depth:
                named = _ASSIGNED.match(text)
                self._takes_array = self._selection.takes_array(line, named and named[1])
            rows = list(self._bracketed(line, text))
            yield from rows if self._takes_array else ()
        elif _SCALAR.fullmatch(text) and (self._selection.arrays or not self._started):
            # A script sets such values beside its array.
            self._titles.setdefault(text, line)
        elif self._started:
            self._drop_column_numbers()
            yield Row(line, self._values(line, self._data_cells(line, text)))
        else:
            yield from self._first(line, text)

    def finish(self) -> Iterator[Row]:
        if self._depth:
            raise self._error(self._opened_at, "this bracket never closes; is the file cut short?")
        if self._counting:
            yield self._counting
        if not self._started and self._titles:
            raise self._no_numbers()
        self._selection.finish()

    def _error(self, line: int, problem: str) -> InputError:
        return self.request.error(f"line {line}", problem)

    def _no_numbers(self) -> InputError:
        text, line = next(iter(self._titles.items()))
        return self._error(
            line,
            f"{shown(text.strip())} is not a row of numbers, and none follows; "
            "for a binary stream, give --format, such as float32 or hex",
        )

    def _first(self, line: int, text: str) -> Iterator[Row]:
        if _MATLAB_SCALE.fullmatch(text):
            raise self._error(line, "this is MATLAB's rounded display; save it with writematrix")
        is_data = self.request.header is not None or self._selection.holds_data(text)
        if not is_data and is_title(text, self.request):
            self._note_title(line, text)
            return
        self._started = True
        row = Row(line, self._values(line, self._data_cells(line, text, first=True)))
        self._selection.check_first_row(len(row.values))
        if self.request.header is None and counts_up([cell for cell in _cells.split(text) if cell]):
            self._counting = row
        else:
            yield row

    def _note_title(self, line: int, text: str) -> None:
        self._titles[text] = line
        if len(self._titles) > MAX_TITLE_LINES:
            raise self._no_numbers()
        self._selection.note_title(text)

    def _drop_column_numbers(self) -> None:
        if self._counting:
            self.request.warn(
                f"{self.request.name}, line {self._counting.line}: taken as column numbers; "
                "give --header to confirm that, or --no-header if it is a frame"
            )
            self._counting = None

    def _data_cells(self, line: int, text: str, *, first: bool = False) -> list[str]:
        if chosen := self._selection.cells(line, text, first=first):
            return chosen
        if "," in text and len(text) < 40 and self._is_lone_decimal(line, text, first=first):
            return [text.strip()]
        # A semicolon may end a row, as in MATLAB, whatever separates its values.
        ends_row = text.count(";") == 1 and text.rstrip().endswith(";")
        cells = _cells.split(text.rstrip()[:-1] if ends_row else text)
        if first:
            self._single_column = len(cells) == 1
        return cells

    def _is_lone_decimal(self, line: int, text: str, *, first: bool) -> bool:
        request = self.request
        if (
            request.bits
            or len(self._selection.labels) == 2
            or not _cells.is_decimal_comma(text.strip())
        ):
            return False
        if request.layout in ("rows", "columns") or not (first or self._single_column):
            return False
        self._single_column = True
        if "," not in self._marks:
            request.warn(
                f"{request.name}, line {line}: {shown(text.strip())} is taken as one value "
                "with a decimal comma, not as two values"
            )
        return True

    def _is_array(self, text: str) -> bool:
        opening = _OPENS_ARRAY.match(text)
        if opening is None or self._started:
            return opening is not None
        # Sets "[dB],[dB]" and "(draft)" apart from data.
        rest = _NUMPY_SCALAR.sub(r"\1", text[opening.end() :]).lstrip(" \t[({'\"")
        return not rest or _cells.looks_numeric(re.split(r"[\s,;\])}'\"]", rest)[0])

    def _bracketed(self, line: int, text: str) -> Iterator[Row]:
        if lone := _BRACKETED_NUMBER.search(text):
            raise self._error(line, f"{lone[0]!r} may be negative; write it with a sign")
        text = _KEYWORD.sub("", _NUMPY_SCALAR.sub(r"\1", text))
        text, continued = re.subn(r"\.\.\.\s*$", "", text) if re.search(r"\d", text) else (text, 0)
        for piece in _BRACKET_OR_SEMICOLON.split(text):
            if piece in ("[", "(", "{"):
                self._opened_at = self._opened_at if self._depth else line
                self._depth += 1
            elif piece in ("]", ")", "}", ";"):
                self._depth -= piece != ";"
                if self._depth < 0:
                    raise self._error(line, f"{piece!r} closes no bracket")
                if self._wrapped:
                    yield self._wrapped
                self._wrapped = None
            elif piece.strip(" \t,") and not _OPENS_ARRAY.fullmatch(piece + "["):
                cells = _cells.split(piece.strip())
                self._wrapped = self._wrapped or Row(line, [])
                self._wrapped.values.extend(self._values(line, cells))
        yield from self._end_of_bracketed_line(line, continued=bool(continued))

    def _end_of_bracketed_line(self, line: int, *, continued: bool) -> Iterator[Row]:
        """NumPy wraps a row over lines until its bracket closes; MATLAB ends it at the line."""
        row, request = self._wrapped, self.request
        if row is None or continued:
            return
        whole_line = row.line == line and len(row.values) == request.length
        if whole_line or request.layout == "stream" or len(row.values) > 1 << 20:
            self._wrapped = None
            yield row

    def _values(self, line: int, cells: list[str]) -> list[float]:
        if "" in cells:
            filled = [cell for cell in cells if cell]
            is_frame = not self._depth and self.request.layout in (None, "rows")
            if is_frame and len(filled) + 1 == len(cells) == self.request.length:
                empty = f"value {cells.index('') + 1} is empty, and {self.request.expected}"
                raise self._error(line, empty)
            cells = filled
        joined = "".join(cells)
        if self._are_bit_strings(cells, joined):
            return list(map(float, joined))
        if "." in joined:
            self._note_mark(line, ".")
        if "," in joined:
            self._note_mark(line, ",")
        plain = [cell.replace(",", ".") for cell in cells] if "," in joined else cells
        if _cells.PLAIN.fullmatch(joined.replace(",", "")):
            try:
                return list(map(float, plain))
            except ValueError:
                pass
        values = []
        for position, cell in enumerate(plain):
            value = _cells.number(cell, bits=self.request.bits)
            if value is None:
                raise self._not_a_number(line, position, cells[position])
            values.append(value)
        return values

    def _are_bit_strings(self, cells: list[str], joined: str) -> bool:
        request = self.request
        if self.bit_strings is None:
            self.bit_strings = (
                len(cells) == 1
                and len(joined) >= min(8, request.length)
                and request.layout != "stream"
                and _cells.BIT_STRING.fullmatch(joined) is not None
            )
        return (request.bits or self.bit_strings) and bool(_cells.BIT_STRING.fullmatch(joined))

    def _note_mark(self, line: int, mark: str) -> None:
        self._marks.setdefault(mark, line)
        if len(self._marks) > 1:
            raise self._error(
                line,
                f"numbers hold both '.' (line {self._marks['.']}) and ',' (line "
                f"{self._marks[',']}); use one decimal mark, one separator and no thousands marks",
            )

    def _not_a_number(self, line: int, position: int, cell: str) -> InputError:
        if "..." in cell:
            problem = "NumPy left values out here; save the array with numpy.save or savetxt"
        else:
            kind = "a bit, 0 or 1" if self.request.bits else "a real number"
            problem = f"value {position + 1} is {shown(cell)}; it must be {kind}"
        return self._error(line, problem)
