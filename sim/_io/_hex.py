"""Hexadecimal bytes in two's complement, and the golden vectors of a generated core."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...model import InputError
from ...model._support import shown
from ._cells import without_comment
from ._request import Block, Request
from ._source import Source
from ._text import line_blocks, read_lines

_GOLDEN = "// Golden vectors for "
_WORD = re.compile(r"(?:0x|\$|\d*'s?h|\\x)?([0-9a-f_]+?)h?", re.I)
# Bytes that no reader of decimal numbers would take.
_BYTES = re.compile(rb"(?i)(?=.*?[a-dfx])[\s,;]*((0x[0-9a-f]{1,2}|[0-9a-f]{2})([\s,;]+|$))+", re.S)


def looks_hexadecimal(start: bytes) -> bool:
    plain = re.sub(rb"(//|#).*", b"", start.removeprefix(b"\xef\xbb\xbf"))
    whole = (
        plain
        if len(start) < 1000
        else plain[:999].rpartition(b"\n")[0] or plain[:999].rpartition(b" ")[0]
    )
    return start.startswith(_GOLDEN.encode()) or bool(_BYTES.fullmatch(whole))


def read_hex_blocks(source: Source, request: Request) -> Iterator[Block]:
    batches = read_lines(source, request)
    if source.start.startswith(_GOLDEN.encode()):
        return _golden_blocks([line for batch in batches for line in batch], request)
    if request.bits:
        raise InputError(f"{request.name} is hexadecimal, which is for LLRs; write bits as 0 and 1")
    request = replace(request, layout=request.layout or "stream", header=request.header or False)
    return line_blocks(_as_decimal(batches, request), request, waits=source.on_disk)


def _as_decimal(batches: Iterable[list[str]], request: Request) -> Iterator[list[str]]:
    number, skipping = 0, request.header
    for batch in batches:
        for index, line in enumerate(batch):
            words = re.sub(
                r"[,;{}\[\]\"]|^\s*(@|[0-9a-fA-F]+:)\w*", " ", without_comment(line)
            ).split()
            if skipping and words:
                skipping = False
                continue
            data = b"".join(_word_bytes(word, number + index + 1, request) for word in words)
            batch[index] = " ".join(map(str, np.frombuffer(data, np.int8).tolist()))
        number += len(batch)
        yield batch


def _word_bytes(word: str, line: int, request: Request) -> bytes:
    found = _WORD.fullmatch(word)
    digits = found[1].replace("_", "") if found else ""
    if not digits or (len(digits) % 2 and len(digits) > 1):
        raise request.error(f"line {line}", f"{shown(word)} is not whole hexadecimal bytes")
    if len(digits) > 2:
        request.warn(
            f"{request.name}: words of several bytes are read from the left, though a bus has "
            "position 0 on the right; write single bytes to be sure"
        )
    return bytes.fromhex(digits.zfill(2))


def _golden_blocks(lines: list[str], request: Request) -> Iterator[Block]:
    """A comment begins each frame, and a beat's data is its last field, lowest position last."""
    has_llrs = "s_axis_tlast" in "".join(lines[:2])
    if has_llrs == request.bits:
        held = "LLRs" if has_llrs else "bits"
        raise InputError(f"{request.name} holds {held}; name the other file of golden vectors")
    if "s_axis_" not in "".join(lines[:2]):
        raise InputError(
            f"{request.name} holds a core's output; name the file that ends in _in.hex"
        )
    frames: list[bytearray] = []
    uneven = set()
    for number, line in enumerate(lines, 1):
        if line.startswith("// frame"):
            uneven |= {len(frames)} if re.search("extra beat|beat lost", line) else set()
            frames.append(bytearray())
        elif frames and (beat := without_comment(line).strip()):
            try:
                frames[-1] += bytes.fromhex(beat.rpartition("_")[2])[::-1]
            except ValueError:
                raise request.error(f"line {number}", f"{shown(beat)} is not a beat") from None
    size = request.length if has_llrs else -(-request.length // 8)
    for index, frame in enumerate(frames):
        if len(frame) != size and index not in uneven:
            problem = f"{len(frame)} bytes, but {request.expected}; give the core's --design"
            raise request.error(f"frame {index}", problem)
    data = np.frombuffer(b"".join(each[:size].ljust(size, b"\0") for each in frames), np.uint8)
    data = data.reshape(-1, size)
    values = data.view(np.int8) if has_llrs else np.unpackbits(data, 1, request.length, "little")
    if len(values):
        yield Block(values.astype(np.float64), lambda _: "a frame", quantised=True)
