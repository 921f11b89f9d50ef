"""Plots and HTML pages. Importing it imports Matplotlib."""

from ._html import figure_uri, render_page
from ._plots import (
    COLOURS,
    MARKERS,
    add_legend,
    curves_figure,
    draw_curve,
    image_format,
    new_figure,
    plot,
    save_figure,
    style_axes,
)
