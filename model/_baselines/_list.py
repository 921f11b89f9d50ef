"""Recursive list decoding, which is successive cancellation with a list (SCL).

A codeword is (u | u + v), with v one order lower than u. The decoder finds v from the two halves,
then u from both halves and v, down to repetition codes. Each of those doubles the candidates,
and the most likely stay.
"""

import math

import numpy as np

from .._common import Code, Decoded, Llrs, NumberFormat
from .._support import integer
from ._base import BuiltInDecoder
from ._list_steps import BRANCH, recursion_steps

MAX_LIST_SIZE = 1 << 16
# The list size times n. Each takes ten bytes.
MAX_LIST_VALUES = 1 << 24


class ListDecoder(BuiltInDecoder):
    _slowdown = 8

    def __init__(self, code: Code, *, list_size: object, rule: str) -> None:
        longest = min(MAX_LIST_SIZE, MAX_LIST_VALUES // code.n)
        self.list_size = integer("list_size", list_size, 1, longest)
        label = "SC" if self.list_size == 1 else f"SCL-{self.list_size}"
        super().__init__(code, f"{label}, {rule}", kind="scl", size=self.list_size, rule=rule)
        self.format = NumberFormat(bits=None, rule=rule)
        # Short batches keep Ctrl-C quick: a compiled kernel cannot be interrupted.
        self._batch = max(1, (1 << 22) // (code.n * self.list_size))

    @property
    def operations(self) -> int:
        alive, total = 1, 0
        for step, m in recursion_steps(self.code).tolist():
            if step == BRANCH:
                # The costs of both extensions, and once the list is full, a sort of them.
                total += alive << m
                if 2 * alive > self.list_size:
                    total += alive * math.ceil(math.log2(2 * alive)) * 2
                alive = min(2 * alive, self.list_size)
            else:
                total += alive << m - 1
        return total

    def _decode(self, llrs: Llrs) -> Decoded:
        from ._list_kernel import decode_lists

        size = min(self.list_size, 2**self.code.k)
        words = decode_lists(llrs, recursion_steps(self.code), size, self.format.rule == "exact")
        return Decoded(words, np.zeros(len(llrs), np.int64))
