"""Reads Excel workbooks. Each row of a sheet becomes a line for the reader of text."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import IO, Any

from openpyxl import load_workbook

from .._input import Blocks, Request
from .._text import line_blocks
from ._contents import Item, read_chosen

# These serve to count a sheet's values. `_DATA` matches a cell that holds data and not prose, and
# `_WORD` each value in such a cell.
_DATA = re.compile(r"[-+.,\s\[\]()\deE]+|#=.*|True|False")
_WORD = re.compile(r"[\w.]+")


def read_workbook(file: IO[bytes], settings: bytes, request: Request) -> Blocks:
    """Read the frames of one sheet of a workbook.

    Args:
        file: The workbook.
        settings: The contents of its `xl/workbook.xml`.
        request: The frames that are wanted. Its `variable` may name a sheet, a column, or both as
            `sheet/column`.
    """
    with warnings.catch_warnings(action="ignore"):
        stored, typed = (load_workbook(file, True, data_only=only) for only in (True, False))
    sheet, _, column = (request.variable or "").partition("/")
    if sheet not in stored.sheetnames:
        sheet, column = None, request.variable
    # XlsxWriter stores 0 as every formula's result, and asks for recalculation on opening. In such
    # a workbook, a formula's 0 is no result.
    no_result = (None, 0) if re.search(rb'fullCalcOnLoad="(1|true)"', settings) else (None,)

    def read(name: str) -> Blocks:
        lines = _lines(stored[name], typed[name], no_result)
        batches = iter(lambda: list(islice(lines, 1 << 12)), [])
        return line_blocks(batches, replace(request, variable=column or None), on_disk=True)

    def item(name: str) -> Item:
        """Return a sheet's item. Its values are counted only up to one more than a frame."""
        lines = _lines(stored[name], typed[name], no_result)
        cells = (cell for line in lines for cell in line.split(";"))
        words = (each for cell in cells if _DATA.fullmatch(cell) for each in _WORD.findall(cell))
        # A string of 0 and 1 counts as one value for each character.
        values = (each for word in words for each in ([word] if word.strip("01") else word))
        return Item(name, len(list(islice(values, request.length + 1))), partial(read, name))

    return read_chosen(replace(request, variable=sheet), (item(s.title) for s in stored.worksheets))


def _lines(stored: Any, typed: Any, no_result: tuple[object, ...]) -> Iterator[str]:
    """Yield a sheet's rows as lines of text, with semicolons between the cells.

    `stored` is the sheet with its formulas' results, and `typed` the same sheet with the formulas
    themselves. A formula whose result is in `no_result` becomes the mark `#=A1!`, which the reader
    of text reports.
    """
    # Some programs write a wrong size for the sheet, so do not rely on it.
    stored.reset_dimensions()
    typed.reset_dimensions()
    width = 0
    for row, sources in zip(stored, typed, strict=True):
        cells = []
        for cell, source in zip(row, sources, strict=True):
            unworked = source.data_type == "f" and cell.data_type == "n" and cell.value in no_result
            value = f"#={source.coordinate}!" if unworked else cell.value
            cells.append("" if value is None else " ".join(str(value).split()))
        width = max(width, len(cells))
        # A lone cell of text may hold a whole frame.
        if row and isinstance(row[0].value, str) and not any(cells[1:]):
            yield cells[0]
        else:
            cells = [cell.replace(";", " ").replace('"', "") for cell in cells]
            yield ";".join(cells + [""] * (width - len(cells)))
