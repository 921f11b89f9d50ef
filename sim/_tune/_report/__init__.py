"""A search's result for people: `_summary.py` words it, and `_page.py` makes the HTML report."""

from ... import _reports  # This comes first, to load Matplotlib whatever MPLBACKEND says.
from ._page import report_page
from ._summary import design_file, facts, failure
