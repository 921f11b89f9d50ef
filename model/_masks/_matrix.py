"""Reads the option `code`: a standard's name, or a generator matrix in a file, text or an array."""

import io
import os
import re
from collections.abc import Iterable

import numpy as np

from .._support import InputError, decode_text, plain_characters, read_bytes, shown, unknown
from .._text import LineError, Row
from ._matrix_text import MatrixText, bit_values
from ._standards import STANDARDS, refuse_hqc_level

MAX_ROWS = 16
MAX_COLUMNS = 1024
TRANSPOSE = "if each column is a message bit's, transpose it"
_MAX_FILE_BYTES = 1 << 20
# The form in which a design stores a matrix.
_ROWS = re.compile(r"[01]+(,[01]+)*")
# Text made only of bits and a matrix's punctuation is taken as a matrix, not as a file name.
_TYPED_MATRIX = re.compile(r"(?=[^01]*[01])[01\s,;|\[\](){}]+")
_AS_TEXT = "save the matrix as text, with a row on each line"
# The first bytes of some formats that are not read, with what to tell the user about each.
_UNREADABLE = {
    rb"MATLAB \d\.\d MAT": "is a MAT-file; run writematrix(G, 'G.txt') in MATLAB, and give G.txt",
    rb"PK\x03\x04": "is a workbook or an archive; save the matrix as CSV, or with numpy.save",
    rb"\x1f\x8b": "is compressed; unpack it",
}


def name_or_rows(given: object) -> str:
    """Convert a value of the option `code` to the text that a design stores, which needs no file.

    Args:
        given: A standard's name, a path, a matrix as text, or an array of shape `(k, n)`.

    Returns:
        The standard's name, or the matrix's rows of 0 and 1 with commas between them.

    Raises:
        InputError: If the name is unknown, or the matrix cannot be read or is too large.
    """
    if isinstance(given, os.PathLike):
        return _from_file(os.fspath(given))
    if not isinstance(given, str):
        return _from_array(given)
    if (name := _as_name(given)) in STANDARDS:
        return name
    if _ROWS.fullmatch(name):
        rows = enumerate(name.split(","), 1)
        return _checked("the code", "row", ((at, bit_values([row])) for at, row in rows))
    if not (names_file(given) or os.path.exists(given)):
        return _checked("the code", "line", MatrixText("the code", given).rows())
    if os.path.exists(given) or "." in os.path.basename(given):
        return _from_file(given)
    name = os.path.basename(given)
    refuse_hqc_level("code", name)
    raise InputError(f"{unknown('code', name, STANDARDS)} (there is no file {given} either)")


def names_file(code: str) -> bool:
    """Return whether `code` is a path: neither a standard's name nor a typed matrix."""
    name = _as_name(code)
    return name not in STANDARDS and not _TYPED_MATRIX.fullmatch(name)


def _as_name(given: str) -> str:
    """Return the text spelt as the standards' names are: in lower case, with hyphens."""
    return (given if given.isascii() else plain_characters(given)).strip().lower().replace("_", "-")


def _from_file(path: str) -> str:
    data = read_bytes(path, limit=_MAX_FILE_BYTES)
    if data.startswith(b"\x93NUMPY"):
        return _from_array(_saved_array(path, data), path)
    for signature, problem in _UNREADABLE.items():
        if re.match(signature, data):
            raise InputError(f"{path} {problem}")
    text = decode_text(data)
    if re.search("[\0-\x08]", text):
        raise InputError(f"{path} is not text; {_AS_TEXT}")
    return _checked(path, "line", MatrixText(path, text).rows())


def _saved_array(path: str, data: bytes) -> np.ndarray:
    """Return the matrix in `data`, the contents of the .npy file at `path`."""
    try:
        array = np.load(io.BytesIO(data))
    except Exception:
        # On a damaged header, NumPy lets through whatever exception its parser raises.
        raise InputError(f"{path} is damaged, or holds objects; {_AS_TEXT}") from None
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        found = f"an array of {array.dtype} with the shape {array.shape}"
        raise InputError(f"{path} holds {found}; save a matrix of 0 and 1, with the shape (k, n)")
    return array


def _from_array(given: object, source: str = "the code") -> str:
    """Return the stored form of a sequence of rows, each a sequence of bits or a string."""
    try:
        table = [
            row if isinstance(row, str) else [str(float(bit)) for bit in row]
            for row in np.asarray(given, object).tolist()
        ]
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"code must be a name, a file or a matrix of 0 and 1, not {shown(given)}"
        ) from None
    rows: list[Row] = []
    for number, row in enumerate(table, 1):
        place = f"{source}, row {number}"
        if isinstance(row, str):
            rows += [(number, bits) for _, bits in MatrixText(place, row).rows()]
        elif row:
            try:
                rows.append((number, bit_values(row)))
            except LineError as error:
                raise InputError(f"{place}: {error}") from None
    return _checked(source, "row", rows)


def _checked(source: str, unit: str, numbered: Iterable[Row]) -> str:
    """Check the shape of a matrix, and return its stored form.

    Errors call the matrix `source`, and give a row's number as that of a `unit`: "row" or "line".
    """
    rows: list[str] = []
    for number, bits in numbered:
        rows.append("".join("1" if bit else "0" for bit in bits))
        if len(bits) != len(rows[0]):
            raise InputError(
                f"{source}, {unit} {number} has {len(bits)} bits, but the first row has "
                f"{len(rows[0])}"
            )
    if not rows:
        raise InputError(f"{source} holds no rows; write a row of 0 and 1 on each line")
    if len(rows) > MAX_ROWS or len(rows[0]) > MAX_COLUMNS:
        hint = f"; {TRANSPOSE}" if len(rows) > len(rows[0]) else ""
        raise InputError(
            f"{source} has {len(rows):,} rows of {len(rows[0]):,} bits, and the limit is "
            f"{MAX_ROWS} rows of {MAX_COLUMNS:,}{hint}"
        )
    return ",".join(rows)
