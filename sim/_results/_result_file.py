"""Result files: CSV files with one row for each point.

A file is only ever replaced whole, under a lock, so no crash can leave half a row and several runs
can share a file. Two runs of one point count the same frames in the same order, so merging them
means keeping the longer run. A file may have been edited and saved by a spreadsheet, and the
comments and columns that a user added are kept.
"""

import csv
import io
import os
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...model import InputError, InputWarning
from ...model._support import NewerFormatError, detect_encoding, locked, read_text, write_whole
from ._point import MISSED, NOISE, Point, curve_key, merged
from ._rows import COLUMNS, READ_COLUMNS, as_text, from_row, optional_cells, to_row
from ._tables import Points

MAX_FILE_BYTES = 128 << 20
LOCK_SECONDS = 60
# The header must be among this many lines at the start of the file.
_HEADER_LINES = 1000


class ResultWarning(InputWarning):
    """Part of a result file could not be used."""


@dataclass
class _Contents:
    """Everything that a result file holds.

    Attributes:
        points: The points, by key.
        remarks: The lines of titles and comments that a user added.
        extras: The cells of the columns that a user added, by point key and column title.
    """

    points: dict[str, Point] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    extras: dict[str, dict[str, str]] = field(default_factory=dict)


def read_results(path: str | os.PathLike[str]) -> list[Point]:
    """Read the points of a result file.

    Args:
        path: A CSV file that `simulate` or `mfprpa fer` wrote. It may since have been saved by a
            spreadsheet.

    Returns:
        The points, in the order of the file. Rows of the same point are merged.

    Raises:
        InputError: If the file cannot be read, is not a result file, or has a row whose counts or
            settings were changed.

    Example:
        >>> points = simulate(Design(m=4, r=2), Channel(snr_db=2), workers=1, out="fer.csv")
        >>> read_results("fer.csv") == points
        True
    """
    return Points(_parse(read_text(path, limit=MAX_FILE_BYTES), path).points.values())


class ResultFile:
    """A result file that a running sweep resumes from and adds to.

    Every change locks the file and reads it again first, since another run may have written to it.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = path
        self._busy = f"another run keeps {path} locked; end it, or use another file"
        self._contents = _Contents()
        self._text = ""
        # For each key, a point and its formatted row, so that a save formats only what changed.
        self._rows: dict[str, tuple[Point, dict[str, str]]] = {}

    def open(self) -> dict[str, Point]:
        """Return the stored points by key. An unusable path fails here, before any work."""
        if os.path.exists(self._path) and not os.path.isfile(self._path):
            raise InputError(f"{self._path} is not an ordinary file; name a CSV file for results")
        with locked(self._path, LOCK_SECONDS, self._busy):
            self._reload()
        return dict(self._contents.points)

    def merge(self, points: Iterable[Point]) -> None:
        """Store each point that has more frames, of codewords or of noise, than the file has."""
        longer = [point for point in points if self._is_longer(point)]
        if not longer:
            return
        with locked(self._path, LOCK_SECONDS, self._busy):
            self._reload()
            kept = dict(self._contents.points)
            for point in filter(self._is_longer, longer):
                stored = kept.get(point.key, point)
                # A label that was edited in the file stays.
                kept[point.key] = replace(merged(point, stored), label=stored.label)
            contents = replace(self._contents, points=kept)
            text = self._render(contents)
            write_whole(self._path, text)
            self._contents, self._text = contents, text

    def rename(self, labels: Mapping[str, str]) -> None:
        """Relabel stored points. `labels` maps each point's key to its new label."""
        with locked(self._path, LOCK_SECONDS, self._busy):
            self._reload()
            points = self._contents.points.items()
            renamed = {
                key: replace(each, label=labels.get(key, each.label)) for key, each in points
            }
            write_whole(self._path, self._render(replace(self._contents, points=renamed)))

    def _is_longer(self, point: Point) -> bool:
        stored = self._contents.points.get(point.key)
        if stored is None:
            return point.frames > 0
        return point.frames > stored.frames or point.noise_frames > stored.noise_frames

    def _reload(self) -> None:
        """Read the file, and parse it if it has changed."""
        text = read_text(self._path, limit=MAX_FILE_BYTES) if os.path.exists(self._path) else ""
        if text != self._text:
            self._contents, self._text = _parse(text, self._path), text

    def _render(self, contents: _Contents) -> str:
        """Return the text of the file: the remarks, the header, and the rows curve by curve."""
        further = (*map(optional_cells, contents.points.values()), *contents.extras.values())
        extra_columns = {name: None for cells in further for name in cells}
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([each] for each in contents.remarks)
        writer = csv.DictWriter(text, [*COLUMNS, *extra_columns], lineterminator="\n")
        writer.writeheader()
        for key, point in sorted(contents.points.items(), key=lambda item: _order(item[1])):
            if key not in self._rows or self._rows[key][0] is not point:
                self._rows[key] = point, to_row(point)
            writer.writerow(self._rows[key][1] | contents.extras.get(key, {}))
        return text.getvalue()


def _order(point: Point) -> tuple[object, ...]:
    return point.label, curve_key(point), point.snr_db


def _parse(text: str, path: str | os.PathLike[str]) -> _Contents:
    """Parse the text of a result file. `path` serves for messages and to check the encoding."""
    contents = _Contents()
    if not text.isascii() and not _is_unicode(path):
        message = f"{path} is not UTF-8, so its labels are read as Windows-1252; save it as UTF-8"
        warnings.warn(message, ResultWarning, 2)
    # A crash of the machine can leave zeros at the end of a file.
    text = text.rstrip("\0\x1a")
    # An empty file, or one that ends within its header, holds no points yet.
    if ",".join(COLUMNS).startswith(text.strip()):
        return contents
    lines = text.split("\n")
    start, delimiter = _find_header(lines, path)
    for _, cells in _records(lines[:start], delimiter, 0, path):
        # A line such as `sep=;` only tells Excel the delimiter.
        if not cells[0].startswith("sep="):
            _keep_remark(contents, cells)
    (_, header), *records = _records(lines[start:], delimiter, start, path)
    names = [_column_name(cell) for cell in header]
    for line, cells in records:
        row = dict.fromkeys((*READ_COLUMNS, *MISSED, *NOISE), "")
        row.update(zip(names, cells, strict=False))
        # Files that were joined end to end repeat the header.
        if _column_name(row["check"]) == "check":
            continue
        has_point_cells = any(row[name] for name in ("decoder", "groups", "check"))
        if not has_point_cells and not row["version"][:1].isdecimal():
            _keep_remark(contents, cells)
            continue
        try:
            point = from_row(row, path)
        except NewerFormatError:
            raise
        except InputError as error:
            # A file that was cut off ends in a short row. The cut explains the error if it took
            # part of the check, or if the design has `false_alarm`: the counts of detection are
            # covered by the check, but stand after it.
            is_short_last_row = line == records[-1][0] and len(cells) < len(header)
            lacks_check = len(row["check"]) < len("h") + 16
            if is_short_last_row and (lacks_check or "false_alarm" in row["options"].lower()):
                warnings.warn(f"{path}, line {line} is cut short and is left out", ResultWarning, 2)
                continue
            raise InputError(
                f"{path}, line {line}: {error}; restore the row or delete it"
            ) from None
        contents.points[point.key] = merged(contents.points.get(point.key, point), point)
        ours = {*COLUMNS, *optional_cells(point)}
        contents.extras.setdefault(point.key, {}).update(
            (title or f"column {number + 1}", cell)
            for number, (title, name, cell) in enumerate(zip(header, names, cells, strict=False))
            if cell and name not in ours
        )
    return contents


def _is_unicode(path: str | os.PathLike[str]) -> bool:
    data = Path(path).read_bytes() if os.path.isfile(path) else b""
    try:
        data.decode(detect_encoding(data))
    except UnicodeError:
        return False
    return True


def _keep_remark(contents: _Contents, cells: list[str]) -> None:
    """Keep a row that is no point, such as a user's comment, as one cell of text."""
    remark = " ".join(filter(None, cells))
    contents.remarks.append(as_text(remark.removeprefix("'")))


def _column_name(cell: str) -> str:
    """Return a header cell as a plain column name, whatever its case, quotes and spaces."""
    return re.sub(r"[\s-]+", "_", cell.strip("\"'#\ufeff \t\u00a0").lower())


def _find_header(lines: list[str], path: str | os.PathLike[str]) -> tuple[int, str]:
    """Return the index of the header's line, and the delimiter that it uses."""
    for number, line in enumerate(lines[:_HEADER_LINES]):
        for delimiter in ",;\t|":
            names = {_column_name(cell) for cell in line[:10_000].split(delimiter)}
            missing = [name for name in READ_COLUMNS if name not in {*names, "label"}]
            if not missing:
                return number, delimiter
            if len(missing) < len(READ_COLUMNS) // 2:
                raise InputError(
                    f"{path} lacks the column {missing[0]!r}; restore it, or upgrade mfprpa "
                    "if a newer one wrote the file"
                )
    raise InputError(f"{path} is not a result file of mfprpa fer; check the path")


def _records(
    lines: list[str], delimiter: str, offset: int, path: str | os.PathLike[str]
) -> list[tuple[int, list[str]]]:
    """Return the line number and the trimmed cells of each row that is not empty.

    `offset` is the number of lines in the file before `lines`.
    """
    # The options of a design with its own lists of directions can exceed the `csv` module's usual
    # limit on a cell.
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(offset + reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(
            f"{path}, line {offset + reader.line_num}: {error}; restore the row or delete it"
        ) from None
    return [(line, cells) for line, cells in rows if any(cells)]
