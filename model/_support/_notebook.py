"""Tables for notebooks."""

from collections.abc import Iterable
from html import escape


def html_table(header: Iterable[object], rows: Iterable[Iterable[object]], title: str = "") -> str:
    def line(tag: str, cells: Iterable[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    caption = f"<caption>{escape(title)}</caption>" * bool(title)
    return f"<table>{caption}{line('th', header)}{''.join(line('td', row) for row in rows)}</table>"
