"""The paper's table and figures, redone and compared with the published numbers."""

from ._reproduce import Reproduction, reproduce
