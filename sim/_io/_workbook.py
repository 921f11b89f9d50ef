"""Excel workbooks. A sheet's rows pass through the reader of text, headers and all."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import IO

from openpyxl import load_workbook

from ...model import InputError
from ._matrix import chosen
from ._request import Block, Request
from ._text import line_blocks

# Enough of a sheet to tell frames from notes.
_SAMPLE_ROWS = 1500


def workbook_blocks(file: IO[bytes], request: Request) -> Iterator[Block]:
    """`request.variable` names a sheet, or else a column."""
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = load_workbook(file, read_only=True, data_only=True).worksheets
            for sheet in sheets:
                # Some programs state the wrong size.
                sheet.reset_dimensions()  # pyright: ignore[reportAttributeAccessIssue]
            sizes = {each.title: _digits(each.iter_rows(values_only=True)) for each in sheets}
        is_sheet = request.variable in sizes
        name = chosen(request if is_sheet else replace(request, variable=None), _filled(sizes))
        rows = sheets[list(sizes).index(name)].iter_rows(values_only=True)
        lines = ([_line(row)] for row in rows)
        yield from line_blocks(lines, replace(request, variable=None) if is_sheet else request)
    except InputError:
        raise
    except Exception:
        # openpyxl passes on whatever its parsers raise.
        raise InputError(f"{request.name} is not a whole workbook; save it again") from None


def _filled(sizes: dict[str, int]) -> dict[str, int]:
    return {name: size for name, size in sizes.items() if size}


def _digits(rows: Iterable[Iterable[object]]) -> int:
    """Roughly the values on a sheet. A cell of text may hold a whole frame."""
    return sum(
        sum(map(str.isdigit, cell)) if isinstance(cell, str) else isinstance(cell, int | float)
        for row in islice(rows, _SAMPLE_ROWS)
        for cell in row
    )


def _line(row: Iterable[object]) -> str:
    cells = ["" if cell is None else " ".join(str(cell).split()) for cell in row]
    if len(filled := [cell for cell in cells if cell]) == 1 and cells[0]:
        return filled[0]
    return ";".join(cell.replace(";", " ").replace('"', "") for cell in cells).rstrip(";")
