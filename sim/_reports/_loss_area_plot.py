"""The plot of loss in dB against LUTs, with a table of each point's options beside it."""

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from ...model._support import Json
from .._results import Table
from ._plots import COLOURS, new_figure, own_style, wrapped

_MIXED, _WHOLE, _FRONT = COLOURS[:3]
# The plot's width, the figure's height, and the width of a column of the table, in inches.
_PLOT_WIDTH, _HEIGHT, _COLUMN_WIDTH = 6.0, 4.4, 0.33
# The offsets at which a point's name may stand from its marker, in typographic points, best first.
_PLACES = [
    (side * 5, side * up * rise) for rise in (3, 11, 19) for up in (1, -1) for side in (1, -1)
]


@dataclass(frozen=True, kw_only=True)
class Marked:
    """One point of the plot.

    Attributes:
        name: The text beside the marker.
        luts: The area.
        loss: The loss in dB.
        interval: The low and the high end of the loss's 95 % interval.
        mixed: Whether the design has mixed widths. It is then a circle, and otherwise a square.
        best_whole: Whether it is a whole width at its best scale. A dashed line joins these points.
        synthesised: Whether `luts` comes from synthesis. The marker of an estimate is hollow.
        on_front: Whether the point is on the Pareto front.
        given: Whether this is the design that the user started from. Its marker is circled.
    """

    name: str
    luts: int
    loss: float
    interval: tuple[float, float]
    mixed: bool
    best_whole: bool
    synthesised: bool
    on_front: bool
    given: bool


@own_style
def loss_area_figure(
    marks: Sequence[Marked], key: Table, *, title: str, x_label: str, y_label: str
) -> Figure:
    """Draw loss against LUTs.

    Args:
        marks: The points, by rising area.
        key: The table to draw beside the plot. Its first column holds the points' names.
        title: The title of the plot.
        x_label: The label of the axis of LUTs.
        y_label: The label of the axis of loss.

    Returns:
        The Matplotlib figure.
    """
    key_width = _COLUMN_WIDTH * (len(key.header) + 1)
    figure = new_figure(_PLOT_WIDTH + key_width, _HEIGHT)
    axes, beside = figure.subplots(1, 2, width_ratios=[_PLOT_WIDTH - 0.7, key_width])
    handles = _draw_lines(axes, marks) + _draw_points(axes, marks)
    axes.axhline(0, color="0.3", linewidth=0.8)
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set_title(wrapped(title), fontsize=10, parse_math=False)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.locator_params(axis="x", nbins=7)
    axes.margins(x=0.1)
    axes.grid(color="0.9", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.legend(handles=handles, fontsize=8.5, loc="upper right")
    _draw_key(beside, key)
    # Fix the layout first, because the names are placed by their positions on the page.
    figure.draw_without_rendering()
    _name_points(axes, marks)
    return figure


def _draw_lines(axes: Axes, marks: Sequence[Marked]) -> list[Artist]:
    """Join the best whole widths, and the Pareto front. Return the front's legend entry."""
    wholes = [each for each in marks if each.best_whole]
    front = [each for each in marks if each.on_front]
    luts, losses = [each.luts for each in wholes], [each.loss for each in wholes]
    axes.plot(luts, losses, color=_WHOLE, linestyle="--", linewidth=1)
    luts, losses = [each.luts for each in front], [each.loss for each in front]
    return [*axes.plot(luts, losses, color=_FRONT, alpha=0.35, linewidth=5, label="Pareto front")]


def _draw_points(axes: Axes, marks: Sequence[Marked]) -> list[Artist]:
    """Draw the markers with their intervals, and return legend entries for the styles used."""
    circled: Json = {
        "marker": "o",
        "markersize": 13,
        "fillstyle": "none",
        "color": "black",
        "mew": 0.8,
    }
    for each in marks:
        colour, (low, high) = _MIXED if each.mixed else _WHOLE, each.interval
        axes.errorbar(
            each.luts,
            each.loss,
            [[each.loss - low], [high - each.loss]],
            marker="o" if each.mixed else "s",
            markersize=6,
            markerfacecolor=colour if each.synthesised else "white",
            color=colour,
            elinewidth=0.9,
            capsize=2,
            zorder=3,
        )
        if each.given:
            axes.plot(each.luts, each.loss, **circled)
    entries: dict[str, Json] = {
        "whole widths": {"marker": "s", "color": _WHOLE, "mfc": "white"},
        "mixed widths": {"marker": "o", "color": _MIXED, "mfc": "white"},
        "hollow: estimated LUTs": {"marker": "o", "color": "0.3", "mfc": "white"},
        "filled: synthesised LUTs": {"marker": "o", "color": "0.3"},
        "the given design": circled | {"markersize": 10},
        "95 % interval": {"marker": "|", "color": "0.3", "markersize": 11},
    }
    present = (
        any(not each.mixed for each in marks),
        any(each.mixed for each in marks),
        any(not each.synthesised for each in marks),
        any(each.synthesised for each in marks),
        any(each.given for each in marks),
        bool(marks),
    )
    return [
        Line2D([], [], linestyle="", label=label, **style)
        for (label, style), is_drawn in zip(entries.items(), present, strict=True)
        if is_drawn
    ]


def _name_points(axes: Axes, marks: Sequence[Marked]) -> None:
    """Put each name at the first of `_PLACES` where it covers no point, interval or other name."""
    radius = 3 * axes.figure.dpi / 72
    taken = []
    for each in marks:
        bar = Bbox(axes.transData.transform([(each.luts, end) for end in each.interval]))
        taken.append(bar.padded(radius, 0))
    for each in marks:
        colour, distance = _MIXED if each.mixed else _WHOLE, 1.6 if each.given else 1
        name = axes.annotate(
            each.name, (each.luts, each.loss), (0, 0), textcoords="offset points", size=8.5
        )
        name.set(color=colour, in_layout=False)
        # If every place is taken, the loop ends on the best place again.
        for x, y in (*_PLACES, _PLACES[0]):
            name.set(ha="left" if x > 0 else "right", va="bottom" if y > 0 else "top")
            name.set_position((distance * x, distance * y))
            if not name.get_window_extent().count_overlaps(taken):
                break
        taken.append(name.get_window_extent())


def _draw_key(axes: Axes, key: Table) -> None:
    """Draw the table of options. Their names run vertically, so that the columns can be narrow."""
    axes.axis("off")
    axes.set(xlim=(-1.5, len(key.header) - 0.5), ylim=(max(len(key.rows), 15) - 0.5, -4.4))
    for column, name in enumerate(key.header[1:], 1):
        axes.text(column, -0.7, name, size=8, ha="center", va="bottom", rotation=90)
    for row, (name, *cells) in enumerate(key.rows):
        if row % 2 == 0:
            axes.axhspan(row - 0.5, row + 0.5, color="0.95", linewidth=0)
        axes.text(-1.3, row, name, size=8, va="center")
        for column, cell in enumerate(cells, 1):
            axes.text(column, row, cell, size=8, ha="center", va="center")
