"""The lines above the data: which are titles, and which columns a header names."""

import re
from collections import defaultdict
from typing import NamedTuple

from . import _cells
from ._request import Request

_NUMBERED_LABEL = re.compile(r"(\D*)(\d{1,4})(\D*)")
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d")
_INDEX_LABELS = {"", "frame", "frames", "id", "idx", "index", "no", "nr", "row", "unnamed: 0"}


class Columns(NamedTuple):
    """Of a row's `width` cells, those that hold the frame, position 0 first."""

    width: int
    chosen: list[int]


def is_title(text: str, request: Request) -> bool:
    """Whether a line before the first frame is words. A damaged frame must not pass as one."""
    cells = _cells.split(text, tabs=True)
    if (cells[:1] == [""] and counts_up(cells[1:])) or text.strip() in (",0", ";0"):
        return True
    words = [word for word in re.split(r"[\s,;\"']+", text) if word]
    if all(_cells.number(word, bits=request.bits) is not None for word in words):
        return False
    numeric = sum(map(_cells.looks_numeric, words))
    if len(words) == numeric == 1:
        return _DATE.match(words[0]) is not None
    if 2 * numeric > max(len(words), request.length):
        return False
    joined = "".join(words)
    return 4 * (joined.count("0") + joined.count("1")) < 3 * len(joined)


def counts_up(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..., as pandas labels columns."""
    if len(cells) < 3 or cells[0] not in ("0", "1"):
        return False
    return cells == [str(int(cells[0]) + offset) for offset in range(len(cells))]


def named_columns(text: str, request: Request) -> Columns | None:
    """The frame's columns, if this header shows other columns too, or another order."""
    labels = [cell.lower() for cell in _cells.split(text, tabs=True)]
    while labels and not labels[-1]:
        labels.pop()
    if request.layout in ("columns", "stream"):
        return None
    chosen = _numbered(labels, request.length) or _by_name(labels, request)
    if chosen is None or chosen == list(range(len(labels))):
        return None
    return Columns(len(labels), chosen)


def _numbered(labels: list[str], length: int) -> list[int] | None:
    """The columns of a series such as llr0, llr1, ... or x_1, x_2, ..., by number."""
    series: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    for column, label in enumerate(labels):
        if parts := _NUMBERED_LABEL.fullmatch(label):
            series[parts[1], parts[3]][int(parts[2])] = column
    whole = [
        [columns[number] for number in sorted(columns)]
        for columns in series.values()
        if len(columns) == length > 1 and sorted(columns) in _numberings(length)
    ]
    return whole[0] if len(whole) == 1 else None


def _numberings(length: int) -> list[list[int]]:
    return [list(range(first, first + length)) for first in (0, 1)]


def _by_name(labels: list[str], request: Request) -> list[int] | None:
    if len(labels) == request.length + 1 and labels[0] in _INDEX_LABELS:
        return list(range(1, len(labels)))
    if labels == ["", "0"]:
        return [1]
    names = ("bit", "bits", "message") if request.bits else ("llr", "llrs")
    named = [column for column, label in enumerate(labels) if label in names]
    return named if len(named) == 1 else None
