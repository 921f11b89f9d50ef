"""Rewrites the docs' tables, plots and API page from stored results. It simulates nothing.

A page holds a generated part between the lines `<!-- NAME -->` and `<!-- end -->`.
"""

import re

from docs_api import api
from docs_plots import draw_plots
from docs_tables import ROOT, TABLES

PARTS = {**TABLES, "api": api}
_PART = re.compile(r"^<!-- ([\w-]+) -->\n.*?^<!-- end -->$", re.M | re.S)


def filled(page: str) -> str:
    return _PART.sub(lambda part: f"<!-- {part[1]} -->\n{PARTS[part[1]]()}<!-- end -->", page)


if __name__ == "__main__":
    for path in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        path.write_text(filled(path.read_text("utf-8")), "utf-8")
    draw_plots(ROOT / "docs" / "img")
