"""Reads hexadecimal dumps, in which each byte is one LLR in two's complement.

A generated core's golden vectors are hexadecimal too, and are passed on to `_golden.py`.
"""

import re
from dataclasses import replace
from itertools import chain

import numpy as np

from ....model._support import shown
from ....model._text import LineError, Row, without_comment
from .._input import Blocks, Request, Source
from ._golden import GOLDEN_START, golden_blocks
from ._layout import arranged
from ._lines import parsed, read_lines

# A word in the usual notations: `ff`, `0xff`, `$ff`, `8'hff`, `\xff` or `ffh`.
_WORD = re.compile(r"(?:0x|\$|\d*'s?h|\\x)?([0-9a-f_]+?)h?", re.I)
# An address at the start of a line: `@10` as for `$readmemh`, or a label such as `0010:`.
_ADDRESS = re.compile(r"\s*(?:@(?:0x)?([0-9a-f]+)\b|([0-9a-f]+):)", re.I)
# Text that is all hexadecimal bytes, with some character that decimal numbers do not have.
_BYTES = re.compile(rb"(?is)(?=.*?[a-dfx@])[\s,;]*((@\w+|0x[\da-f]{1,2}|[\da-f]{2})([\s,;]+|$))+")


def looks_hexadecimal(start: bytes) -> bool:
    """Return whether a file that begins with `start` is golden vectors or a dump of bytes."""
    plain = re.sub(rb"(//|#).*", b"", start.removeprefix(b"\xef\xbb\xbf"))
    if len(start) >= 1000:
        # Judge only the beginning, and cut it at a line end or a space so no word is split.
        plain = plain[:999].rpartition(b"\n")[0] or plain[:999].rpartition(b" ")[0]
    return start.startswith(GOLDEN_START) or bool(_BYTES.fullmatch(plain))


def read_hex(source: Source, request: Request) -> Blocks:
    request.has_no_variables()
    lines = read_lines(source, request)
    if source.start.startswith(GOLDEN_START):
        yield from golden_blocks("\n".join(chain.from_iterable(lines)), request)
    elif request.bits:
        raise request.error("is hexadecimal, which is for LLRs; write bits as 0 and 1")
    else:
        batches = parsed(lines, _Dump(request).rows, request)
        if first := next(batches, None):
            yield from arranged(first, batches, replace(request, layout=request.layout or "stream"))


class _Dump:
    """Parses the lines of a dump. If it has addresses, they must follow on from one another."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._skip_header = request.header
        self._address = "0"  # The last address that was given.
        self._words = self._bytes = 0  # The words and the bytes since that address.
        self._size = 0  # The bytes before that address.

    def rows(self, line: int, text: str) -> list[Row]:
        """Return the bytes on one line, as a row of signed values."""
        text = without_comment(text).strip()
        if text and self._skip_header:
            self._skip_header = False
            return []
        if found := _ADDRESS.match(text):
            self._move_to(found[1] or found[2], is_label=not found[1])
            text = text[found.end() :]
        words = [self._word(each) for each in re.findall(r'[^\s,;{}\[\]"]+', text)]
        values = np.frombuffer(b"".join(words), np.int8).tolist()
        self._words, self._bytes = self._words + len(words), self._bytes + len(values)
        return [(line, values)]

    def _move_to(self, address: str, *, is_label: bool) -> None:
        """Check that a new address follows on from the last one, and note it.

        Addresses may count words or bytes. A label (`10:`) may also count lines, or be decimal.
        """
        bases = (16, 10) if is_label and (address + self._address).isdecimal() else (16,)
        steps = {int(address, base) - int(self._address, base) for base in bases}
        least_step = 1 if is_label else self._words
        self._size += self._bytes
        follows_on = steps & {least_step, self._words, self._bytes}
        # A gap between two frames is only padding.
        starts_frame = self._size % self._request.length == 0 and max(steps) >= least_step
        if self._size and not (follows_on or starts_frame):
            raise LineError(f"address {address} does not follow on; write the bytes in order")
        self._address, self._words, self._bytes = address, 0, 0

    def _word(self, word: str) -> bytes:
        """Return the bytes of one hexadecimal word, from left to right."""
        found = _WORD.fullmatch(word)
        digits = found[1].replace("_", "") if found else ""
        if not digits or (len(digits) % 2 and len(digits) > 1):
            raise LineError(f"{shown(word)} is not whole hexadecimal bytes")
        if len(digits) > 2:
            problem = "words are read from the left, though a bus has position 0 on the right"
            self._request.doubt(f"{problem}; write single bytes to be sure")
        return bytes.fromhex(digits.zfill(2))
