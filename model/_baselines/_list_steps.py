"""The list decoder's recursion, unrolled into a table of steps for its kernel."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from .._common import Code

# A node of the recursion takes three steps: FIND_V works out the LLRs of v, FIND_U those of u, and
# JOIN builds the node's word from both. A leaf is a repetition code, and takes only BRANCH, which
# extends each candidate by all zeros and by all ones.
FIND_V, FIND_U, JOIN, BRANCH = range(4)


@cache
def recursion_steps(code: Code) -> NDArray[np.int64]:
    """Return the steps that decode `code`, in order, as rows of (step, m of the node)."""

    def node(m: int, r: int) -> list[tuple[int, int]]:
        if min(m, r) == 0:
            return [(BRANCH, m)]
        return [(FIND_V, m), *node(m - 1, r - 1), (FIND_U, m), *node(m - 1, r), (JOIN, m)]

    return np.array(node(code.m, code.r), np.int64)
