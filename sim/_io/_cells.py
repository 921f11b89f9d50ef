"""One line of text to cells, and one cell to a number."""

import csv
import re

# A spreadsheet's error cell starts with "#" too, and must not hide its frame.
_ERROR_CELL = r"#(?:N/?[AVD]\b|[A-Z/0]+[!?])"
_COMMENT = re.compile(rf"(?!{_ERROR_CELL})#|(?<![\d.])%|//|^\s*```")
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|inf|infinity|nan)", re.I | re.A)
_NUMBER_LIKE = re.compile(
    rf"[+-]?(\.?\d|(inf|infinity|nan|n/?a|null|none|true|false)$)|{_ERROR_CELL}", re.I
)
_SEPARATING_COMMA = re.compile(r"(?<!\d),|,(?!\d)|,\d+[.,]")
_SPACE = re.compile(r"\s")
_TRUTH = {"false": 0.0, "true": 1.0}

BIT_STRING = re.compile(r"[01]+")
# Any cell of only these characters means to `float` what it means to the user.
PLAIN = re.compile(r"[-+.\deE]*", re.A)


def without_comment(line: str) -> str:
    if "#" in line or "%" in line or "/" in line or "`" in line:
        return _COMMENT.split(line, maxsplit=1)[0]
    return line


def split(text: str, *, tabs: bool = False) -> list[str]:
    """The cells of a row, empty ones included. A comma left in a cell is a decimal comma.

    With `tabs`, each tab ends a cell. Without it, a tab is white space like any other.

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
    if ";" in text:
        return ";"
    if "," in text and (not _SPACE.search(text.strip()) or _SEPARATING_COMMA.search(text)):
        return ","
    return None


def _split_quoted(text: str) -> list[str]:
    quote = '"' if '"' in text else "'"
    outside = "x".join(text.split(quote)[::2])
    separator = _separator(outside) or ("\t" if "\t" in outside else " ")
    try:
        cells = next(
            csv.reader([text], delimiter=separator, quotechar=quote, skipinitialspace=True)
        )
    except csv.Error:
        return [text]
    cells = [cell.strip() for cell in cells]
    # A spreadsheet that did not split a line saves all of it as one quoted cell.
    whole_line = len(cells) == 1 and not is_decimal_comma(cells[0])
    return split(cells[0]) if whole_line and not re.search("['\"]", cells[0]) else cells


def is_decimal_comma(text: str) -> bool:
    return re.fullmatch(r"[+-]?\d+,\d+([eE][+-]?\d+)?", text) is not None


def looks_numeric(cell: str) -> bool:
    """Whether the cell was meant as a value, even if it is damaged or missing."""
    return _NUMBER_LIKE.match(cell) is not None


def number(cell: str, *, bits: bool) -> float | None:
    if _NUMBER.fullmatch(cell):
        # Fortran and MATLAB may write an exponent with D.
        return float(cell.lower().replace("d", "e"))
    return _TRUTH.get(cell.lower()) if bits else None
