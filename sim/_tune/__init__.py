"""The search for the cheapest design that meets a goal."""

from .. import _reports  # It loads Matplotlib safely.
from ._goal import Goal
from ._report import report_page
from ._result import TuneResult
from ._summary import design_file, facts, failure
from ._tune import tune
