"""What a sweep of word lengths found, as values, a table, a CSV file and a plot."""

import csv
import io
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ...model import Design
from ...model._decoding import adapt
from ...model._design import FULL_WIDTHS, narrowing_options
from ...model._support import Json, starting_with, write_whole
from .._reports import Marked, image_format, loss_area_figure, save_figure
from .._results import Loss, Point, Table

FORMAT_VERSION = 1
# The name of the user's own design. If the search finds that design too, it keeps the search's
# name.
GIVEN = "given"
# The options that a sweep of word lengths varies.
_ARITHMETIC = ("bits", "scale", "gain", *FULL_WIDTHS)

is_width_csv = starting_with(r"version,name,mixed,on_front,")


@dataclass(frozen=True, kw_only=True)
class WidthPoint:
    """One design of a sweep of word lengths, with its loss and its area.

    Attributes:
        name: What tables and plots call the design: its LLR width if that is a whole width, a
            letter for mixed widths, or "given" for the design that the sweep started from.
        design: The design.
        loss: The design's loss against floating point.
        estimated_luts: The estimated LUTs of its core.
        synthesised_luts: The LUTs that Yosys reported, or None if the core was not synthesised.
    """

    name: str
    design: Design
    loss: Loss
    estimated_luts: int
    synthesised_luts: int | None = None

    @property
    def luts(self) -> int:
        """The synthesised count if there is one, or else the estimate."""
        return self.estimated_luts if self.synthesised_luts is None else self.synthesised_luts

    @property
    def mixed(self) -> bool:
        """Whether the widths are mixed: some signal is narrower than the LLR width makes it."""
        return bool(narrowing_options(self.design))


@dataclass(frozen=True, kw_only=True)
class WidthSweep:
    """The result of `sweep_widths`. Print it for a table, or call `plot`.

    Attributes:
        design: The design that the sweep started from.
        target: The device for which areas are given.
        target_fer: The frame error rate at which losses are taken.
        float_ebn0: The Eb/N0 in dB at which the design in floating point reaches `target_fer`.
        points: The designs that were measured, by rising area.
    """

    design: Design
    target: str
    target_fer: float
    float_ebn0: float
    points: list[WidthPoint]

    @property
    def front(self) -> list[WidthPoint]:
        """The Pareto front: the points with less loss than every smaller one, smallest first."""
        measured = [(each, each.loss.db) for each in self.points if each.loss.db is not None]
        front, least = [], float("inf")
        for point, loss in sorted(measured, key=lambda each: (each[0].luts, each[1])):
            if loss < least:
                front.append(point)
                least = loss
        return front

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Draw loss against LUTs.

        Args:
            path: A PNG, SVG or PDF file to save the figure in. A CSV file of the points is written
                beside it, under the same name. Existing files at both paths are replaced.

        Returns:
            The Matplotlib figure.

        Raises:
            InputError: If `path` has another suffix.
        """
        if path is not None:
            image_format(path)
        front = self.front
        marks = [
            Marked(
                name=each.name,
                luts=each.luts,
                loss=each.loss.db,
                interval=each.loss.interval,
                mixed=each.mixed,
                best_whole=not each.mixed and each.name != GIVEN,
                synthesised=each.synthesised_luts is not None,
                on_front=each in front,
                given=each.design == self.design,
            )
            for each in self.points
            if each.loss.db is not None and each.loss.interval
        ]
        figure = loss_area_figure(
            marks,
            _option_table(
                sorted(self.points, key=lambda each: (each.name == GIVEN, not each.mixed))
            ),
            title=_shared_label(self),
            x_label=f"LUTs on {self.target}",
            y_label=f"Loss against floating point at FER {_rate(self.target_fer)} (dB)",
        )
        if path is not None:
            write_whole(Path(path).with_suffix(".csv"), _csv(self))
            save_figure(figure, path)
        return figure

    def to_json(self) -> Json:
        """Return the sweep as plain values, as `widths --json` prints them."""
        rows = zip(_rows(self), self.points, strict=True)
        return {
            "version": FORMAT_VERSION,
            "design": self.design.to_options(),
            "target": self.target,
            "target_fer": self.target_fer,
            "float_ebn0": self.float_ebn0,
            "points": [row | {"design": point.design.to_options()} for row, point in rows],
        }

    def __str__(self) -> str:
        return width_table(self).text()

    def _repr_html_(self) -> str:
        return width_table(self)._repr_html_()


def _rate(fer: float) -> str:
    """Format an error rate in its shortest scientific form, such as `1e-3`."""
    return np.format_float_scientific(fer, trim="-", exp_digits=1)


def _shared_label(sweep: WidthSweep) -> str:
    """Return what all the points share: the design without its arithmetic, and the channel."""
    varied = tuple(f"{name.replace('_', ' ')} " for name in (*_ARITHMETIC, "frac"))
    parts = adapt(sweep.design).label.split(", ")
    kept = (each for each in parts if each != str(sweep.design.format))
    return ", ".join([*(each for each in kept if not each.startswith(varied)), "AWGN"])


def _option_table(points: Sequence[WidthPoint]) -> Table:
    """Return a table of each point's word lengths and scaling, less the unused options."""
    names = [name for name in _ARITHMETIC if any(getattr(each.design, name) for each in points)]

    def cell(design: Design, name: str) -> str:
        value = getattr(design, name)
        return "-" if value == FULL_WIDTHS.get(name) else f"{value:.3g}"

    rows = [[each.name, *(cell(each.design, name) for name in names)] for each in points]
    return Table("", ["point", *(name.replace("_", "-") for name in names)], rows)


def width_table(sweep: WidthSweep) -> Table:
    """Return a table of each point's word lengths, area and loss."""
    option_table, front, rows = _option_table(sweep.points), sweep.front, []
    for point, options in zip(sweep.points, option_table.rows, strict=True):
        source = "estimate" if point.synthesised_luts is None else "Yosys"
        loss, interval = point.loss.db, point.loss.interval
        measured = "not crossed"
        if loss is not None and interval:
            measured = f"{loss:z.3f} +/- {interval[1] - loss:.3f}"
        on_front = "yes" if point in front else "-"
        rows.append([*options, f"{point.luts:,}", source, measured, on_front])
    title = (
        f"{_shared_label(sweep)}, on {sweep.target}. Loss at FER {_rate(sweep.target_fer)}, which "
        f"floating point reaches at {sweep.float_ebn0:.2f} dB"
    )
    return Table(title, [*option_table.header, "LUTs", "from", "loss, dB", "front"], rows)


def _rows(sweep: WidthSweep) -> list[Json]:
    """Return each point as plain values, for both the JSON and the CSV file."""
    front = sweep.front
    return [
        {
            "name": each.name,
            "mixed": each.mixed,
            "on_front": each in front,
            "luts": each.luts,
            "synthesised": each.synthesised_luts is not None,
            "estimated_luts": each.estimated_luts,
            "loss_db": each.loss.db,
            **dict(zip(("loss_low", "loss_high"), each.loss.interval or (None, None), strict=True)),
            **{name: getattr(each.design, name) for name in _ARITHMETIC},
            "counts": _counts(each.loss.curve),
            "float_counts": _counts(each.loss.reference or ()),
        }
        for each in sweep.points
    ]


def _counts(curve: Sequence[Point]) -> str:
    """Return the errors and frames of each point of a curve, as one cell of text."""
    return "; ".join(f"{p.frame_errors}/{p.frames} at {p.snr_db:g} dB" for p in curve)


def _csv(sweep: WidthSweep) -> str:
    def cell(value: object) -> object:
        # Plotting programs take numbers more readily than words.
        if isinstance(value, bool):
            return int(value)
        return round(value, 5) if isinstance(value, float) else value

    shared = {"target": sweep.target, "target_fer": f"{sweep.target_fer:g}"}
    shared["seed"] = str(sweep.points[0].loss.curve[0].seed)
    rows = [{"version": FORMAT_VERSION} | row | shared for row in _rows(sweep)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([rows[0].keys(), *(map(cell, row.values()) for row in rows)])
    return text.getvalue()
