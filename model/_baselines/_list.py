"""Recursive list decoding, which is successive cancellation with a list (SCL).

A codeword is (u | u + v), where v has an order one lower than u. The decoder finds v from the two
halves of the frame, and then u from both halves and v. The recursion ends at repetition codes.
Each repetition code doubles the number of candidates, of which only the most likely are kept.
"""

import math

import numpy as np

from .._common import Code, Decoded, Llrs, NumberFormat
from .._support import integer
from ._base import BuiltInDecoder
from ._list_steps import BRANCH, recursion_steps

MAX_LIST_SIZE = 1 << 16
# The limit on the list size times n. The kernel needs ten bytes for each of these values.
MAX_LIST_VALUES = 1 << 24


class ListDecoder(BuiltInDecoder):
    """SCL with `list_size` candidates, in floating point. A list of one is plain SC."""

    _slowdown = 8

    def __init__(self, code: Code, *, list_size: object, rule: str) -> None:
        longest = min(MAX_LIST_SIZE, MAX_LIST_VALUES // code.n)
        self.list_size = integer("list_size", list_size, 1, longest)
        label = "SC" if self.list_size == 1 else f"SCL-{self.list_size}"
        super().__init__(code, f"{label}, {rule}", kind="scl", size=self.list_size, rule=rule)
        self.format = NumberFormat(bits=None, rule=rule)
        # A compiled kernel cannot be interrupted, so short batches keep Ctrl-C quick.
        self._batch = max(1, (1 << 22) // (code.n * self.list_size))

    @property
    def operations(self) -> int:
        """The number of arithmetic operations for one frame."""
        alive, total = 1, 0
        for step, m in recursion_steps(self.code).tolist():
            if step == BRANCH:
                # Count the costs of both extensions and, once the list is full, sorting them.
                total += alive << m
                if 2 * alive > self.list_size:
                    total += alive * math.ceil(math.log2(2 * alive)) * 2
                alive = min(2 * alive, self.list_size)
            else:
                total += alive << (m - 1)
        return total

    def _decode(self, llrs: Llrs) -> Decoded:
        from ._list_kernel import decode_lists

        size = min(self.list_size, 2**self.code.k)
        words = decode_lists(llrs, recursion_steps(self.code), size, self.format.rule == "exact")
        return Decoded(words, np.zeros(len(llrs), np.int64))
