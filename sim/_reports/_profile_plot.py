"""The plot of a profile: each signal's bits as a row of cells, under a box plot of its values."""

import math
import os
from collections.abc import Iterable

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from ...model import InputError
from .._results import NEARLY_ALL, Profile, SignalUse
from ._plots import COLOURS, image_format, new_figure, own_style, save_figure, wrapped

MAX_PROFILES = 8
_CELLS = {"bit in use": "0.88", "noisy low bit": "#F6D9A0", "idle top bit": "#BFE3F5"}
_IN_USE, _NOISY, _IDLE = _CELLS.values()
_VALUES = COLOURS[0]


def plot_profile(
    profiles: Profile | Iterable[Profile], path: str | os.PathLike[str] | None = None
) -> Figure:
    """Draw how much of its range each signal uses.

    Each signal is a row, and each bit of its magnitude is a cell on a logarithmic axis. A box plot
    over the cells shows the magnitudes that occurred.

    Args:
        profiles: One result of `profile`, or up to eight. Each gets a panel.
        path: A PNG, SVG or PDF file to save the figure in. An existing file is replaced.

    Returns:
        The Matplotlib figure.

    Raises:
        InputError: If there are no profiles or too many, or `path` has another suffix.

    Example:
        >>> len(plot_profile(profile(Design(m=4, r=2), Channel(snr_db=2)), "profile.png").axes)
        1
    """
    if path is not None:
        image_format(path)
    drawn = [profiles] if isinstance(profiles, Profile) else list(profiles)
    if not 1 <= len(drawn) <= MAX_PROFILES:
        raise InputError(f"a plot takes 1 to {MAX_PROFILES} profiles, not {len(drawn)}")
    figure = _figure(drawn)
    if path is not None:
        save_figure(figure, path)
    return figure


@own_style
def _figure(profiles: list[Profile]) -> Figure:
    rows = [len(each._uses) for each in profiles]
    figure = new_figure(8, 0.9 + 0.6 * len(rows) + 0.32 * sum(rows))
    panels = figure.subplots(len(rows), sharex=True, squeeze=False, height_ratios=rows)[:, 0]
    for axes, profile in zip(panels, profiles, strict=True):
        _draw_panel(axes, profile)
    signals = [use.signal for each in profiles for use in each._uses]
    least = min(each.step for each in signals)
    most = max(each.step * 2 ** (each.bits - 1) for each in signals)
    bottom = panels[-1]
    bottom.set_xscale("log", base=2)
    bottom.set(xlim=(least / 2.4, most * 1.2), xlabel="Magnitude, in units of the channel's LLRs")
    powers = range(math.ceil(math.log2(least / 2.4)), math.floor(math.log2(most * 1.2)) + 1)
    ticks = [2.0**power for power in powers]
    bottom.set_xticks(ticks, [f"{each:g}" if each >= 1 else f"1/{1 / each:g}" for each in ticks])
    handles: list[Artist] = [Patch(color=colour, label=name) for name, colour in _CELLS.items()]
    handles += [
        Line2D([], [], color=_VALUES, linewidth=6, label="middle half"),
        Line2D([], [], color=_VALUES, label=f"5 % to {100 * NEARLY_ALL:g} %"),
        Line2D([], [], color=_VALUES, marker=".", linestyle="", label="largest"),
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=6, fontsize=8, frameon=False)
    return figure


def _draw_panel(axes: Axes, profile: Profile) -> None:
    """Draw one profile, with a line between the signals of different levels of the decoder."""
    uses = profile._uses
    for row, use in enumerate(uses):
        _draw_bits(axes, row, use)
        _draw_values(axes, row, use)
        if use.share_at_limit >= 1 - NEARLY_ALL:
            text = f"  {100 * use.share_at_limit:.1f} % at the limit"
            axes.text(1, row, text, transform=axes.get_yaxis_transform(), va="center", fontsize=8)
        if row and use.signal.level != uses[row - 1].signal.level:
            axes.axhline(row - 0.5, color="0.6", linewidth=0.6)
    labels = [f"{use.signal}, {use.signal.bits} bits" for use in uses]
    axes.set_yticks(range(len(uses)), labels, fontsize=9)
    axes.set_ylim(len(uses) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.set_title(wrapped(profile.title), fontsize=9, parse_math=False)


def _draw_bits(axes: Axes, row: int, use: SignalUse) -> None:
    """Draw a cell for each bit but the sign, over the magnitudes whose highest set bit it is."""
    cells = use.signal.bits - 1
    for bit in range(cells):
        if bit >= cells - use.idle_top_bits:
            colour = _IDLE
        elif bit < use.noisy_low_bits:
            colour = _NOISY
        else:
            colour = _IN_USE
        weight = use.signal.step * 2**bit
        cell = Rectangle((weight, row - 0.38), weight, 0.76, facecolor=colour, edgecolor="white")
        axes.add_patch(cell)


def _draw_values(axes: Axes, row: int, use: SignalUse) -> None:
    """Draw the box plot of the signal's magnitudes, and a dot at the largest."""

    def place(steps: int) -> float:
        # Zero has no place on a logarithmic axis, so it stands half a step below the first cell.
        return max(use.signal.value(steps), use.signal.step / 2)

    shares = (0.05, 0.25, 0.5, 0.75, NEARLY_ALL)
    low, first, median, third, high = (place(use.quantile(share)) for share in shares)
    axes.plot([low, high], [row, row], "|-", color=_VALUES, linewidth=1.2)
    box = Rectangle((first, row - 0.16), third - first, 0.32, color=_VALUES, zorder=2)
    axes.add_patch(box)
    axes.plot([median] * 2, [row - 0.22, row + 0.22], color="black", linewidth=1.2)
    axes.plot(place(use.largest), row, ".", color=_VALUES)
