"""Plots and HTML pages. Importing this package imports Matplotlib, which is slow.

- `_loading`: imports Matplotlib, whatever backend the environment names.
- `_plots`: error-rate curves, and the style and saving that all plots share.
- `_loss_area_plot`: loss against LUTs, for a sweep of word lengths.
- `_profile_plot`: how much of its range each signal uses.
- `_html`: self-contained pages, from the templates in `data/`.
"""

from . import _loading
from ._html import figure_uri, is_our_page, render_page
from ._loss_area_plot import Marked, loss_area_figure
from ._plots import (
    COLOURS,
    MARKERS,
    add_legend,
    curves_figure,
    draw_curve,
    image_format,
    is_our_figure,
    new_figure,
    own_style,
    plot,
    save_figure,
    style_axes,
    wrapped,
)
from ._profile_plot import MAX_PROFILES, plot_profile
