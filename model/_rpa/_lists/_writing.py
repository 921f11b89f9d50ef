"""Writes lists of directions as text: one short string for a design, or many lines for a file."""

from collections.abc import Iterator
from itertools import groupby

from ..._common import Code
from .._rows import iteration_rows
from .._schedule import Schedule
from ._sequences import from_sequences, to_sequences
from ._structure import Group, Lists, check_lists

_INDENT = "    "


def _merged(groups: tuple[Group, ...]) -> Iterator[tuple[list[str], Lists]]:
    """Yield each run of groups with equal inner lists as one, so that equal lists get one text."""
    for inner, same in groupby(groups, key=lambda group: group.inner):
        yield [str(direction) for group in same for direction in group.directions], inner


def stored_text(lists: Lists) -> str:
    """Return the lists as one string without spaces, such as `1,2,3/4,5` or `1,2:(1,2/3)/4:(1)`."""
    return "/".join(
        ",".join(
            ",".join(directions) + (f":({stored_text(inner)})" if inner else "")
            for directions, inner in _merged(groups)
        )
        for groups in lists
    )


def lists_file_text(schedule: Schedule, code: Code) -> tuple[str, str | None]:
    """Write a schedule's directions as a file that `--select` reads.

    Args:
        schedule: The outermost schedule of a design.
        code: The design's code.

    Returns:
        The file's text, and a note if decoding with the file would differ from decoding with
        `schedule` (otherwise None).
    """
    lists = from_sequences(to_sequences(schedule), "the design")
    check_lists(lists, code)
    comments = [f"The directions of {code} with the plan {schedule.plan}, for mfprpa's --select."]
    comments.append("Each line is an iteration.")
    if code.r > 2:
        comments.append("The lists in brackets decode the projections before their colon.")
    difference = None
    rows, _ = iteration_rows(schedule)
    if any(row.projections[0].cyclic_shift is not None for row in rows):
        difference = (
            "cyclic numbers the pairs of a projection in another order than lists do, so ties "
            "break differently, and some frames decode differently"
        )
        comments.append(f"Note: {difference}.")
    return "".join(f"# {each}\n" for each in comments) + _lines(lists), difference


def _lines(lists: Lists, indent: str = "") -> str:
    """Return the lists with one iteration on each line, and inner lists indented in brackets."""
    lines = []
    for groups in lists:
        parts = [
            " ".join(directions)
            + (f": (\n{_lines(inner, indent + _INDENT)}{indent})" if inner else "")
            for directions, inner in _merged(groups)
        ]
        lines.append(f"{indent}{' '.join(parts)}\n")
    return "".join(lines)
