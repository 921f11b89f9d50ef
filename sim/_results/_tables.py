"""Results as tables of text, the same for the terminal and the report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...model._support import html_table
from ._loss import Loss
from ._point import SNR_NAMES, Point, missed_counts, short_labels


@dataclass(frozen=True)
class Table:
    """The first column holds names, the others figures."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def text(self) -> str:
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
    """A list that a notebook shows as a table."""

    def _repr_html_(self) -> str | None:
        return point_table(self)._repr_html_() if self else None


def printable(text: str) -> str:
    """Keeps a label's control characters away from terminals and SVG files."""
    return "".join(each if each.isprintable() else " " for each in text)


def snr_name(points: Sequence[Point]) -> str:
    return " or ".join(sorted({SNR_NAMES[point.channel.snr] for point in points}))


def point_table(points: Sequence[Point], *, brief: bool = False) -> Table:
    title, labels = short_labels(points)
    header = ["decoder", snr_name(points), "frames", "errors", "FER", "95 % interval"]
    rows, alike = [], [not each.design or each.design.algorithm.fods_are_alike for each in points]
    work = ["FODs"] * any(alike) + ["operations"] * (not all(alike))
    missing = any(map(missed_counts, points))
    header += ["missed", "missed or wrong"] * missing
    for label, point, has_fods in zip(labels, points, alike, strict=True):
        low, high = point.fer_interval
        row = [
            label,
            f"{point.snr_db:g} dB",
            f"{point.frames:,}",
            f"{point.frame_errors:,}",
            _rate(point.fer, high),
            f"{low:.2e} to {high:.2e}" if low else f"0 to {high:.2e}",
        ]
        if missing:
            counts = missed_counts(point).values()
            row += [f"{each:,} ({_percent(each / max(point.frames, 1))})" for each in counts]
            row += ["-"] * (2 - len(counts))
        if not brief:
            row += [
                _rate(point.ber, point.ber_interval[1]),
                f"{point.ml_bound:.2e}" if point.ml_errors else "-",
            ]
            means = {
                "FODs": has_fods and point.mean_fods,
                "operations": round(point.mean_operations or 0),
            }
            row += [
                f"{means[each]:,.1f}".removesuffix(".0") if means[each] else "-" for each in work
            ]
        rows.append(row)
    return Table(title, header if brief else [*header, "BER", "ML bound", *work], rows)


def _rate(value: float, bound: float) -> str:
    return f"{value:.2e}" if value else f"< {bound:.2e}"


def loss_table(losses: Sequence[Loss]) -> Table:
    firsts = [loss.curve[0] for loss in losses]
    names = dict(zip((point.key for point in firsts), short_labels(firsts)[1], strict=True))
    rows = []
    for loss, point in zip(losses, firsts, strict=True):
        row = [names[point.key], "not crossed", "-", "-", "-"]
        if loss.snr_db is not None and loss.snr_interval is not None:
            row[1] = f"{loss.snr_db:.2f} +/- {loss.snr_interval[1] - loss.snr_db:.2f} dB"
        if loss.reference and loss.reference[0] is point:
            row[2] = "reference"
        elif loss.reference and loss.db is not None and loss.interval is not None:
            low, high = loss.interval
            row[2:] = f"{loss.db:.3f} dB", f"{low:.3f} to {high:.3f}", names[loss.reference[0].key]
        rows.append(row)
    header = ["decoder", f"{snr_name(firsts)} needed", "loss", "95 % interval", "against"]
    columns = 5 if any(loss.reference for loss in losses) else 2
    title = f"At FER {losses[0].target_fer:g}"
    return Table(title, header[:columns], [row[:columns] for row in rows])


def saturation_table(
    points: Sequence[Point], rates: Sequence[Mapping[str, float | None] | None]
) -> Table:
    rows = [
        [label, f"{point.snr_db:g} dB", *map(_percent, shares.values())]
        for label, point, shares in zip(short_labels(points)[1], points, rates, strict=True)
        if shares
    ]
    header = ["decoder", snr_name(points), "input", "FHT", "accumulator", "scaling"]
    return Table("Values changed by saturation", header, rows)


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.3g} %"
