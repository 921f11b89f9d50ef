"""The lines above the data: which are titles, and which columns a header names."""

import re
from collections import defaultdict
from typing import NamedTuple

from . import _cells
from ._request import Request

_NUMBERED_LABEL = re.compile(r"(\D*)(\d{1,4})(\D*)")
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d")
_INDEX_LABELS = {"", "frame", "frames", "id", "idx", "index", "no", "nr", "row", "unnamed: 0"}
_INDEX_LABELS |= {"n", "i", "z", "pos", "position", "sample", "time", "t"}
# What logic analysers put beside their probes.
_BOOKKEEPING = {"sample in buffer", "sample in window", "trigger"}
_FRAME_LABEL = re.compile(r"(?:frame|trial|block|packet)[ _#.-]*(\d{1,9})")
_LLR_LABEL = re.compile(r"(?<![a-z])llrs?(?![a-z])(?!.*(valid|ready|last))")


class Columns(NamedTuple):
    """Of a row's `width` cells, those that hold the frame, position 0 first."""

    width: int
    chosen: list[int]


def is_title(text: str, request: Request) -> bool:
    """Whether a line before the first frame is words. A damaged frame must not pass as one."""
    cells = _cells.split(text, tabs=True)
    numbers = cells[1:] in (["0"], ["0", "1"]) or counts_up(cells[1:])
    if numbers and (cells[0].lower() in _INDEX_LABELS or (len(cells) > 3 and cells[0].isalpha())):
        return not _cells.looks_numeric(cells[0])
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


def labels_of(text: str) -> list[str]:
    labels = [cell.lower() for cell in _cells.split(text, tabs=True)]
    while labels and not labels[-1]:
        labels.pop()
    return labels


def frame_columns(labels: list[str]) -> list[int]:
    """The columns called frame0, frame1, ... or the like, by number, if there are several."""
    found = [
        (label, column)
        for column, each in enumerate(labels)
        if (label := _FRAME_LABEL.fullmatch(each))
    ]
    return [
        column
        for _, column in sorted((int(label[1]), column) for label, column in found if found[1:])
    ]


def named_columns(labels: list[str], request: Request) -> Columns | None:
    """The columns that this header shows to hold the values, if it does."""
    if request.variable is not None:
        # A probe's name may come with its path and its width.
        short = [re.sub(r".*/|\[\d+:\d+\]$", "", label) for label in labels]
        stems = [label.rstrip("0123456789_ ") for label in labels]
        for names in (labels, short, stems):
            if picked := [at for at, name in enumerate(names) if name == request.variable.lower()]:
                ordered = _numbered([labels[at] for at in picked], len(picked))
                return Columns(len(labels), [picked[at] for at in ordered] if ordered else picked)
        return None
    if request.layout == "columns" and (frames := frame_columns(labels)):
        return Columns(len(labels), frames)
    in_rows = request.layout in (None, "rows")
    chosen = request.layout != "columns" and _numbered(labels, request.length)
    chosen = chosen or _by_name(labels, request) or (not in_rows and _series(labels))
    return Columns(len(labels), chosen) if chosen else None


def _series(labels: list[str]) -> list[int]:
    """Where a row is not a frame: one numbered series of any length, or all but an index."""
    stems = [
        _NUMBERED_LABEL.sub(r"\1#\3", label) if _NUMBERED_LABEL.fullmatch(label) else ""
        for label in labels
    ]
    if len(set(stems) - {""}) == 1 and sum(map(bool, stems)) > 1:
        return [column for column, stem in enumerate(stems) if stem]
    return list(range(1, len(labels))) if labels and labels[0] in _INDEX_LABELS else []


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
    if len(labels) == request.length + 1 and request.layout != "columns":
        if labels[0] in _INDEX_LABELS or counts_up(labels[1:]):
            return list(range(1, len(labels)))
    if (
        len(labels) == 2
        and labels[0] in _INDEX_LABELS
        and not labels[1].startswith(labels[0] or " ")
    ):
        return [1]
    probes = [column for column, label in enumerate(labels) if label not in _BOOKKEEPING]
    if len(probes) == 1 < len(labels):
        return probes
    names = ("bit", "bits", "message") if request.bits else ("llr", "llrs")
    named = [column for column, label in enumerate(labels) if label in names]
    if not (named or request.bits):
        named = [column for column, label in enumerate(labels) if _LLR_LABEL.search(label)]
    return named if len(named) == 1 else None
