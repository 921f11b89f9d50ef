"""Frames of bits, written as they come."""

import json
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ...model import Details, InputError
from ...model._common import Bits
from ...model._support import Json, check_replaceable, remember, replacing

_OTHER_FORMATS = (".mat", ".npz", ".xlsx", ".h5", ".gz", ".hex")


def write_bits(
    batches: Iterable[Bits], path: str | None, *, as_json: bool = False, force: bool = False
) -> None:
    """To standard output, or to a file of text. One that ends in .npy gets an array."""
    if path is not None and Path(path).suffix.lower() == ".npy":
        check_replaceable(path, force=force)
        frames = np.concatenate(list(batches))
        with replacing(path) as file:
            np.save(file, frames)
        return remember(path)
    strings = map(_strings, batches)
    texts = _json_list(strings) if _wants_json(path, as_json) else map(_lines, strings)
    _write(texts, path, force)


def write_details(
    batches: Iterable[Details], path: str | None, *, as_json: bool = False, force: bool = False
) -> None:
    """A CSV table, or a JSON list, with a row for each frame."""
    if path is not None and Path(path).suffix.lower() == ".npy":
        raise InputError(f"{path} cannot hold the details; name a .csv or .json file")
    rows = map(_rows, batches)
    _write(_json_list(rows) if _wants_json(path, as_json) else _table(rows), path, force)


def _wants_json(path: str | None, as_json: bool) -> bool:
    return as_json or Path(path or "").suffix.lower() == ".json"


def _strings(frames: Bits) -> list[str]:
    lines = np.pad(frames + ord("0"), ((0, 0), (0, 1)), constant_values=ord("\n"))
    return lines.astype(np.uint8).tobytes().decode().split()


def _lines(strings: list[str]) -> str:
    return "\n".join([*strings, ""])


def _rows(found: Details) -> list[dict[str, object]]:
    columns: Json = {"word": _strings(found.words), "message": _strings(found.messages)}
    for name in ("is_codeword", "total", "disagreement", "soft"):
        values = getattr(found, name)
        columns[name] = [None] * len(found.words) if values is None else values.tolist()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _table(batches: Iterable[list[dict[str, object]]]) -> Iterator[str]:
    def cell(value: object) -> str:
        if isinstance(value, list):
            # The bracket keeps a spreadsheet from taking a leading minus for a formula.
            return f"[{' '.join(f'{each:.7g}' for each in value)}]"
        return "" if value is None else str(int(value) if isinstance(value, bool) else value)

    for number, rows in enumerate(batches):
        header = [] if number else [",".join(rows[0])]
        yield _lines(header + [",".join(map(cell, row.values())) for row in rows])


def _json_list(batches: Iterable[Iterable[object]]) -> Iterator[str]:
    for number, batch in enumerate(batches):
        yield (",\n" if number else "[\n") + ",\n".join(f"  {json.dumps(each)}" for each in batch)
    yield "\n]\n"


def _write(texts: Iterable[str], path: str | None, force: bool) -> None:
    if path in (None, "-"):
        for text in texts:
            sys.stdout.write(text)
            sys.stdout.flush()
        return
    if (suffix := os.path.splitext(path)[1].lower()) in _OTHER_FORMATS:
        raise InputError(f"cannot write {suffix} files; name a text, .json or .npy file")
    check_replaceable(path, force=force)
    with replacing(path) as file:
        file.writelines(text.encode() for text in texts)
    remember(path)
