"""A decoder for one reading of the P1/P2 experiment: the P directions lie n/P apart.

A design's uniform selection spaces them (n - 1)/P apart, so this reading needs its own decoder.
"""

import numpy as np

from ...model import Code, Decoded, Design
from ...model._baselines import BuiltInDecoder, layered_plan
from ...model._common import Llrs, project
from ...model._decoding import decode_fast
from ...model._rpa import pairs, plan_operations


class StridedDecoder(BuiltInDecoder):
    """One iteration of floating-point RPA along the directions t * n/P + 1, for t below P.

    Args:
        code: The code.
        counts: P, the number of projections, at each level. The outermost comes first.
    """

    def __init__(self, code: Code, counts: tuple[int, ...]) -> None:
        name = f"plan {':'.join(map(str, counts))}, stride n/P, float, exact"
        super().__init__(code, name, kind="strided", counts=counts)
        self.counts, self.fods = counts, int(np.prod(counts))
        self.operations = plan_operations(code.m, layered_plan([[count] for count in counts]))
        # This decoder runs in NumPy, where a first-order decoding takes about as long as 3,000
        # operations do in a design's kernels.
        self._slowdown = max(1, 3000 * self.fods // self.operations)
        self._first_order = Design(m=code.m - len(counts), r=1, bits=None, rule="exact")

    def directions(self, m: int, count: int) -> list[int]:
        """Return the `count` directions of projection for a word of 2^`m` positions."""
        return [t * (2**m // count) + 1 for t in range(count)]

    def _decode(self, llrs: Llrs) -> Decoded:
        return Decoded(self._level(llrs, self.counts), np.full(len(llrs), self.fods))

    def _level(self, llrs: Llrs, counts: tuple[int, ...]) -> Llrs:
        """Decode `llrs[frames, n]` to bits of the same shape, with one level for each count."""
        if not counts:
            return decode_fast(self._first_order, llrs, workers=1).words
        m, total = llrs.shape[1].bit_length() - 1, np.zeros_like(llrs)
        for direction in self.directions(m, counts[0]):
            first, second = pairs(m, direction, None)
            a, b = llrs[:, first], llrs[:, second]
            flips = self._level(project(self._first_order.format, a, b), counts[1:])
            total[:, first] += np.where(flips, -b, b)
            total[:, second] += np.where(flips, -a, a)
        return (total < 0).astype(np.uint8)
