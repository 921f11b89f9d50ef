"""Reads arrays in brackets, as Python, NumPy, JSON and MATLAB write them."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator

from ._cells import LineError, Numbers, looks_numeric, split

# The number of the line on which a row starts, and the row's values.
Row = tuple[int, list[float]]

_NAME = r"([A-Za-z_][\w.]*)\s*="
# The start of an array, such as `[`, `llrs = [` or `np.array(`.
_OPENING = re.compile(rf"\s*(?:{_NAME}\s*)?(?:[\w.]*(?:array|tensor|matrix))?[\[({{]")
# A scalar as NumPy prints it, such as `np.float32(1.5)`.
_NUMPY_SCALAR = re.compile(r"\bn(?:p|umpy)\.\w+\(([^()]*)\)")
# A lone number in round brackets, which is how accounting formats show a negative number.
_ACCOUNTING_NEGATIVE = re.compile(r"(?<![\w.])\(\s*[\d.]+(,\d+)?\s*\)")
# A line of a script that sets a scalar, such as `snr = 2.5;`.
SETTING = re.compile(rf"\s*{_NAME}\s*[-+.\w]+\s*(?:;\s*)?")


def opens_array(text: str, *, started: bool) -> bool:
    """Return whether a line begins an array.

    `started` says that the file's data has begun. Before that, a bracket may also begin a title
    such as "[dB],[dB]" or "(draft)", so it counts only if a number or nothing follows it.
    """
    opening = _OPENING.match(text)
    if opening is None:
        return False
    if started:
        return True
    rest = _NUMPY_SCALAR.sub(r"\1", text[opening.end() :]).lstrip(" \t[({'\"")
    return not rest or looks_numeric(re.split(r"[\s,;\])}'\"]", rest)[0])


class Brackets(ABC):
    """Reads rows from the lines of an array. A closing bracket or a semicolon ends a row.

    A subclass says which arrays it wants, and whether the end of a line ends a row.

    Attributes:
        opened: The line number of each bracket that is still open, outermost first.
    """

    def __init__(self, numbers: Numbers) -> None:
        self._numbers, self._wanted = numbers, True
        self.opened: list[int] = []
        self._row: Row = (0, [])

    @abstractmethod
    def begin_array(self, name: str) -> bool:
        """Return whether to read the array that a script is about to assign to `name`."""

    @abstractmethod
    def ends_with_line(self, row: Row, line: int) -> bool:
        """Return whether `row`, which no bracket has closed, is complete at the end of `line`."""

    def rows(self, line: int, text: str) -> Iterator[Row]:
        """Read line number `line`, and yield the rows that it completes. Some may be empty."""
        if not self._numbers.bits and (lone := _ACCOUNTING_NEGATIVE.search(text)):
            raise LineError(f"{lone[0]!r} may be negative; write it with a sign")
        text = re.sub(r"\b(?:dtype|device)\s*=\s*[\w.:'\"]+", "", _NUMPY_SCALAR.sub(r"\1", text))
        # In MATLAB, three dots after the values continue the row on the next line.
        continued = 0
        if re.search(r"\d", text):
            text, continued = re.subn(r"\.\.\.\s*$", "", text)
        for piece in re.split(r"([\[\](){};])", text):
            if piece in ("[", "(", "{"):
                self.opened.append(line)
            elif piece in ("]", ")", "}", ";"):
                if piece != ";":
                    if not self.opened:
                        raise LineError(f"{piece!r} closes no bracket")
                    self.opened.pop()
                yield self._end_row()
            elif opening := _OPENING.fullmatch(piece.lstrip(", \t") + "["):
                if name := opening[1]:
                    self._wanted = self.begin_array(name)
            elif self._wanted:
                if not self._row[1]:
                    self._row = (line, [])
                cells = [cell for cell in split(piece.strip()) if cell]
                self._row[1].extend(self._numbers.of(cells))
        # NumPy wraps a row over several lines until its bracket closes, whereas MATLAB ends a row
        # with the line. The subclass decides which applies.
        if not continued and self.ends_with_line(self._row, line):
            yield self._end_row()

    def _end_row(self) -> Row:
        row, self._row = self._row, (0, [])
        return row
