"""Recognises the lines above a table: titles, and labels that number its rows or columns."""

import re

from ._cells import looks_numeric, number, split

# The labels that may head a column of row numbers.
INDEX_LABELS = {"", "frame", "frames", "id", "idx", "index", "no", "nr", "row", "unnamed: 0"}
INDEX_LABELS |= {"n", "i", "z", "pos", "position", "sample", "time", "t"}
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d")


def is_title(text: str, *, bits: bool, length: int) -> bool:
    """Return whether a line above the data is a title or a header, which can be skipped.

    A damaged row must not pass as a title, or its values would silently be lost.

    Args:
        text: The line, without its comment.
        bits: Whether the file holds bits, so that true and false are values.
        length: The number of values in a row, or 0 if unknown. Up to half of that many of a
            title's words, or half of all its words, may be numbers.
    """
    cells = split(text, tabs=True)
    # A header may be the label of an index column, followed by the numbers of the other columns.
    has_column_numbers = cells[1:] in (["0"], ["0", "1"]) or counts_up(cells[1:])
    if has_column_numbers:
        if cells[0].lower() in INDEX_LABELS or (len(cells) > 3 and cells[0].isalpha()):
            return not looks_numeric(cells[0])
    words = [word for word in re.split(r"[\s,;\"']+", text) if word]
    if all(number(word, bits=bits) is not None for word in words):
        return False
    numeric, joined = sum(map(looks_numeric, words)), "".join(words)
    if len(words) == numeric == 1:
        return _DATE.match(joined) is not None
    mostly_bits = 4 * (joined.count("0") + joined.count("1")) >= 3 * len(joined)
    return 2 * numeric <= max(len(words), length) and not mostly_bits


def counts_up(cells: list[str]) -> bool:
    """Return whether there are three or more cells that count 0, 1, 2, ... or 1, 2, 3, ..."""
    first = 1 if cells[:1] == ["1"] else 0
    return len(cells) > 2 and all(cell == str(at) for at, cell in enumerate(cells, first))
