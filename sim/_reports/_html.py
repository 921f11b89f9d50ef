"""Self-contained HTML pages: no scripts, nothing fetched, and every value escaped.

A page's template lies in `data/`, extends `page.html` and fills its `body` block. It can import
the macros `table(Table)`, `facts(dict)` and `figure(uri, caption)` from `parts.html`.
"""

import base64

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from mfprpa import __version__

from ._plots import figure_bytes


def render_page(template: str, *, title: str, **values: object) -> str:
    """Return the HTML of a page, from the name of its `template` and the `values` that it uses."""
    environment = Environment(
        loader=PackageLoader(str(__package__), "data"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    page = environment.get_template(template)
    return page.render(title=title, version=__version__, **values)


def figure_uri(figure: Figure) -> str:
    """Return the figure as an SVG data URI, for the `src` of an image."""
    return "data:image/svg+xml;base64," + base64.b64encode(figure_bytes(figure, "svg")).decode()


def is_our_page(data: bytes) -> bool:
    """Return whether a file's contents are a page that mfprpa wrote, and so may be replaced."""
    return data.startswith(b"<!doctype html>") and b"<footer>Written by mfprpa " in data
