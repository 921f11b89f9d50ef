"""Reads the rows under a header: a plain table, or a logic analyser's capture of a bus.

In a capture, each row is a clock cycle and each column is a *probe*, a signal that was recorded.
"""

import re

from ....model._support import shown
from ....model._text import LineError, number, split
from ._header import SIGNAL, Header, short

_BASES = {"hex": 16, "binary": 2, "octal": 8, "unsigned": 10, "signed": 10}
# The prefixes of handshake signals that belong to some output, and so not to the input data.
_OUTPUT = re.compile("^m_|out|crc|word|dec")
# The labels of columns that count up within a frame.
_COUNTERS = ("pos", "position", "sample in window")


class Table:
    """Picks the chosen columns from each row, and skips the rows whose data is not valid.

    Attributes:
        is_bus: Whether the data is a wide `tdata` bus, which carries one LLR in each byte.
        is_plain: Whether the header changes nothing, so that rows can be read as if it were absent.
        marks_frames: Whether a column shows where frames end.
    """

    def __init__(self, header: Header, first_row: str) -> None:
        self._request, self._labels = header.request, header.labels
        self._columns = header.chosen(split(first_row, tabs=True))
        self._radixes = dict(enumerate(header.radixes))
        self._row_is_frame = len(self._columns) == self._request.length and not self._radixes
        self._probe = self._labels[self._columns[0]]
        # This project's input port carries one LLR in each byte. Another core's 16-bit `tdata` may
        # well be a single LLR, so it counts as a bus only from 24 bits on.
        least = 16 if "s_axis" in self._probe else 24
        self.is_bus = "tdata" in self._probe and _width(self._probe) >= least
        reads_all = self._columns == list(range(len(self._labels))) or not header.is_telling
        self.is_plain = reads_all and not (self._radixes or self.is_bus)

        # A row counts only if all of these columns are high.
        self._handshake = self._signals("valid", "vld", "ready", "rdy")
        # If the data has no valid signal of its own, another input's may be meant for it. There is
        # no telling, so a row in which one of those is low is refused.
        self._doubtful: list[int] = []
        if not self._row_is_frame and not self._signals("valid", "vld"):
            self._doubtful = self._signals("valid", "vld", any_input=True)
        self._last = self._signals("last")
        # For each column that counts within a frame, its value in the previous row.
        self._counters = {at: -1 for at, label in enumerate(self._labels) if label in _COUNTERS}
        self.marks_frames = bool(self._last or {"pos", "position"} & {*self._labels})
        # The position of the next value within its frame, or None if frames run down the columns.
        in_columns = self._request.layout == "columns" or header.names_frames
        self._position = None if in_columns else 0

    def _signals(self, *roles: str, any_input: bool = False) -> list[int]:
        """Return the columns of the data's handshake signals that have one of these `roles`.

        A signal belongs to the data if the data's name starts with the signal's prefix. With
        `any_input`, every signal counts that is not plainly an output's. If some of the signals are
        in the data's own module, only those are returned.
        """
        own = [
            column
            for column, label in enumerate(self._labels)
            if (found := SIGNAL.fullmatch(short(label))) and found[2] in roles
            if short(self._probe).startswith(found[1])
            or (any_input and not _OUTPUT.search(found[1]))
        ]
        path = self._probe.rpartition("/")[0]
        return [at for at in own if self._labels[at].rpartition("/")[0] == path] or own

    def cells(self, text: str) -> list[str]:
        """Return the chosen values of one row as decimal text, or none if it is not valid."""
        cells, labels, request = split(text, tabs=True), self._labels, self._request
        if len(cells) < len(labels) or any(cells[len(labels) :]):
            raise LineError(f"{len(cells)} cells, where the header has {len(labels)}")

        def is_high(column: int) -> bool:
            if (level := number(cells[column], bits=True)) not in (0, 1):
                raise LineError(f"{shown(labels[column])} is {shown(cells[column])}, not 0 or 1")
            return level == 1

        if low := [labels[at] for at in self._doubtful if not is_high(at)]:
            raise LineError(f"{shown(low[0])} is low; call it valid if it is the data's, or cut it")
        if not all(map(is_high, self._handshake)):
            if self._row_is_frame:
                request.doubt("the frames that are not valid are left out")
            return []
        chosen = [each for at in self._columns for each in self._decimal(cells[at], at)]
        position = self._position
        if position is None:
            return chosen
        # A frame's last beat may be padded.
        chosen = chosen[: request.length - position] if self.is_bus else chosen
        self._position = (position + len(chosen)) % request.length
        # A frame has ended early if `last` is high, or a counter starts again, within the frame.
        wrong = [at for at in self._last if self._position and is_high(at)]
        for at, before in self._counters.items():
            self._counters[at] = int(cells[at]) if cells[at].isdecimal() else -1
            if position and 0 <= self._counters[at] <= before:
                wrong.append(at)
        if wrong:
            problem = f"by {shown(labels[wrong[0]])} a frame ends early, and {request.expected}"
            fix = f"keep only whole frames, with their rows in order, or {request.size_advice}"
            raise LineError(f"{problem}; {fix}")
        return chosen

    def _decimal(self, cell: str, column: int) -> list[str]:
        """Convert one cell to decimal text, by its column's radix and width.

        A probe gives one number in two's complement. A bus gives one for each byte, lowest first.
        """
        radix, label = self._radixes.get(column, ""), self._labels[column]
        if not cell:
            raise LineError(f"{shown(label)} is empty")
        if not self.is_bus and (radix not in _BASES or radix == "signed" or ":" not in label):
            if radix in ("hex", "binary", "octal") and cell not in ("0", "1"):
                raise LineError(f"give the width of {shown(label)}, as in llr[7:0]")
            return [cell]
        width = _width(label)
        size = 8 if self.is_bus else width
        if size > 16:
            raise LineError(f"the probe has {width} bits; give each LLR a column of its own")
        try:
            value = int(cell, _BASES[radix])
        except (KeyError, ValueError):
            raise LineError(
                f"{shown(cell)} is no number in a radix that the header gives"
            ) from None
        parts = [(value >> shift) % 2**size for shift in range(0, width, size)]
        if size > 1:
            # The top bit is the sign. A probe of one bit stays 0 or 1.
            parts = [part - 2**size if part >= 2 ** (size - 1) else part for part in parts]
        return [str(part) for part in parts]


def _width(label: str) -> int:
    """Return the width in bits that a label such as `llr[7:0]` declares, or 1 if it has none."""
    declared = re.search(r"\[(\d{1,5}):(\d{1,5})\]$", label)
    return abs(int(declared[1]) - int(declared[2])) + 1 if declared else 1
