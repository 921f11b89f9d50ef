"""Splits a line of text into cells, and converts cells to numbers."""

import csv
import re
from contextlib import suppress

from .._support import shown

# A spreadsheet's error cell, such as `#N/A`, starts with "#" too. It must not be taken for a
# comment, which would silently hide the rest of its row.
_ERROR_CELL = r"#(?:N/?[AVD]\b|[A-Z/0]+[!?]|=[A-Z]+\d+!|##+[,;\t][-+]?\d)"
_COMMENT = re.compile(rf"(?<!#)(?!{_ERROR_CELL})#|(?<![\d.])%|//|^\s*```")
_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?|inf|infinity|nan)", re.I | re.A)
_NUMBER_LIKE = re.compile(
    rf"[+-]?(\.?\d|(inf|infinity|nan|n/?a|null|none|true|false)$)|{_ERROR_CELL}", re.I
)
# A comma that cannot be a decimal comma, and so must separate cells.
_SEPARATING_COMMA = re.compile(r"(?<!\d),|,(?!\d)|,\d+[.,]")
_SPACE = re.compile(r"\s")
# Cells made only of these characters can go straight to `float`. Others are checked first, since
# `float` also accepts spellings such as `1_000`.
_PLAIN = re.compile(r"[-+.,\deE]*", re.A)
_TRUTH = {"false": 0.0, "true": 1.0}


class LineError(Exception):
    """A fault in one line. The loop over the lines catches it, and adds the line's number."""


def without_comment(line: str) -> str:
    """Return the line without its comment, which starts with `#`, `%`, `//` or a code fence."""
    # Most lines have none of these characters, and this test is quicker than the expression.
    if not any(map(line.__contains__, "#%/`")):
        return line
    return _COMMENT.split(line, maxsplit=1)[0]


def split(text: str, *, tabs: bool = False) -> list[str]:
    """Split a row into cells, at semicolons, commas or white space.

    Args:
        text: One line, without its comment.
        tabs: Whether each tab ends a cell. Otherwise a tab is white space like any other.

    Returns:
        The cells, empty ones included. A comma that is left in a cell is a decimal comma.

    Example:
        >>> split("1,5;-2"), split("1,5 -2"), split("1, 5, -2"), split('"1,5","-2"')
        (['1,5', '-2'], ['1,5', '-2'], ['1', '5', '-2'], ['1,5', '-2'])
    """
    if '"' in text or "'" in text:
        return _split_quoted(text)
    separator = "\t" if tabs and "\t" in text else _separator(text)
    if separator is None:
        return text.split()
    cells = text.split(separator)
    return [cell.strip() for cell in cells] if _SPACE.search(text) else cells


def _separator(text: str) -> str | None:
    """Return the character that separates the cells of `text`, or None for white space."""
    if ";" in text:
        return ";"
    if "," in text and (not _SPACE.search(text.strip()) or _SEPARATING_COMMA.search(text)):
        return ","
    return None


def _split_quoted(text: str) -> list[str]:
    """Split a row that has quotes, by the separator that is found outside the quotes."""
    quote = '"' if '"' in text else "'"
    outside = "x".join(text.split(quote)[::2])
    separator = _separator(outside) or ("\t" if "\t" in outside else " ")
    # A whole row in one pair of quotes can exceed the `csv` module's usual limit on a cell.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    reader = csv.reader([text], delimiter=separator, quotechar=quote, skipinitialspace=True)
    try:
        cells = [cell.strip() for cell in next(reader)]
    except csv.Error:
        return [text]
    # A spreadsheet that did not split a line saves all of it as one quoted cell.
    whole_line = len(cells) == 1 and not is_decimal_comma(cells[0])
    return split(cells[0]) if whole_line and not re.search("['\"]", cells[0]) else cells


def is_decimal_comma(text: str) -> bool:
    """Return whether `text` is one number with a decimal comma, such as `1,5`."""
    return "," in text and re.fullmatch(r"[+-]?\d+,\d+([eE][+-]?\d+)?", text) is not None


def looks_numeric(cell: str) -> bool:
    """Return whether the cell was meant as a value, even a damaged or missing one such as `NA`."""
    return _NUMBER_LIKE.match(cell) is not None


def number(cell: str, *, bits: bool) -> float | None:
    """Return the cell's value, or None if it has none. With `bits`, true is 1 and false is 0."""
    if _NUMBER.fullmatch(cell):
        # Fortran and MATLAB may write an exponent with D.
        return float(cell.lower().replace("d", "e"))
    return _TRUTH.get(cell.lower()) if bits else None


class Numbers:
    """Converts the cells of one file to numbers, and insists on one decimal mark throughout.

    Attributes:
        bits: Whether the file holds bits. Then true and false are numbers too, and a cell such as
            0110 holds a value in each character.
        marks: The decimal marks seen so far.
    """

    def __init__(self, *, bits: bool) -> None:
        self.bits = bits
        self.marks: set[str] = set()

    def are_bit_strings(self, cells: list[str]) -> bool:
        """Return whether each character of the cells is a value of its own, as in 0110."""
        return self.bits and not "".join(cells).strip("01")

    def of(self, cells: list[str]) -> list[float]:
        """Return the values in the cells of one row, or raise a `LineError`."""
        joined = "".join(cells)
        if self.are_bit_strings(cells):
            return list(map(float, joined))
        self.marks.update(filter(joined.__contains__, ".,"))
        if len(self.marks) > 1:
            fix = "use one decimal mark, one separator and no thousands marks"
            raise LineError(f"numbers hold both '.' and ',' by here; {fix}")
        if _PLAIN.fullmatch(joined):
            with suppress(ValueError):
                return [float(cell.replace(",", ".")) for cell in cells]
        return [self._value(position, cell) for position, cell in enumerate(cells, 1)]

    def _value(self, position: int, cell: str) -> float:
        if (value := number(cell.replace(",", "."), bits=self.bits)) is not None:
            return value
        if "..." in cell:
            raise LineError("NumPy left values out here; save the array with numpy.save or savetxt")
        # The reader of workbooks writes `#=A1!` for a formula in cell A1 that has no value.
        if cell.startswith("#="):
            fix = "open the workbook in a spreadsheet and save it"
            raise LineError(f"cell {cell[2:-1]} is a formula with no stored value; {fix}")
        raise self.wrong_value(position, cell)

    def wrong_value(self, position: int, cell: str) -> LineError:
        """Return the error for a bad `cell`, which is number `position` in its row, from 1."""
        expected = "a bit, 0 or 1" if self.bits else "a real number"
        return LineError(f"value {position} is {shown(cell)}; it must be {expected}")
