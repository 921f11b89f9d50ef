"""Recursive list decoding, which is successive cancellation with a list (SCL).

A codeword is (u | u + v), with v one order lower than u. The decoder finds v from the two halves,
then u from both halves and v, down to repetition codes. Each of those doubles the candidates,
and the most likely stay.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from .._common._arithmetic import Llrs
from .._common._code import Code
from .._rpa._reference import Decoded
from .._support._values import integer
from ._base import BuiltInDecoder

MAX_LIST_SIZE = 1 << 16
# The list size times n. Each takes ten bytes.
MAX_LIST_VALUES = 1 << 24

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


class ListDecoder(BuiltInDecoder):
    def __init__(self, code: Code, *, list_size: object, rule: str) -> None:
        longest = min(MAX_LIST_SIZE, MAX_LIST_VALUES // code.n)
        self.list_size = integer("list_size", list_size, 1, longest)
        self._exact = rule == "exact"
        label = "SC" if self.list_size == 1 else f"SCL-{self.list_size}"
        super().__init__(code, f"{label}, {rule}", kind="scl", size=self.list_size, rule=rule)
        # Short batches keep Ctrl-C quick: a compiled kernel cannot be interrupted.
        self._batch = max(1, (1 << 22) // (code.n * self.list_size))

    def _decode(self, llrs: Llrs) -> Decoded:
        from ._list_kernel import decode_lists

        size = min(self.list_size, 2**self.code.k)
        words = decode_lists(llrs, recursion_steps(self.code), size, self._exact)
        return Decoded(words, np.zeros(len(llrs), np.int64))
