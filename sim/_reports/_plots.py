"""Error-rate plots, and the style and saving that all plots share.

The plots use no global Matplotlib state and need no display.
"""

import io
import os
import re
import struct
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser

from ...model import InputError
from ...model._support import remember, shown, write_whole
from .._link import channel_key, channel_names
from .._results import (
    METRICS,
    Point,
    checked_metric,
    curves,
    printable,
    rate_of,
    short_labels,
    snr_name,
)

FORMATS = ("png", "svg", "pdf")
MAX_CURVES = 40

# These are the Okabe-Ito colours, which colour-blind readers can tell apart. The markers tell the
# curves apart in black and white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "P", "X", "*", "<")
_LINES = ("-", "--", "-.", ":")
_LONGEST_LABEL = 90


# This decorator draws in Matplotlib's default style, because a user's matplotlibrc may ask for
# LaTeX, or for fonts that are not installed.
own_style = matplotlib.style.context("default")


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Return a PNG image, so that a notebook shows the figure even without pyplot."""
        return figure_bytes(self, "png", dpi=100)


def plot(
    points: Iterable[Point],
    path: str | os.PathLike[str] | None = None,
    *,
    metric: str = "fer",
    title: str | None = None,
    ml_bound: bool = False,
) -> Figure:
    """Draw error-rate curves against SNR, with their 95 % confidence bands.

    A point with no errors is drawn as a hollow triangle at its upper bound.

    Args:
        points: The points of up to 40 curves, as `simulate` or `read_results` returns them.
        path: A PNG, SVG or PDF file to save the figure in. An existing file is replaced.
        metric: The rate to draw: "fer" or "ber", or, for designs with `false_alarm`,
            "missed-or-wrong" or "false-alarms".
        title: A title in place of the automatic one. It may hold mathtext, such as `$E_b/N_0$`.
        ml_bound: Whether to add the simulated lower bound on the FER of maximum-likelihood
            decoding. It needs the metric "fer".

    Returns:
        The Matplotlib figure.

    Raises:
        InputError: If an argument is invalid, there is nothing to draw, or the points measure their
            SNRs in different ways.

    Example:
        >>> points = simulate(Design(m=4, r=2), [Channel(snr_db=1), Channel(snr_db=2)], workers=1)
        >>> plot(points, "fer.png").axes[0].get_yscale()
        'log'
    """
    if path is not None:
        image_format(path)
    figure = curves_figure(points, metric=metric, title=title, ml_bound=ml_bound)
    if path is not None:
        save_figure(figure, path)
    return figure


@own_style
def curves_figure(
    points: Iterable[Point],
    *,
    metric: str = "fer",
    title: str | None = None,
    ml_bound: bool = False,
) -> Figure:
    """Return the figure of `plot` without saving it. The arguments are those of `plot`."""
    points = [point for point in points if point.frames]
    metric = checked_metric(metric, METRICS, (point.design for point in points))
    if metric == "false-alarms":
        points = [point for point in points if point.noise_frames]
        if not points:
            raise InputError(
                "these results hold no frames of noise alone; run fer again to add them"
            )
    drawn = curves(points)
    _check_drawable(drawn, metric, ml_bound)
    shared, labels = short_labels([curve[0] for curve in drawn])
    figure = new_figure()
    axes = figure.add_subplot()
    entries: list[tuple[Artist, str]] = [
        (draw_curve(axes, curve, style=number, metric=metric), label)
        for number, (curve, label) in enumerate(zip(drawn, labels, strict=True))
    ]
    if ml_bound:
        entries += _draw_ml_bounds(axes, drawn)
    if any(not rate_of(point, metric)[0] for curve in drawn for point in curve):
        bound = Line2D([], [], color="0.3", marker="v", markerfacecolor="white", linestyle="")
        entries.append((bound, "no errors: upper bound"))
    if metric == "false-alarms":
        entries.append(_draw_asked_rates(axes, drawn))
    style_axes(axes, f"{snr_name(drawn[0])} (dB)", METRICS[metric].axis)
    crossovers = [point.channel.crossover for point in points if point.channel.crossover]
    if crossovers:
        axes.set_xlabel("Crossover probability")
        axes.set_xscale("log" if max(crossovers) > 20 * min(crossovers) else "linear")
    if title is not None and _is_mathtext(printable(title)):
        axes.set_title(printable(title), fontsize=10, parse_math=True)
    else:
        axes.set_title(plain(shared if title is None else title), fontsize=10, parse_math=False)
    # Curves rise with the crossover probability, so there the free corner is the lower right.
    add_legend(axes, entries, at_right=bool(crossovers))
    return figure


def _is_mathtext(title: str) -> bool:
    """Return whether the title holds a valid formula between dollar signs.

    Prices, and formulas that do not parse, do not count: they are drawn as they are written.
    """
    if len(title) > 4 * _LONGEST_LABEL or not re.search(r"\$\S([^$]*\S)?\$(?!\d)", title):
        return False
    try:
        MathTextParser("path").parse(title)
    except (ValueError, RecursionError):
        return False
    return True


def _check_drawable(drawn: list[list[Point]], metric: str, ml_bound: bool) -> None:
    if not drawn:
        raise InputError("there are no points to plot; write some with mfprpa fer --out FILE")
    if len(drawn) > MAX_CURVES:
        raise InputError(f"a plot takes at most {MAX_CURVES} curves, not {len(drawn)}; pick fewer")
    if len({curve[0].channel.snr for curve in drawn}) > 1:
        names = snr_name([curve[0] for curve in drawn]).replace(" or ", " and ")
        raise InputError(f"{names} cannot share an axis; plot those results apart")
    if ml_bound and metric != "fer":
        raise InputError("the ML bound applies only to frame errors; leave it out, or plot fer")


def new_figure(width: float = 6.4, height: float = 4.6) -> Figure:
    """Return an empty figure of this size in inches, which pyplot does not know of."""
    return _Figure(figsize=(width, height), layout="constrained")


def draw_curve(axes: Axes, curve: Sequence[Point], *, style: int, metric: str = "fer") -> Line2D:
    """Draw one curve with its 95 % band.

    A point with no errors is a hollow triangle at its upper bound, and is not joined to the line.

    Args:
        axes: The axes to draw on.
        curve: The points, in rising SNR.
        style: The curve's number, which chooses its colour, marker and dashes.
        metric: The rate to draw, one of `METRICS`.

    Returns:
        The line, for a legend.
    """
    colour = COLOURS[style % len(COLOURS)]
    rates = [(_abscissa(point), *rate_of(point, metric)) for point in curve]
    measured = [each for each in rates if each[1]]
    snrs, values, lows, highs = ([each[column] for each in measured] for column in range(4))
    [line] = axes.plot(
        snrs,
        values,
        color=colour,
        marker=MARKERS[style % len(MARKERS)],
        markersize=4.5,
        linewidth=1.3,
        linestyle=_LINES[style // len(COLOURS) % len(_LINES)],
    )
    if len(measured) == 1:
        axes.vlines(snrs, lows, highs, color=colour, alpha=0.3, linewidth=4)
    elif measured:
        axes.fill_between(snrs, lows, highs, color=colour, alpha=0.15, linewidth=0)
    for snr, value, _, high in rates:
        if not value:
            axes.plot(snr, high, "v", color=colour, markerfacecolor="white", markersize=7)
    return line


def _abscissa(point: Point) -> float:
    """Return the point's x value: its crossover probability if it has one, or else its SNR."""
    return point.channel.crossover or point.snr_db


def _draw_asked_rates(axes: Axes, drawn: list[list[Point]]) -> tuple[Artist, str]:
    """Draw a horizontal line at each design's `false_alarm`, and return one legend entry."""
    designs = filter(None, (curve[0].design for curve in drawn))
    rates = {design.core.false_alarm or 0 for design in designs}
    lines = [axes.axhline(rate, color="0.4", linestyle=":") for rate in sorted(rates)]
    return lines[0], "rate asked for"


def _draw_ml_bounds(axes: Axes, drawn: list[list[Point]]) -> list[tuple[Artist, str]]:
    """Draw the ML lower bound of each code and channel, and return the legend entries.

    Every decoder gives such a bound. At each SNR, the one that found the most ML errors is used.
    """
    best: dict[tuple[str, str, int], dict[float, Point]] = {}
    for point in (point for curve in drawn for point in curve if point.ml_errors):
        link = str(point.code), channel_key(point.channel), point.message_bits
        known = best.setdefault(link, {})
        if point.ml_errors > known.setdefault(point.snr_db, point).ml_errors:
            known[point.snr_db] = point
    entries: list[tuple[Artist, str]] = []
    for number, ((code, _, _), known) in enumerate(best.items()):
        rising = [known[snr] for snr in sorted(known)]
        snrs, bounds = list(map(_abscissa, rising)), [point.ml_bound for point in rising]
        channel = ", ".join(channel_names(rising[0].channel))
        [line] = axes.plot(snrs, bounds, color="0.4", linestyle=_LINES[1 + number % 3], marker=".")
        entries.append((line, "ML lower bound" + (f", {code}, {channel}" if len(best) > 1 else "")))
    return entries


def style_axes(axes: Axes, x_label: str, y_label: str) -> None:
    """Label the axes, and give them a logarithmic error-rate scale and a grid."""
    axes.set_yscale("log")
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set_ylim(top=min(axes.get_ylim()[1], 1.2))
    axes.grid(which="major", color="0.82", linewidth=0.6)
    axes.grid(which="minor", color="0.92", linewidth=0.4)
    axes.set_axisbelow(True)


def add_legend(
    axes: Axes, entries: Sequence[tuple[Artist, str]], *, at_right: bool = False
) -> None:
    """Add a legend whose labels are drawn as they are written.

    Matplotlib would read dollar signs as mathtext and hide a label that starts with an underscore,
    so the legend is made with placeholders, and the labels are put in afterwards.

    Args:
        axes: The axes to add the legend to.
        entries: Each entry's artist and label. More than ten are put beside the axes.
        at_right: Whether to use the lower right corner in place of the lower left.
    """
    handles = [handle for handle, _ in entries]
    if len(entries) > 10:
        legend = axes.legend(
            handles, ["-"] * len(entries), fontsize=7, loc="upper left", bbox_to_anchor=(1, 1)
        )
    else:
        corner = "lower right" if at_right else "lower left"
        legend = axes.legend(handles, ["-"] * len(entries), fontsize=8.5, loc=corner)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=plain(label), parse_math=False)


def plain(label: str) -> str:
    """Return the label without control characters, and shortened if it is very long."""
    label = printable(label)
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 3] + "..."


def wrapped(title: str) -> str:
    """Return the whole title without control characters, broken into lines if it is long."""
    return textwrap.fill(printable(title), _LONGEST_LABEL)


def image_format(path: str | os.PathLike[str]) -> str:
    """Return the format that the path's suffix names, or raise `InputError`."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise InputError(f"a plot's name ends in .png, .svg or .pdf, unlike {shown(str(path))}")
    return suffix


@own_style
def figure_bytes(figure: Figure, format: str, dpi: int = 200) -> bytes:
    """Return the figure as a PNG, SVG or PDF file. The same figure gives the same bytes."""
    undated = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}[format]
    data = io.BytesIO()
    # Publishers refuse Type 3 fonts, Matplotlib's default in PDF.
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "mfprpa"}):
        figure.savefig(data, format=format, dpi=dpi, metadata=undated)
    return data.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Save the figure, and record that mfprpa wrote the file and so may replace it later."""
    write_whole(path, figure_bytes(figure, image_format(path)))
    remember(path)


def is_our_figure(data: bytes) -> bool:
    """Return whether a file's contents look like a figure that mfprpa wrote.

    The file must come from Matplotlib. A PNG file must also have our default size and resolution.
    An SVG or PDF file must lack the date that Matplotlib writes by default.
    """
    if data.startswith(b"\x89PNG"):
        has_our_size = struct.pack(">II", 1280, 920) == data[16:24]
        # PNG gives the resolution in pixels a metre, and 200 dpi is 7874 of those.
        has_our_resolution = b"pHYs" + struct.pack(">I", 7874) in data
        return has_our_size and has_our_resolution and b"Matplotlib" in data[:300]
    return b"Matplotlib v" in data and not re.search(rb"<dc:date>|/CreationDate", data)
