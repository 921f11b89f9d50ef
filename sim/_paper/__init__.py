"""The paper's table and figures, redone and compared with the published numbers."""

from .. import _reports  # It loads Matplotlib safely.
from ._reproduce import Reproduction, reproduce
