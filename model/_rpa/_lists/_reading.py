"""Reads lists of directions from text.

Three notations are understood:

- Lines: one iteration on each line, or iterations separated by slashes. Above order 2, inner lists
  follow their directions in brackets: `1 2 3: (1 2 / 3)`.
- An array of Python, NumPy, MATLAB or C, with one row for each iteration.
- Nested lists of Python or JSON that hold pairs of a direction and its inner lists.

Numbers, comments and brackets follow `model/_text`, as in files of frames and of matrices.
"""

import ast
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..._support import InputError, plain_characters, shown, warn
from ..._text import Brackets, LineError, Numbers, Row, opens_array, without_comment
from ._sequences import from_sequences
from ._structure import DEEPEST, Group, Lists
from ._table import EMPTY_CELLS, Table, filled_cells, is_heading, without_label

# A line's number, and its text.
_Line = tuple[int, str]

_OPENS_INNER = re.compile(r":\s*\(")
# The marks between directions: `: (` and `)` around inner lists, and `/` between iterations.
_MARK = re.compile(rf"({_OPENS_INNER.pattern}|\)|(?<![A-Za-z])/)")
# Matches the start of a pair (direction, inner lists). No other notation has two opening brackets
# after a number and a comma.
_PAIR = re.compile(r"\d\s*,\s*[\[(]\s*[\[(]")
# A file with this many lines of one direction each is probably one iteration written as a column.
_LINES_OF_A_COLUMN = 4


class _Directions(Numbers):
    """Converts cells of text to directions, which must be whole numbers."""

    def __init__(self) -> None:
        super().__init__(bits=False)

    def of(self, cells: list[str]) -> list[float]:
        values = super().of(cells)
        for position, (cell, value) in enumerate(zip(cells, values, strict=True), 1):
            if not value.is_integer():
                raise self.wrong_value(position, cell)
        return values

    def wrong_value(self, position: int, cell: str) -> LineError:
        fix = "write each direction, with one kind of separator, and start comments with #"
        return LineError(f"value {position} is {shown(cell)}, and not a whole number; {fix}")


class _Array(Brackets):
    """Splits one bracketed array into rows, each of which is an iteration.

    `is_flat` says that a single pair of brackets holds all values. Each line is then a row.
    """

    def __init__(self, numbers: Numbers, *, is_flat: bool) -> None:
        super().__init__(numbers)
        self.is_flat = is_flat
        self._names = 0

    def begin_array(self, name: str) -> bool:
        self._names += 1
        if self._names > 1:
            raise LineError("a second array begins; keep only the lists of directions in the file")
        return True

    def ends_with_line(self, row: Row, line: int) -> bool:
        return self.is_flat or not self.opened


@dataclass
class _OpenLevel:
    """The part of one level's lists that has been read so far.

    Attributes:
        line: The line on which the level's bracket opened, or 0 for the outermost level.
        iterations: The iterations that are complete.
        groups: The complete groups of the present iteration.
        directions: The directions since the last group, whose inner lists may still follow.
    """

    line: int
    iterations: list[tuple[Group, ...]] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    directions: list[float] = field(default_factory=list)

    def end_group(self, inner: Lists, place: str) -> None:
        if self.directions:
            self.groups.append(Group(tuple(map(int, self.directions)), inner, place))
        self.directions = []

    def end_iteration(self, place: str) -> None:
        self.end_group((), place)
        if self.groups:
            self.iterations.append(tuple(self.groups))
        self.groups = []


class ListsText:
    """A reader for one text of lists. Error messages call the text `source`."""

    def __init__(self, source: str, text: str) -> None:
        self._source, self._numbers = source, _Directions()
        self._headings: list[str] = []
        self._data: list[_Line] = []
        plain = text if text.isascii() and "\x1a" not in text else plain_characters(text)
        self._is_one_line = "\n" not in plain
        for line, whole in enumerate(plain.split("\n"), 1):
            kept = without_label(without_comment(whole))
            if not kept.strip(EMPTY_CELLS):
                continue
            if self._data or not is_heading(kept):
                self._data.append((line, kept))
            else:
                self._headings.append(kept)

    def lists(self) -> Lists:
        """Return the lists that the text holds, not yet checked against a code."""
        whole = "\n".join(text for _, text in self._data)
        if _OPENS_INNER.search(whole) or not whole or not opens_array(whole, started=True):
            lists = self._from_lines()
        elif _PAIR.search(whole):
            lists = self._from_pairs(whole)
        else:
            lists = self._from_array(whole)
        if not lists:
            fix = "write those of each iteration on a line, such as 1 2 3"
            raise InputError(f"{self._source} holds no directions; {fix}")
        singles = all(len(groups[0].directions) == 1 and not groups[0].inner for groups in lists)
        if singles and min(len(lists), len(self._data)) >= _LINES_OF_A_COLUMN:
            warn(
                f"{self._source} is read as {len(lists)} iterations of one direction each; if it "
                "is one iteration, write its directions on one line"
            )
        return lists

    def _place(self, line: int) -> str:
        return self._source if self._is_one_line else f"{self._source}, line {line}"

    @contextmanager
    def _at(self, line: int) -> Iterator[None]:
        """Turn a `LineError` into an `InputError` that names the source and the line."""
        try:
            yield
        except LineError as error:
            raise InputError(f"{self._place(line)}: {error}") from None

    def _unclosed(self, line: int) -> InputError:
        return InputError(f"{self._place(line)}: this bracket never closes; is the text cut short?")

    def _from_pairs(self, whole: str) -> Lists:
        try:
            given = ast.literal_eval(whole.rpartition("=")[2].strip())
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            fix = "write inner lists as in 1 2 3: (1 2 / 3)"
            raise InputError(f"{self._source} is not a list of Python or JSON; {fix}") from None
        return from_sequences(given, self._source)

    def _from_array(self, whole: str) -> Lists:
        openings = "".join(re.findall(r"[\[({]", whole))
        # NumPy's `array([1, 2])` is flat too, so leading round brackets do not count as a level.
        is_flat = len(openings) == 1 or len(openings.lstrip("(")) == 1
        array = _Array(self._numbers, is_flat=is_flat)
        rows: list[Row] = []
        for line, text in self._data:
            with self._at(line):
                rows += [row for row in array.rows(line, text) if row[1]]
        if array.opened:
            raise self._unclosed(array.opened[0])
        # The rows of a MATLAB matrix have equal lengths. Lines of unequal length may instead be one
        # long list that NumPy wrapped, so they are ambiguous.
        if array.is_flat and ";" not in whole and len({len(values) for _, values in rows}) > 1:
            raise InputError(
                f"{self._source} may be one wrapped list, or an iteration on each line; put each "
                "iteration in brackets of its own, or remove the brackets"
            )
        return tuple(
            (Group(tuple(map(int, values)), (), f"{self._place(line)}, iteration {j}"),)
            for j, (line, values) in enumerate(rows, 1)
        )

    def _from_lines(self) -> Lists:
        levels = [_OpenLevel(0)]
        table = Table(self._headings, [text for _, text in self._data])
        for line, text in self._data:
            # A spreadsheet saves a line that it did not split as one quoted cell.
            text = re.sub("[\"']", "", text) if _MARK.search(text) else text
            with self._at(line):
                for piece in _MARK.split(table.directions(text)):
                    self._take(piece, line, levels)
                levels[-1].end_iteration(self._inner_place(line, levels))
        if levels[1:]:
            raise self._unclosed(levels[-1].line)
        return tuple(levels[0].iterations)

    def _inner_place(self, line: int, levels: list[_OpenLevel]) -> str:
        """Describe the present place for an error, with the iteration's number at each level."""
        steps = (f"iteration {len(level.iterations) + 1}" for level in levels)
        return f"{self._place(line)}, {', inner '.join(steps)}"

    def _take(self, piece: str, line: int, levels: list[_OpenLevel]) -> None:
        """Apply one mark, or the directions between two marks, to the stack of open `levels`."""
        level = levels[-1]
        if piece == "/":
            if len(levels) == 1 and len(self._data) > 1:
                raise LineError("a slash parts inner iterations; give each outer one its own line")
            level.end_iteration(self._inner_place(line, levels))
        elif piece == ")":
            if len(levels) == 1:
                raise LineError("')' closes no inner lists; open those with a colon and '('")
            level.end_iteration(self._inner_place(line, levels))
            if not levels.pop().iterations:
                raise LineError("these inner lists are empty; give them a direction")
            levels[-1].end_group(tuple(level.iterations), self._inner_place(level.line, levels))
        elif _OPENS_INNER.fullmatch(piece):
            if not level.directions:
                raise LineError("inner lists must follow their directions on the same line")
            if len(levels) > DEEPEST:
                raise LineError("these are more levels of inner lists than any code has")
            levels.append(_OpenLevel(line))
        elif piece.strip(EMPTY_CELLS):
            level.directions += self._numbers.of(filled_cells(piece))
