"""Adapts the shared grammar of numbers and arrays (`model/_text`) to files of frames."""

from ....model._support import shown, unknown
from ....model._text import Brackets, Numbers, Row
from .._input import Request

# A bracketed row that has grown this long is passed on at the line's end, to bound the memory.
_LONGEST_HELD_ROW = 1 << 20


class FrameNumbers(Numbers):
    """Converts cells to numbers, and notices a file that is written as strings of bits.

    Attributes:
        bit_strings: Whether the first row was one string of 0 and 1, in which case later rows of
            those digits are read as bits too. None before the first row.
    """

    def __init__(self, request: Request) -> None:
        super().__init__(bits=request.bits)
        self._request = request
        self.bit_strings: bool | None = None

    def are_bit_strings(self, cells: list[str]) -> bool:
        request, joined = self._request, "".join(cells)
        are_bits = not joined.strip("01")
        if self.bit_strings is None and joined:
            is_string = len(cells) == 1 and len(joined) >= min(8, max(2, request.length))
            self.bit_strings = are_bits and is_string and request.layout != "stream"
        return are_bits and bool(request.bits or self.bit_strings)


class FrameBrackets(Brackets):
    """Reads the rows of the array that the request names, or of the file's only array.

    Attributes:
        names: The arrays that a script has assigned so far, each with its name less any final
            number.
    """

    def __init__(self, request: Request, numbers: Numbers) -> None:
        super().__init__(numbers)
        self._request = request
        self.names: dict[str, str] = {}

    def begin_array(self, name: str) -> bool:
        # Arrays called frame1, frame2, ... are one series, and are all read.
        self.names[name] = series = name.rstrip("0123456789")
        if self._request.variable is None and series != next(iter(self.names.values())):
            raise self._request.several("arrays", map(shown, self.names))
        return self._request.variable in (None, name)

    def ends_with_line(self, row: Row, line: int) -> bool:
        first, values = row
        is_frame = first == line and len(values) == self._request.length
        return is_frame or self._request.layout == "stream" or len(values) > _LONGEST_HELD_ROW

    def finish(self) -> None:
        """Refuse a file that ends within brackets, or that lacks the array that was asked for."""
        if self.opened:
            problem = "this bracket never closes; is the file cut short?"
            raise self._request.error(problem, f"line {self.opened[0]}")
        if self.names and self._request.variable not in (None, *self.names):
            raise unknown("variable", self._request.variable, self.names)
