"""The recursion of the list decoder, unrolled."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from .._common import Code

# The steps at a node of the recursion, in their order. A leaf has only the last.
FIND_V, FIND_U, JOIN, BRANCH = range(4)


@cache
def recursion_steps(code: Code) -> NDArray[np.int64]:
    """The recursion unrolled into rows of (step, m)."""

    def node(m: int, r: int) -> list[tuple[int, int]]:
        if min(m, r) == 0:
            return [(BRANCH, m)]
        return [(FIND_V, m), *node(m - 1, r - 1), (FIND_U, m), *node(m - 1, r), (JOIN, m)]

    return np.array(node(code.m, code.r), np.int64)
