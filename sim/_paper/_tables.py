"""The reproduction as tables, the same for the terminal, the report and the docs."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from ...model import Code
from .._results import Table
from ._counts import count_readings, counts
from ._experiments import READING_EBN0, RM_7_2, RM_8_3, WORK_EBN0
from ._outcome import Outcome
from ._published import AGREES, DIFFERS, NOT_RUN, TOO_FEW, published_fods


def complexity_table() -> Table:
    """Return the table of first-order decodings a frame, ours beside the paper's."""
    rows = [
        [
            f"{each.code} {each.decoder}",
            f"{each.fods:,}",
            f"{each.published:,}",
            f"{100 * each.saving:.1f} %",
            AGREES if each.fods == each.published else DIFFERS,
        ]
        for each in counts()
    ]
    header = ["decoder", "FODs", "published", "saving on RPA", "verdict"]
    return Table("First-order decodings a frame, without early stops", header, rows)


def count_readings_table() -> Table:
    """Return the table of the counts that differ, under each way of rounding projections."""

    def number(value: Fraction) -> str:
        return f"{float(value):,.3f}".rstrip("0").rstrip(".")

    rows, readings = [], count_readings()
    for name in dict.fromkeys(name for name, _ in readings):
        rows.append([f"{name}, published", *(f"{published_fods()[c, name]:,}" for c in WORK_EBN0)])
        rows += [
            [f"{name}, {reading}", *map(number, values)]
            for (decoder, reading), values in readings.items()
            if decoder == name
        ]
    header = ["projections an iteration", str(RM_7_2), str(RM_8_3)]
    return Table("Readings of the counts that differ", header, rows)


def _counted(outcome: Outcome) -> list[str]:
    """Return two cells: the FER, or its upper bound, and the errors and frames behind it."""
    point = outcome.point
    if not point.frames:
        return ["-", "-"]
    rate = f"{point.fer:.2e}" if point.frame_errors else f"< {point.fer_interval[1]:.2e}"
    return [rate, f"{point.frame_errors:,} / {point.frames:,}"]


def _fods(outcome: Outcome) -> str:
    return f"{outcome.point.mean_fods:,.0f}" if outcome.point.fods else "-"


def verdict_table(title: str, outcomes: Sequence[Outcome], *, with_code: bool = False) -> Table:
    """Return a table that compares each outcome with its published rate.

    `with_code` names the code in each row, for outcomes of several codes.
    """
    rows = [
        [
            f"{each.point.code} {each.trial.curve}" if with_code else each.trial.curve,
            f"{each.trial.ebn0:g} dB",
            f"{each.published_fer:.2e}",
            *_counted(each),
            f"{each.point.fer / each.published_fer:.2f}" if each.point.frame_errors else "-",
            _fods(each),
            each.verdict,
        ]
        for each in outcomes
    ]
    header = ["decoder", "Eb/N0", "published", "FER", "errors / frames", "ratio", "mean FODs"]
    return Table(title, [*header, "verdict"], rows)


def _readings_table(title: str, outcomes: Sequence[Outcome], columns: Sequence[str]) -> Table:
    """Return a table with a row for each reading and a column for each published point.

    `columns` names the published points, in the order in which they first appear in `outcomes`.
    """
    points = list(dict.fromkeys(each.trial.published for each in outcomes))
    cells: dict[str, dict[object, str]] = {}
    for each in outcomes:
        mark = "*" if each.verdict == DIFFERS else ""
        cell = f"{each.point.fer:.3g}{mark} ({each.point.frame_errors:,} / {each.point.frames:,})"
        # Only 2-SRPA's usual reading has no name. It chooses among its decoders by correlation.
        row = cells.setdefault(each.trial.reading or "correlation", {})
        row[each.trial.published] = cell if each.point.frames else NOT_RUN
    rows = [["published", *(f"{each.fer:.3g}" for each in points if each)]]
    rows += [[reading, *(row.get(each, "-") for each in points)] for reading, row in cells.items()]
    return Table(f"{title}: FER (errors / frames), * where it differs", ["reading", *columns], rows)


def readings_tables(outcomes: Sequence[Outcome]) -> list[Table]:
    """Return tables for P1/P2 and 2-SRPA that set each reading beside those of the figures."""
    tried = {each.trial.published for each in outcomes if each.trial.part == "readings"}
    related = [each for each in outcomes if each.trial.published in tried]
    pruned = [each for each in related if each.trial.curve.startswith("P1")]
    sparse = [each for each in related if each not in pruned]
    pairs = (f"m = {each.code.m}, {each.trial.curve}" for each in pruned)
    levels = (f"{each.point.code}, {each.trial.ebn0:g} dB" for each in sparse)
    return [
        _readings_table(f"P1/P2 at {READING_EBN0:g} dB", pruned, list(dict.fromkeys(pairs))),
        _readings_table("2-SRPA", sparse, list(dict.fromkeys(levels))),
    ]


def work_table(code: Code, outcomes: Sequence[Outcome]) -> Table:
    """Return a table of the decoders that were run on `code`, by rising operations a frame."""
    rows = [
        [
            each.trial.curve,
            *_counted(each),
            f"{each.point.ml_errors:,}",
            _fods(each),
            f"{each.operations:,.0f}",
        ]
        for each in sorted(outcomes, key=lambda each: each.operations)
        if each.point.frames
    ]
    header = ["decoder", "FER", "errors / frames", "ML errors", "mean FODs", "operations"]
    return Table(f"{code} at {WORK_EBN0[code]:g} dB, for a frame", header, rows)


def tally(outcomes: Sequence[Outcome]) -> str:
    """Count the outcomes' verdicts in words, such as `23 agree, 7 differ`."""
    found = Counter(each.verdict for each in outcomes)
    words = {AGREES: "agree", DIFFERS: "differ", TOO_FEW: "with too few errors", NOT_RUN: NOT_RUN}
    return ", ".join(f"{found[name]} {word}" for name, word in words.items() if found[name])
