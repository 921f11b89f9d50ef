"""HTML tables, with which results show themselves in a notebook."""

from collections.abc import Iterable
from html import escape

from ._values import Json


def html_table(header: Iterable[object], rows: Iterable[Iterable[object]], title: str = "") -> str:
    """Return an HTML table. Every cell is converted with `str` and escaped.

    Args:
        header: The cells of the header row.
        rows: The cells of each further row.
        title: The caption, or an empty string for none.
    """

    def line(tag: str, cells: Iterable[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    caption = f"<caption>{escape(title)}</caption>" if title else ""
    return f"<table>{caption}{line('th', header)}{''.join(line('td', row) for row in rows)}</table>"


class JsonTable:
    """A base class for results. A notebook shows the entries of `to_json` as a table."""

    def to_json(self) -> Json:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        rows = [(name, _text(value)) for name, value in self.to_json().items() if name != "version"]
        return html_table((type(self).__name__, ""), (row for row in rows if row[1]))


def _text(value: object) -> str:
    """Return the text of one cell. Dicts nested within the value, and None, are left out."""
    if isinstance(value, dict):
        return ", ".join(
            f"{k} = {_text(v)}" for k, v in value.items() if not isinstance(v, dict) and _text(v)
        )
    if isinstance(value, list | tuple):
        return ", ".join(_text(each) for each in value if not isinstance(each, dict))
    if value is None:
        return ""
    return f"{value:.5g}" if isinstance(value, float) else str(value)
