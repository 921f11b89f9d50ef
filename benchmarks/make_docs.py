"""Rewrite the manual's tables and plots from stored results, without simulating anything.

A page holds a generated part between the lines `<!-- NAME -->` and `<!-- end -->`. NAME is a key of
`docs_tables.TABLES`.
"""

import re
from collections.abc import Collection

from docs_plots import draw_hardware_plots, draw_plots
from docs_tables import TABLES
from stamps import ROOT

# The parts that show figures measured on a circuit, which `figures.py` keeps up to date.
HARDWARE_PARTS = (
    "narrow-cores",
    "headline",
    "seeds",
    "routed",
    "early-cores",
    "standards",
    "xilinx",
    "presets",
    "evidence",
    "area-fit",
)
_PART = re.compile(r"^<!-- ([\w-]+) -->\n.*?^<!-- end -->$", re.M | re.S)


def filled(page: str, names: Collection[str] | None = None) -> str:
    """Return the text `page` with its generated parts rewritten: all, or those in `names`."""

    def rewritten(part: re.Match[str]) -> str:
        if names is not None and part[1] not in names:
            return part[0]
        return f"<!-- {part[1]} -->\n{TABLES[part[1]]()}<!-- end -->"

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
