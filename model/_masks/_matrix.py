"""A generator matrix from a name, a file, text or an array."""

import os
import re
from collections.abc import Iterable

import numpy as np

from .._support import InputError, plain_characters, read_text, shown, unknown
from ._standards import STANDARDS

MAX_ROWS = 16
MAX_COLUMNS = 1024
_MAX_FILE_BYTES = 1 << 20
_ROWS = re.compile(r"[01]+(,[01]+)*")
_COMMENT = re.compile(r"(#|%|//).*")
_BETWEEN = re.compile(r"""[\s,;|\[\](){}"']+""")
# As NumPy and MATLAB save a matrix of floats.
_FLOAT_BIT = re.compile(r"^([01])\.0*([eE][+-]?0+)?$")


def name_or_rows(given: object) -> str:
    """A standard's name, or the rows with commas between them. Neither needs a file again."""
    if isinstance(given, os.PathLike):
        return _from_file(os.fspath(given))
    if not isinstance(given, str):
        return _from_array(given)
    if (name := given.strip().lower().replace("_", "-")) in STANDARDS:
        return name
    if _ROWS.fullmatch(name):
        return _checked("the code", "row", enumerate(name.split(","), 1))
    if os.path.exists(given) or re.search(r"[./\\]", given):
        return _from_file(given)
    raise InputError(f"{unknown('code', given, STANDARDS)} (no file has that name either)")


def _from_file(path: str) -> str:
    lines = plain_characters(read_text(path, limit=_MAX_FILE_BYTES)).split("\n")
    return _checked(path, "line", enumerate((_COMMENT.sub("", line) for line in lines), 1))


def _from_array(given: object) -> str:
    try:
        rows = [
            row if isinstance(row, str) else " ".join(str(bit + 0) for bit in row)
            for row in np.asarray(given, object).tolist()
        ]
    except (TypeError, ValueError):
        raise InputError(
            f"code must be a name, a file or a matrix of 0 and 1, not {shown(given)}"
        ) from None
    return _checked("the code", "row", enumerate(rows, 1))


def _checked(source: str, unit: str, lines: Iterable[tuple[int, str]]) -> str:
    rows: list[str] = []
    for number, line in lines:
        for row in _rows_on(line, place := f"{source}, {unit} {number}"):
            if rows and len(row) != len(rows[0]):
                raise InputError(
                    f"{place} has {len(row)} bits, but the first row has {len(rows[0])}"
                )
            rows.append(row)
    if not rows:
        raise InputError(f"{source} holds no rows; write a row of 0 and 1 on each line")
    if len(rows) > MAX_ROWS or len(rows[0]) > MAX_COLUMNS:
        turned = "; if each column is a message bit's, transpose it" * (len(rows) > len(rows[0]))
        raise InputError(
            f"{source} has {len(rows):,} rows of {len(rows[0]):,} bits, and the limit is "
            f"{MAX_ROWS} rows of {MAX_COLUMNS:,}{turned}"
        )
    return ",".join(rows)


def _rows_on(line: str, place: str) -> list[str]:
    """One row, or several as in [[1, 0], [0, 1]] or [1 0; 0 1] or 10,01."""
    rows: list[str] = []
    for separator in "];,":
        rows = [row for part in line.split(separator) if (row := _bits(part, place))]
        if len(rows) > 1 and all(len(row) > 1 for row in rows):
            return rows
    return ["".join(rows)] if rows else []


def _bits(text: str, place: str) -> str:
    cells = [_FLOAT_BIT.sub(r"\1", cell) for cell in _BETWEEN.split(text)]
    if wrong := [cell for cell in cells if cell.strip("01")]:
        raise InputError(
            f"{place}: {shown(wrong[0])} is not 0 or 1; write a row of the generator matrix on "
            "each line, and start comments with #"
        )
    return "".join(cells)
