"""Writes frames of bits, or the details of their decoding, batch by batch as they arrive."""

import io
import json
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import fields
from functools import partial
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from ...model import Details, InputError
from ...model._common import Bits
from ...model._support import Json, check_replaceable, remember, replacing, warn
from ._formats import format_by_name
from ._input import BLOCK_VALUES

# Suffixes of formats that can be read but not written.
_OTHER_FORMATS = (".mat", ".npz", ".xlsx", ".h5", ".gz", ".hex")
# After the word and the message, these columns come first and in this order. Every other public
# field of `Details` follows them.
_FIRST_DETAILS = ("is_codeword", "total", "disagreement", "soft")


def write_bits(
    batches: Iterable[Bits], path: str | None, *, as_json: bool = False, force: bool = False
) -> None:
    """Write frames of bits in the format that the file's name asks for.

    Args:
        batches: Words or messages, each batch of shape `(frames, length)`.
        path: The file, or None or `-` for standard output. `.npy` gives a NumPy array, `.bin`
            packed bits and `.json` a list of strings. Otherwise each frame is a line of 0 and 1.
        as_json: Whether to write JSON in place of plain lines.
        force: Whether to replace a file that mfprpa did not write.

    Raises:
        InputError: If the file may not or cannot be written.
    """
    suffix, strings = Path(path or "").suffix.lower(), map(_strings, batches)
    if suffix == ".npy":
        pieces = _npy(batches)
    elif suffix == ".bin":
        pieces = (np.packbits(frames, 1, "little").tobytes() for frames in batches)
    elif as_json or suffix == ".json":
        pieces = _json_list(strings)
    else:
        pieces = map(_lines, strings)
    _write(pieces, path, force)


def write_details(
    batches: Iterable[Details],
    path: str | None,
    *,
    opposite: bool = False,
    as_json: bool = False,
    force: bool = False,
) -> None:
    """Write the details of each frame's decoding, as a CSV table or a JSON list.

    Args:
        batches: Results of `decode_details`.
        path: The file, or None or `-` for standard output. `.json` gives JSON.
        opposite: Whether to negate the soft output, for users whose positive LLRs mean bit 1.
        as_json: Whether to write JSON whatever the file's name.
        force: Whether to replace a file that mfprpa did not write.

    Raises:
        InputError: If the file may not or cannot be written, or has a binary format's name.
    """
    suffix = Path(path or "").suffix.lower()
    if suffix in (".npy", ".bin"):
        raise InputError(f"{path} cannot hold the details; name a .csv or .json file")
    rows = (_rows(found, opposite) for found in batches)
    _write(_json_list(rows) if as_json or suffix == ".json" else _table(rows), path, force)


def _npy(batches: Iterable[Bits]) -> Iterator[bytes]:
    """Yield the bytes of an .npy file.

    Its header holds the number of frames, so the frames wait on disk until the last has arrived.
    """
    shape = (0, 0)
    with tempfile.TemporaryFile() as waiting:
        for frames in batches:
            waiting.write(frames.astype(np.uint8).tobytes())
            shape = (shape[0] + len(frames), frames.shape[1])
        header = io.BytesIO()
        npy.write_array_header_1_0(header, {"descr": "|u1", "fortran_order": False, "shape": shape})
        yield header.getvalue()
        waiting.seek(0)
        yield from iter(partial(waiting.read, BLOCK_VALUES), b"")


def _strings(frames: Bits) -> list[str]:
    """Return each frame as a string of 0 and 1."""
    lines = np.pad(frames + ord("0"), ((0, 0), (0, 1)), constant_values=ord("\n"))
    return lines.astype(np.uint8).tobytes().decode().split()


def _lines(strings: list[str]) -> bytes:
    return "\n".join([*strings, ""]).encode()


def _rows(found: Details, opposite: bool) -> list[Json]:
    """Return one batch of details as a dict for each frame, with the columns in order."""
    columns: Json = {"word": _strings(found.words), "message": _strings(found.messages)}
    for name in (*_FIRST_DETAILS, *(field.name for field in fields(found))):
        if name not in (*columns, "words", "messages") and not name.startswith("_"):
            values = getattr(found, name)
            if name == "soft" and opposite and values is not None:
                values = np.int64(0) - values
            columns[name] = [None] * len(found.words) if values is None else values.tolist()
    if found.detected is not None:
        columns["detected"] = found.detected.astype(int).tolist()
    if found.views is not None:
        columns["views"] = found.views.tolist()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _table(batches: Iterable[list[Json]]) -> Iterator[bytes]:
    """Yield the bytes of a CSV table, with a header before the first batch."""

    def cell(value: object) -> str:
        if isinstance(value, list):
            # The bracket stops a spreadsheet from reading a leading minus as a formula.
            return f"[{' '.join(f'{each:.7g}' for each in value)}]"
        if value is None:
            return ""
        return str(int(value) if isinstance(value, bool) else value)

    for number, rows in enumerate(batches):
        header = [",".join(rows[0])] if number == 0 else []
        yield _lines(header + [",".join(map(cell, row.values())) for row in rows])


def _json_list(batches: Iterable[Iterable[object]]) -> Iterator[bytes]:
    """Yield the bytes of one JSON list that holds the items of all batches, one on each line."""
    for number, batch in enumerate(batches):
        items = ",\n".join(f"  {json.dumps(each)}" for each in batch)
        yield (("[\n" if number == 0 else ",\n") + items).encode()
    yield b"\n]\n"


def _write(pieces: Iterable[bytes], path: str | None, force: bool) -> None:
    if path in (None, "-"):
        for piece in pieces:
            print(piece.decode(), end="", flush=True)
        return
    suffix = Path(path).suffix.lower()
    if suffix in _OTHER_FORMATS:
        raise InputError(f"cannot write {suffix} files; name a text, .json, .npy or .bin file")
    check_replaceable(path, force=force)
    if format_by_name(path):
        warn(
            f"{path} gets text, though its name says binary; name a .bin or .npy file for that, "
            "or read this one with --format text"
        )
    with replacing(path) as file:
        file.writelines(pieces)
    remember(path)
