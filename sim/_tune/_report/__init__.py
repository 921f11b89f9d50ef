"""A search's result for people."""

from ... import _reports  # It loads Matplotlib safely.
from ._page import report_page
from ._summary import design_file, facts, failure
