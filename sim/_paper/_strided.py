"""The reading of the P1/P2 experiment in which projections lie n/P apart, not (n - 1)/P."""

import numpy as np

from ...model import Code, Decoded, Design
from ...model._baselines import BuiltInDecoder, layered_plan
from ...model._common import Llrs, project
from ...model._decoding import decode_fast
from ...model._rpa import pairs, plan_operations


class StridedDecoder(BuiltInDecoder):
    """One iteration of floating-point RPA along the directions t * n/P + 1."""

    def __init__(self, code: Code, counts: tuple[int, ...]) -> None:
        name = f"plan {':'.join(map(str, counts))}, stride n/P, float, exact"
        super().__init__(code, name, kind="strided", counts=counts)
        self.counts, self.fods = counts, int(np.prod(counts))
        self.operations = plan_operations(code.m, layered_plan([[count] for count in counts]))
        self._slowdown = max(1, 3000 * self.fods // self.operations)
        self._first_order = Design(m=code.m - len(counts), r=1, bits=None, rule="exact")

    def directions(self, m: int, count: int) -> list[int]:
        return [t * (2**m // count) + 1 for t in range(count)]

    def _decode(self, llrs: Llrs) -> Decoded:
        return Decoded(self._level(llrs, self.counts), np.full(len(llrs), self.fods))

    def _level(self, llrs: Llrs, counts: tuple[int, ...]) -> Llrs:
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
