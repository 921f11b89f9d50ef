"""The frame that docs/explanation/mfp-rpa.md works through, and that page's pictures.

Every number in a picture is read from the plain decoder's trace. The pictures are written as SVG
text, without Matplotlib, so that they are small and the same on every machine.
`benchmarks/tutorials.py` saves them.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from mfprpa.model import Design, Trace, decode_reference

Vector = NDArray[np.integer]

DESIGN = Design(m=4, r=2, scale=1)
UNPRUNED = DESIGN.replace(prune="1,1,1")
MESSAGE = [1, 0, 0, 0, 1, 0, 1, 0, 1, 0, 0]
# Rounded LLRs from the AWGN channel at an Eb/N0 of 2.5 dB. The frame was picked from many, because
# it has wrong signs, wrongly decoded projections, and work left for the second iteration.
LLRS = np.array([-5, -7, 1, -5, -3, 1, -8, -4, -2, 4, -1, 7, 4, -3, -5, 3])
SENT = DESIGN.code.encode(MESSAGE)
POSITIONS = np.arange(DESIGN.n)


class Decoding:
    """The frame's trace under one design, with the sent word to judge each value by."""

    def __init__(self, design: Design) -> None:
        self.directions = design.directions
        self._trace: Trace = {}
        decode_reference(design, LLRS, raw=True, trace=self._trace)

    def value(self, *key: int | str) -> Vector:
        """Return the trace's entry `key`, such as `(0, 3, "votes")`."""
        return self._trace[key][0]

    def llrs(self, iteration: int) -> Vector:
        """Return the LLRs with which `iteration` starts."""
        return self.value(iteration - 1, "scaled") if iteration else self.value("llrs")

    def wrong_directions(self, iteration: int) -> list[int]:
        """Return the directions whose projection is decoded to another word than the true one."""
        wrong = []
        for number, direction in enumerate(self.directions[iteration]):
            partners = POSITIONS ^ direction
            # A vote is the partner's LLR, negated where the projection's decoded bit is 1.
            negated = self.value(iteration, number, "votes") != self.llrs(iteration)[partners]
            has_sign = self.llrs(iteration)[partners] != 0
            if (negated != SENT ^ SENT[partners])[has_sign].any():
                wrong.append(direction)
        return wrong


def wrong_signs(values: Vector, bits: Vector) -> list[int]:
    """Return the positions at which the sign of `values` contradicts `bits`."""
    return np.flatnonzero((values < 0) != bits).tolist()


CELL, ROW = 36, 28
BLUE, ORANGE, GREY = "#cfe5f5", "#fbd9b5", "#777"
STRONG_BLUE = "#0072b2"
KEY = "Blue: bit 0, or positive.  Orange: bit 1, or negative."
WRONG_KEY = f"{KEY}  Black outline: wrong sign."


class Picture:
    """Rows of square cells, each row with a label on its left, drawn from the top down."""

    def __init__(self, *, left: int = 180, right: int = 14, columns: int = DESIGN.n) -> None:
        self.left, self.y = left, 8
        self._width = left + columns * CELL + right
        self._shapes: list[str] = []

    def x(self, column: float) -> float:
        """Return the middle of `column`."""
        return self.left + (column + 0.5) * CELL

    def add(self, shape: str) -> None:
        self._shapes.append(shape)

    def text(self, x: float, words: object, style: str = "") -> None:
        """Write `words` in the current row. `style` names classes of the style sheet in `svg`."""
        classes = f' class="{style}"' if style else ""
        self.add(f'<text x="{x:g}" y="{self.y + 18}"{classes}>{words}</text>')

    def cell(self, column: float, words: object, fill: str, *, outlined: bool = False) -> None:
        outline = ' stroke="#000" stroke-width="2.5"' if outlined else ""
        place = f'x="{self.x(column) - CELL / 2 + 2:g}" y="{self.y + 2}"'
        self.add(f'<rect {place} width="{CELL - 4}" height="{ROW - 4}" fill="{fill}"{outline}/>')
        self.text(self.x(column), words)

    def end_row(self, label: str, *, note: str = "", style: str = "") -> None:
        """Write `label` before the current row and `note` after it, and start the next row."""
        self.text(self.left - 8, label, f"end {style}".strip())
        if note:
            self.text(self.x(DESIGN.n - 0.3), note, "start")
        self.y += ROW

    def heading(self, label: str, names: Iterable[object], columns: Iterable[float] = ()) -> None:
        names = list(names)
        for column, name in zip(list(columns) or range(len(names)), names, strict=True):
            self.text(self.x(column), name, "grey")
        self.end_row(label, style="grey")

    def bits(self, label: str, bits: Vector, columns: Sequence[float] = ()) -> None:
        for column, bit in zip(columns or range(len(bits)), bits, strict=True):
            self.cell(column, bit, ORANGE if bit else BLUE)
        self.end_row(label)

    def llrs(
        self,
        label: str,
        values: Vector,
        true_bits: Vector | None,
        *,
        columns: Sequence[float] = (),
        note: str = "",
    ) -> None:
        """Draw a row of signed `values`, and outline those that contradict any `true_bits`."""
        wrong = [] if true_bits is None else wrong_signs(values, true_bits)
        for index, value in enumerate(values):
            column = columns[index] if columns else index
            self.cell(column, value, ORANGE if value < 0 else BLUE, outlined=index in wrong)
        self.end_row(label, note=note)

    def rule(self) -> None:
        self.add(f'<path d="M{self.left} {self.y + 4}H{self.x(DESIGN.n - 0.5):g}" stroke="#000"/>')
        self.y += 8

    def svg(self, key: str) -> str:
        """Return the picture as an SVG file, with `key` as its last line."""
        self.y += 4
        self.text(self._width / 2, key, "grey small")
        size = f'width="{self._width}" height="{self.y + ROW}"'
        lines = [
            f'<svg xmlns="http://www.w3.org/2000/svg" {size} '
            f'viewBox="0 0 {self._width} {self.y + ROW}">',
            "<style>text{font:13px Helvetica,Arial,sans-serif;text-anchor:middle;white-space:pre}"
            f".end{{text-anchor:end}}.start{{text-anchor:start}}.grey{{fill:{GREY}}}"
            ".small{font-size:12px}.bold{font-weight:bold}</style>",
            f'<rect {size} fill="#fff"/>',
            *self._shapes,
            "</svg>\n",
        ]
        return "\n".join(lines)


def code_picture() -> str:
    """Draw the generator's rows, those that the message chooses, and the noisy frame."""
    picture = Picture(right=110)
    picture.text(picture.x(DESIGN.n - 0.3), "message bit", "start grey")
    picture.heading("position z", POSITIONS)
    for row, is_chosen in zip(
        DESIGN.code.encode(np.eye(DESIGN.k, dtype=int)), MESSAGE, strict=True
    ):
        for position, bit in enumerate(row):
            if is_chosen:
                picture.cell(position, bit, ORANGE if bit else BLUE)
            else:
                picture.text(picture.x(position), bit, "grey")
        # A row's first 1 is at the position that has just the bits of the row's product.
        factors = [f"z{bit}" for bit in range(DESIGN.m) if row.argmax() >> bit & 1]
        label, style = " · ".join(factors) or "1", "" if is_chosen else "grey"
        picture.end_row(label, note=str(is_chosen), style=style)
    picture.rule()
    picture.bits("their XOR: the codeword", SENT)
    picture.y += 10
    picture.llrs("received LLRs", LLRS, SENT)
    return picture.svg(WRONG_KEY)


def pairs_picture() -> str:
    """Draw how three directions pair the positions."""
    picture = Picture()
    for direction in (1, 2, 6):
        picture.y += 12 + 5 * direction
        for low in POSITIONS[POSITIONS < POSITIONS ^ direction]:
            start, end = picture.x(low), picture.x(low ^ direction)
            top = picture.y - 8 - (end - start) / 3.5
            curve = f"M{start:g} {picture.y + 2}Q{(start + end) / 2:g} {top:.0f} {end:g}"
            picture.add(f'<path d="{curve} {picture.y + 2}" fill="none" stroke="#000"/>')
        for position in POSITIONS:
            picture.cell(position, position, "#eee")
        picture.end_row(f"direction {direction}")
    return picture.svg("An arc joins position z to its partner, z XOR the direction.")


# Direction 1 pairs neighbours, so a pair's value is drawn midway between two columns.
PAIR_COLUMNS = [2 * pair + 0.5 for pair in range(DESIGN.n // 2)]
TRUE_PAIRS = SENT[0::2] ^ SENT[1::2]


def projection_picture(decoding: Decoding) -> str:
    """Draw the frame's projection along direction 1, above the word that it should be."""
    picture = Picture()
    picture.heading("position z", POSITIONS)
    picture.llrs("received LLRs", LLRS, SENT)
    for column in PAIR_COLUMNS:
        join = f"M{picture.x(column - 0.5):g} {picture.y}l{CELL // 2} 20l{CELL // 2} -20"
        picture.add(f'<path d="{join}" fill="none" stroke="#000"/>')
    picture.y += 20
    picture.llrs("projection", decoding.value(0, 0, "llrs"), TRUE_PAIRS, columns=PAIR_COLUMNS)
    picture.heading("pair", range(len(PAIR_COLUMNS)), PAIR_COLUMNS)
    picture.bits("true XOR of the pair", TRUE_PAIRS, PAIR_COLUMNS)
    return picture.svg(WRONG_KEY)


def fht_picture(decoding: Decoding) -> str:
    """Draw the first-order words beside their correlations with the projection."""
    picture, spectrum = Picture(right=80), decoding.value(0, 0, "spectrum")
    pairs, peak = np.arange(len(spectrum)), np.abs(spectrum).argmax()
    axis, pixels_per_unit = picture.x(len(pairs) + 1.5), 10
    picture.heading("pair", pairs)
    picture.text(axis + 60, "correlation with the projection", "grey")
    picture.llrs("projection", decoding.value(0, 0, "llrs"), TRUE_PAIRS)
    picture.y += 10
    picture.add(f'<path d="M{axis:g} {picture.y}v{len(pairs) * ROW}" stroke="#000"/>')
    for number, correlation in enumerate(spectrum):
        length, colour = correlation * pixels_per_unit, STRONG_BLUE if number == peak else "#bbb"
        bar = f"M{axis:g} {picture.y + ROW // 2}h{length}"
        picture.add(f'<path d="{bar}" stroke="{colour}" stroke-width="18"/>')
        words, style = (
            (f"{correlation}, the peak", " bold") if number == peak else (correlation, "")
        )
        picture.text(axis + max(length, 0) + 6, words, f"start{style}")
        picture.bits(f"word {number}", np.bitwise_count(number & pairs) & 1)
    picture.y += 10
    picture.bits(f"decoded: word {peak}", decoding.value(0, 0, "word"))
    return picture.svg(WRONG_KEY)


def one_vote_picture(decoding: Decoding) -> str:
    """Draw how the decoded projection along direction 1 turns partners' LLRs into votes."""
    picture = Picture()
    picture.heading("position z", POSITIONS)
    picture.llrs("received LLRs", LLRS, SENT)
    for column in PAIR_COLUMNS:
        cross = f"M{picture.x(column - 0.5):g} {picture.y}l{CELL} 24m0 -24l-{CELL} 24"
        picture.add(f'<path d="{cross}" stroke="#000"/>')
    picture.y += 24
    picture.llrs("the partner's LLR", LLRS[POSITIONS ^ 1], None)
    picture.bits("decoded XOR of the pair", decoding.value(0, 0, "word"), PAIR_COLUMNS)
    actions = ["negate" if bit else "keep" for bit in decoding.value(0, 0, "word")]
    picture.heading("", actions, PAIR_COLUMNS)
    picture.llrs("vote", decoding.value(0, 0, "votes"), SENT)
    return picture.svg(WRONG_KEY)


def iterations_picture(decoding: Decoding, iterations: Iterable[int]) -> str:
    """Draw every vote of the `iterations`, their totals, and what the totals become."""
    picture = Picture(right=135)
    picture.heading("position z", POSITIONS)
    for place, iteration in enumerate(iterations):
        if place == 0:
            label = f"LLRs for iteration {iteration + 1}" if iteration else "received LLRs"
            picture.llrs(label, decoding.llrs(iteration), SENT)
        picture.y += 12
        wrong = decoding.wrong_directions(iteration)
        for number, direction in enumerate(decoding.directions[iteration]):
            votes = decoding.value(iteration, number, "votes")
            note = "wrongly decoded" if direction in wrong else ""
            picture.llrs(f"votes of direction {direction}", votes, SENT, note=note)
        picture.rule()
        picture.llrs("total", decoding.value(iteration, "total"), SENT)
        picture.y += 12
        if iteration + 1 < len(decoding.directions):
            picture.llrs(f"LLRs for iteration {iteration + 2}", decoding.llrs(iteration + 1), SENT)
        else:
            picture.bits("decoded word", decoding.value("word"))
    return picture.svg(WRONG_KEY)


def pruning_picture(pruned: Decoding, unpruned: Decoding) -> str:
    """Draw the projections that plain RPA and MFP-RPA decode, and which come out wrong."""
    picture = Picture(right=100)
    picture.heading("direction", POSITIONS[1:])
    for name, decoding in (("RPA", unpruned), ("MFP-RPA", pruned)):
        for iteration, directions in enumerate(decoding.directions):
            wrong = decoding.wrong_directions(iteration)
            for direction in POSITIONS[1:]:
                if direction not in directions:
                    picture.cell(direction - 1, "", "#f4f4f4")
                elif direction in wrong:
                    picture.cell(direction - 1, "✗", "#fff", outlined=True)
                else:
                    picture.cell(direction - 1, "✓", "#c7e9d8")
            count = len(directions)
            words = f"{count} projections" if count > 1 else "1 projection"
            picture.text(picture.x(DESIGN.n - 1.3), words, "start")
            picture.end_row(f"{name}, iteration {iteration + 1}")
        picture.y += 12
    return picture.svg("✓ decoded rightly.  ✗ decoded wrongly.  Empty: pruned.")


def pictures() -> dict[str, str]:
    """Return the text of each picture, by its file's name."""
    pruned, unpruned = Decoding(DESIGN), Decoding(UNPRUNED)
    return {
        "code.svg": code_picture(),
        "pairs.svg": pairs_picture(),
        "projection.svg": projection_picture(pruned),
        "fht.svg": fht_picture(pruned),
        "one-vote.svg": one_vote_picture(pruned),
        "votes.svg": iterations_picture(pruned, [0]),
        "iterations.svg": iterations_picture(pruned, [1, 2]),
        "pruning.svg": pruning_picture(pruned, unpruned),
    }
