"""Results as tables of text, the same for the terminal and the report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...model._support import html_table
from .._link import SNR_NAMES, crossover_at, noise_level
from ._loss import Loss
from ._metrics import METRICS
from ._point import Point, missed_counts, short_labels


@dataclass(frozen=True)
class Table:
    """A table of text, which prints in a terminal and shows as HTML in a notebook.

    Attributes:
        title: The line above the table.
        header: The names of the columns.
        rows: The cells. The first column holds names, and the others hold figures.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def text(self) -> str:
        """Return the table as lines of text, with names aligned left and figures right."""
        lines = [[printable(cell) for cell in line] for line in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligned = [
            "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]).rstrip()
            for line in lines
        ]
        return "\n".join([printable(self.title), *aligned])

    def _repr_html_(self) -> str:
        return html_table(self.header, self.rows, self.title)


class Points(list[Point]):
    """A list of points that a notebook shows as a table."""

    def _repr_html_(self) -> str | None:
        return point_table(self)._repr_html_() if self else None


def printable(text: str) -> str:
    """Replace control characters with spaces, to keep them out of terminals and SVG files."""
    return "".join(each if each.isprintable() else " " for each in text)


def snr_name(points: Sequence[Point]) -> str:
    """Return the name of the points' measure of noise, such as `Eb/N0`."""
    return " or ".join(sorted({SNR_NAMES[point.channel.snr] for point in points}))


def point_table(points: Sequence[Point], *, brief: bool = False) -> Table:
    """Return a table with a row for each point.

    Columns for missed frames and false alarms appear if any point has them. `brief` leaves out the
    BER, the ML bound and the work.
    """
    title, labels = short_labels(points)
    header = ["decoder", snr_name(points), "frames", "errors", "FER", "95 % interval"]
    # A count of first-order decodings (FODs) measures work only if all of a decoder's are alike.
    alike = [not each.design or each.design.algorithm.fods_are_alike for each in points]
    work = ["FODs"] if any(alike) else []
    if not all(alike):
        work.append("operations")
    has_missed = any(map(missed_counts, points))
    if has_missed:
        header += ["missed", "missed or wrong"]
    has_noise = any(point.noise_frames for point in points)
    if has_noise:
        header += ["false alarms", "their 95 % interval"]
    rows = []
    for label, point, has_fods in zip(labels, points, alike, strict=True):
        row = [
            label,
            noise_level(point.channel),
            f"{point.frames:,}",
            f"{point.frame_errors:,}",
            _rate(point.fer, point.fer_interval[1]),
            _interval(*point.fer_interval),
        ]
        if has_missed:
            counts = missed_counts(point).values()
            row += [f"{each:,} ({_percent(each / max(point.frames, 1))})" for each in counts]
            row += ["-"] * (2 - len(counts))
        if point.noise_frames:
            row.append(f"{point.false_alarms:,} of {point.noise_frames:,}")
            row.append(_interval(*point.false_alarm_interval))
        elif has_noise:
            row += ["-", "-"]
        if not brief:
            row += [
                _rate(point.ber, point.ber_interval[1]),
                f"{point.ml_bound:.2e}" if point.ml_errors else "-",
            ]
            means = {
                "FODs": point.mean_fods if has_fods else 0,
                "operations": round(point.mean_operations or 0),
            }
            row += [
                f"{means[each]:,.1f}".removesuffix(".0") if means[each] else "-" for each in work
            ]
        rows.append(row)
    return Table(title, header if brief else [*header, "BER", "ML bound", *work], rows)


def _rate(value: float, bound: float) -> str:
    """Format an error rate, or its upper `bound` if no error was seen."""
    return f"{value:.2e}" if value else f"< {bound:.2e}"


def _interval(low: float, high: float) -> str:
    return f"{low:.2e} to {high:.2e}" if low else f"0 to {high:.2e}"


def _needed_level(loss: Loss) -> str:
    """Format the SNR that the curve needs, or the highest crossover it allows, with a margin."""
    if loss.snr_db is None or loss.snr_interval is None:
        return "not crossed"
    low, high = loss.snr_interval
    if loss.crossover is None:
        return f"{loss.snr_db:.2f} +/- {high - loss.snr_db:.2f} dB"
    return f"p = {loss.crossover:.4g} +/- {(crossover_at(low) - crossover_at(high)) / 2:.2g}"


def loss_table(losses: Sequence[Loss]) -> Table:
    """Return a table of what each curve needs for the target, and its loss if it has one."""
    firsts = [loss.curve[0] for loss in losses]
    names = dict(zip((point.key for point in firsts), short_labels(firsts)[1], strict=True))
    rows = []
    for loss, point in zip(losses, firsts, strict=True):
        row = [names[point.key], _needed_level(loss), "-", "-", "-"]
        if loss.reference and loss.reference[0] is point:
            row[2] = "reference"
        elif loss.reference and loss.db is not None and loss.interval is not None:
            low, high = loss.interval
            row[2:] = f"{loss.db:.3f} dB", f"{low:.3f} to {high:.3f}", names[loss.reference[0].key]
        rows.append(row)
    level = snr_name(firsts)
    needed = "highest crossover" if level == "crossover" else f"{level} needed"
    header = ["decoder", needed, "loss", "95 % interval", "against"]
    columns = 5 if any(loss.reference for loss in losses) else 2
    title = f"At {METRICS[losses[0].metric].name} {losses[0].target_fer:g}"
    return Table(title, header[:columns], [row[:columns] for row in rows])


def saturation_table(
    points: Sequence[Point], rates: Sequence[Mapping[str, float | None] | None]
) -> Table:
    """Return a table of each stage's saturation.

    `rates` holds each point's result of `saturation`. A point with None gets no row.
    """
    rows = [
        [label, noise_level(point.channel), *map(_percent, shares.values())]
        for label, point, shares in zip(short_labels(points)[1], points, rates, strict=True)
        if shares
    ]
    header = ["decoder", snr_name(points), "input", "FHT", "accumulator", "scaling"]
    return Table("Values changed by saturation", header, rows)


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.3g} %"
