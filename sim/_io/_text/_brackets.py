"""Arrays in brackets, as Python, NumPy, JSON and MATLAB write them."""

import re
from collections.abc import Iterator

from ....model._support import shown, unknown
from .._input import Request
from ._cells import LineError, Numbers, looks_numeric, split

# A line's number, and its values.
Row = tuple[int, list[float]]

_NAME = r"([A-Za-z_][\w.]*)\s*="
_OPENING = re.compile(rf"\s*(?:{_NAME}\s*)?(?:[\w.]*(?:array|tensor|matrix))?[\[({{]")
_NUMPY_SCALAR = re.compile(r"\bn(?:p|umpy)\.\w+\(([^()]*)\)")
SETTING = re.compile(rf"\s*{_NAME}\s*[-+.\w]+\s*;?\s*")


def opens_array(text: str, *, started: bool) -> bool:
    if (opening := _OPENING.match(text)) is None or started:
        return opening is not None
    # Sets "[dB],[dB]" and "(draft)" apart from data.
    rest = _NUMPY_SCALAR.sub(r"\1", text[opening.end() :]).lstrip(" \t[({'\"")
    return not rest or looks_numeric(re.split(r"[\s,;\])}'\"]", rest)[0])


class Brackets:
    """`names` are the arrays that a script has set. `opened` has the line of each open bracket."""

    def __init__(self, request: Request, numbers: Numbers) -> None:
        self._request, self._numbers, self._wanted = request, numbers, True
        self.names: dict[str, str] = {}
        self.opened: list[int] = []
        self._row: Row = (0, [])

    def rows(self, line: int, text: str) -> Iterator[Row]:
        request = self._request
        if lone := re.search(r"(?<![\w.])\(\s*[\d.]+(,\d+)?\s*\)", text):
            raise LineError(f"{lone[0]!r} may be negative; write it with a sign")
        text = re.sub(r"\b(?:dtype|device)\s*=\s*[\w.:'\"]+", "", _NUMPY_SCALAR.sub(r"\1", text))
        text, continued = re.subn(r"\.\.\.\s*$", "", text) if re.search(r"\d", text) else (text, 0)
        for piece in re.split(r"([\[\](){};])", text):
            if piece in ("[", "(", "{"):
                self.opened.append(line)
            elif piece in ("]", ")", "}", ";"):
                if piece != ";" and not (self.opened and self.opened.pop()):
                    raise LineError(f"{piece!r} closes no bracket")
                yield self._end_row()
            elif opening := _OPENING.fullmatch(piece.lstrip(", \t") + "["):
                if name := opening[1]:
                    self._begin_array(name)
            elif self._wanted:
                self._row = self._row if self._row[1] else (line, [])
                self._row[1].extend(self._numbers.of([*filter(None, split(piece.strip()))]))
        # NumPy wraps a row over lines until its bracket closes. MATLAB ends it at the line.
        first, values = self._row
        is_frame = first == line and len(values) == request.length
        if not continued and (is_frame or request.layout == "stream" or len(values) > 1 << 20):
            yield self._end_row()

    def _end_row(self) -> Row:
        row, self._row = self._row, (0, [])
        return row

    def _begin_array(self, name: str) -> None:
        self._wanted = self._request.variable in (None, name)
        # frame1, frame2, ... are one series.
        self.names[name] = series = name.rstrip("0123456789")
        if self._request.variable is None and series != next(iter(self.names.values())):
            raise self._request.several("arrays", map(shown, self.names))

    def finish(self) -> None:
        if self.opened:
            problem = "this bracket never closes; is the file cut short?"
            raise self._request.error(problem, f"line {self.opened[0]}")
        if self.names and self._request.variable not in (None, *self.names):
            raise unknown("variable", self._request.variable, self.names)
