"""Rewrites a matrix from NumPy, MATLAB, C, GAP, Magma or Sage into plain brackets and values."""

import re
from collections.abc import Iterator

from .._text import LineError

# Matches C's block comments. Comments to the end of a line are matched too, so that a `/*` inside
# one of those does not start a block comment.
_COMMENTS = re.compile(r"(?:#|%|//)[^\n]*|(/\*.*?(\*/|\Z))", re.S)
_PROMPT = re.compile(r"\s*(?:gap>|sage:|>{1,3}|(?:In |Out)\[\d+\]:)")
# Magma and Sage head a code with "[7, 4, 3] Linear Code over GF(2)".
_CODE_TITLE = re.compile(r"\s*\[(\d{1,6}), ?(\d{1,6})(?:, ?\d+)?\] .*code over GF\(2\)", re.I)
# The left side of an assignment, such as "G :=" or "static const uint8_t G[4][7] =".
_ASSIGNMENT = re.compile(r"\s*([A-Za-z_][\w\s:<>,*&.]*+)((?:\[[^\]]*\]\s*)*)=\s*")
_C_SHAPE = re.compile(r"\[\s*(\d{1,6})\s*\]\s*\[\s*(\d{1,6})\s*\]\s*")
# The start of a call that leaves a matrix as it is. The arguments before the matrix may give its
# field and its shape.
_CALL = re.compile(
    r"\s*(?:\w+\.)?(?:(?:as)?array|[Mm]atrix|tensor|logical|uint8|double|gf|GF2?|LinearCode)\s*\("
    r"\s*(?:[A-Za-z_]\w*(?:\(2\))?\s*,\s*)?(?:(\d{1,6})\s*,\s*(\d{1,6})\s*,\s*(?=\\?\[|$))?"
)
_GAP_ONE = r"(?:Z\(2\)(?:\^0)?|One\(GF\(2\)\))"
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        # GAP multiplies a matrix of integers into the field, and displays 0 as a dot.
        (rf"\]\s*\*\s*{_GAP_ONE}", "]"),
        (rf"{_GAP_ONE}\s*\*\s*\[", "["),
        (r"\b0\*Z\(2\)|(?<!\S)\.(?!\S)", "0"),
        (_GAP_ONE, "1"),
        # Magma's sequences, and the last argument of an array from the library galois.
        (r"\\\[|\[\s*GF\(2\)\s*\|", "["),
        (r"\border=2(?=\))", ""),
        # C's literals.
        (r"\b0[bB](?=[01])|(?<=[01])[uU]\b", ""),
        # A list in a cell of a CSV file.
        (r'^"(?=\[)|(?<=\])"$', ""),
        # Lines that divide a matrix or a table.
        (r"^(?=.*--)[-+|:\s\[\]]*$", ""),
        (r"\|", " "),
    ]
]
_TRANSPOSED = re.compile(r"[\])]\.?['T]")


def logical_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line with its number, without C's block comments.

    A backslash at the end of a line joins it to the next, as in GAP.
    """
    held: list[str] = []
    for number, line in enumerate([*_COMMENTS.sub(_without_c_comment, text).split("\n"), ""], 1):
        if line.endswith("\\") and not _COMMENTS.search(line):
            held.append(line[:-1])
        else:
            yield number - len(held), "".join([*held, line])
            held = []


def _without_c_comment(found: re.Match[str]) -> str:
    """Replace a block comment with a space and its line breaks, so line numbers stay right."""
    # A block comment that never closes is left in, and is later refused as a bad value.
    return " " + "\n" * found[0].count("\n") if found[2] else found[0]


class Notation:
    """Rewrites the lines of one matrix, and notes the shape that they state.

    Attributes:
        shape: The numbers of rows and columns that the text declares, or None.
    """

    def __init__(self) -> None:
        self.shape: tuple[int, int] | None = None

    def plain(self, text: str) -> str:
        """Return the line with nothing around its values but brackets and perhaps `NAME =`."""
        if prompt := _PROMPT.match(text):
            text = text[prompt.end() :]
        if title := _CODE_TITLE.match(text):
            self.shape = int(title[2]), int(title[1])
            return ""
        for pattern, replacement in _REWRITES:
            text = pattern.sub(replacement, text)
        if _TRANSPOSED.search(text):
            raise LineError("the script transposes this matrix; save the result of that")
        assigned = _ASSIGNMENT.match(text)
        if not assigned:
            return self._without_calls(text)
        value = self._without_calls(text[assigned.end() :])
        if value[:1] not in "[({":
            return text
        if shape := _C_SHAPE.fullmatch(assigned[2]):
            self.shape = int(shape[1]), int(shape[2])
        name = re.findall(r"\w+", assigned[1])[-1]
        return f"{name} = {value}"

    def _without_calls(self, text: str) -> str:
        """Strip leading calls such as `np.array(`, but keep each `(` to match its `)`."""
        brackets, start = "", 0
        while call := _CALL.match(text, start):
            brackets, start = brackets + "(", call.end()
            if call[1]:
                self.shape = int(call[1]), int(call[2])
        return brackets + text[start:]
