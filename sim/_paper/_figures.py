"""The paper's figures, with our curves over the published points, and FER against work."""

import re
from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...model import Code
from .._reports import COLOURS, MARKERS, add_legend, draw_curve, new_figure, own_style, style_axes
from ._experiments import STRIDED, UNIFORM, WORK_EBN0
from ._outcome import Outcome
from ._published import DIFFERS

# In the plot of work, the decoders whose names begin with one of these keys are joined by a line.
# Each series has a label and a colour.
_SERIES = {
    "SC": ("SC and SCL, by list size", "0.35"),
    "ensemble of": ("ensemble, 5 bits, by views", "#7B3294"),
}


def _overlay(axes: Axes, outcomes: Sequence[Outcome], title: str, *, with_m: bool) -> None:
    """Draw our curves over the published points, and cross the points that differ.

    `with_m` puts the code's m in each label, for axes that show several codes.
    """
    curves: dict[str, list[Outcome]] = {}
    for each in outcomes:
        prefix = f"m = {each.code.m}, " if with_m else ""
        curves.setdefault(prefix + each.trial.curve, []).append(each)
    entries: list[tuple[Artist, str]] = []
    hollow = {"markerfacecolor": "none", "markersize": 9, "linestyle": ""}
    for style, (name, curve) in enumerate(curves.items()):
        axes.plot(
            [each.trial.ebn0 for each in curve],
            [each.published_fer for each in curve],
            color=COLOURS[style],
            marker=MARKERS[style],
            **hollow,
        )
        ran = [each.point for each in curve if each.point.frames]
        entries.append((draw_curve(axes, ran, style=style), name))
    entries.append((Line2D([], [], color="0.3", marker="o", **hollow), "published"))
    differing = [each for each in outcomes if each.verdict == DIFFERS]
    if differing:
        snrs = [each.trial.ebn0 for each in differing]
        rates = [each.published_fer for each in differing]
        [crosses] = axes.plot(snrs, rates, "x", color="red", markersize=5)
        entries.append((crosses, "differs"))
    style_axes(axes, "Eb/N0 (dB)", "Frame error rate")
    axes.set_title(title, fontsize=10)
    add_legend(axes, entries)


@own_style
def fer_figure(code: Code, outcomes: Sequence[Outcome]) -> Figure:
    """Draw the frame error rates of the paper's four decoders on `code`."""
    figure = new_figure()
    _overlay(figure.add_subplot(), outcomes, f"{code}, with 95 % bands", with_m=False)
    return figure


@own_style
def p1p2_figure(outcomes: Sequence[Outcome]) -> Figure:
    """Draw the P1/P2 experiment, with a panel for each of its two main readings."""
    figure = new_figure(width=10.5, height=5)
    panels = figure.subplots(1, 2, sharey=True)
    for axes, reading in zip(panels, (UNIFORM, STRIDED), strict=True):
        chosen = [each for each in outcomes if each.trial.reading == reading]
        _overlay(axes, chosen, f"RM(m,3), one iteration, {reading}", with_m=True)
        axes.set_ylim(0.008, 1.2)
    return figure


@own_style
def work_figure(outcomes: Sequence[Outcome]) -> Figure:
    """Draw frame error rate against operations a frame, with a panel for each code."""
    figure = new_figure(width=11.5, height=5.2)
    styles: dict[str, int] = {}
    handles: dict[str, Artist] = {}
    for axes, (code, ebn0) in zip(figure.subplots(1, 2), WORK_EBN0.items(), strict=True):
        ran = [each for each in outcomes if each.point.code == code and each.point.frame_errors]
        joined = set()
        for start, (label, colour) in _SERIES.items():
            series = [each for each in ran if each.trial.curve.startswith(start)]
            places = [each.operations for each in series], [each.point.fer for each in series]
            [handles[label]] = axes.plot(*places, ".-", color=colour, linewidth=1)
            for each, *at in zip(series, *places, strict=True):
                # Each point is marked with the number in its name. SC has none, and is a list of 1.
                size = re.sub(r"\D", "", each.trial.curve) or "1"
                axes.annotate(
                    size, tuple(at), (-4, -9), textcoords="offset points", size=8, ha="right"
                )
                axes.vlines(each.operations, *each.point.fer_interval, color=colour, linewidth=0.8)
                joined.add(each.trial.curve)
        for each in ran:
            point, name = each.point, each.trial.curve
            if name not in joined:
                style = styles.setdefault(name, len(styles))
                colour, marker = COLOURS[style % len(COLOURS)], MARKERS[style % len(MARKERS)]
                [handles[name]] = axes.plot(each.operations, point.fer, marker, color=colour)
                axes.vlines(each.operations, *point.fer_interval, color=colour, linewidth=0.8)
        best = max((each.point for each in ran), key=lambda point: point.ml_errors, default=None)
        if best is not None and best.ml_errors:
            handles["lower bound on ML"] = axes.axhline(best.ml_bound, color="0.35", linestyle=":")
        if not ran:
            axes.set(xlim=(1e3, 1e9), ylim=(1e-3, 1))
        axes.set_xscale("log")
        style_axes(axes, "Operations a frame", "Frame error rate")
        axes.set_title(f"{code} at Eb/N0 = {ebn0:g} dB, with 95 % intervals", fontsize=10)
    figure.legend(handles.values(), handles.keys(), loc="outside right center", fontsize=8.5)
    return figure
