"""Rewrites the docs' tables, plots and API page from stored results. It simulates nothing.

A page holds a generated part between the lines `<!-- NAME -->` and `<!-- end -->`.
"""

import re
from collections.abc import Collection

from docs_api import api
from docs_plots import draw_hardware_plots, draw_plots
from docs_tables import TABLES
from stamps import ROOT

PARTS = {**TABLES, "api": api}
# The parts that show stamped figures.
HARDWARE_PARTS = (
    "narrow-cores",
    "headline",
    "seeds",
    "routed",
    "early-cores",
    "standards",
    "xilinx",
    "presets",
)
HARDWARE_PARTS += ("evidence", "area-fit")
_PART = re.compile(r"^<!-- ([\w-]+) -->\n.*?^<!-- end -->$", re.M | re.S)


def filled(page: str, names: Collection[str] | None = None) -> str:
    """`page` with its generated parts rewritten: those with these `names`, or else all."""

    def rewritten(part: re.Match[str]) -> str:
        if names is not None and part[1] not in names:
            return part[0]
        return f"<!-- {part[1]} -->\n{PARTS[part[1]]()}<!-- end -->"

    return _PART.sub(rewritten, page)


def fill_pages(names: Collection[str] | None = None) -> None:
    for path in (ROOT / "README.md", *ROOT.glob("docs/**/*.md")):
        path.write_text(filled(path.read_text("utf-8"), names), "utf-8")


def refresh_hardware_figures() -> None:
    fill_pages(HARDWARE_PARTS)
    draw_hardware_plots(ROOT / "docs" / "img")


if __name__ == "__main__":
    fill_pages()
    draw_plots(ROOT / "docs" / "img")
