"""Counts how often each stage of MFP-RPA saturates, from the reference decoder's trace."""

import numpy as np

from .._common import Llrs, NumberFormat, Trace, hadamard
from ._parameters import RpaParameters


class SaturationTrace(Trace):
    """A trace that compares each value with what it would be without saturation.

    The trace stores no entries, so its memory does not grow with the number of projections.

    Attributes:
        counts: For each stage (`fht`, `accumulator`, `scaling`), the number of values that
            saturated and the number of values seen.
    """

    def __init__(self, rpa: RpaParameters) -> None:
        super().__init__()
        self.counts: dict[str, tuple[int, int]] = {}
        self._rpa = rpa
        self._unsaturated = NumberFormat(
            bits=rpa.format.bits, projection_bits=rpa.format.projection_bits
        )
        # These are indexed by the depth of recursion. They hold the level's present LLRs, the
        # unsaturated sum of its votes so far, and its latest total. The sum and the total come with
        # their number of projections.
        self._llrs: dict[int, Llrs] = {}
        self._sums: dict[int, tuple[Llrs | int, int]] = {}
        self._totals: dict[int, tuple[Llrs, int]] = {}

    def _count(self, stage: str, changed: Llrs) -> None:
        before, seen = self.counts.get(stage, (0, 0))
        self.counts[stage] = before + int(np.count_nonzero(changed)), seen + changed.size

    def __setitem__(self, path: tuple[int | str, ...], value: Llrs) -> None:
        rpa, name = self._rpa, path[-1]
        depth = (len(path) - 1) // 2
        if name == "llrs":
            self._llrs[depth] = value
        elif name == "spectrum":
            full = rpa.format.fht_bits is None
            exact = value if full else hadamard(self._unsaturated, self._llrs[depth])
            self._count("fht", value != exact)
        elif name == "votes":
            # A vote's path ends with its projection's number, so `depth` is one too deep.
            total, count = self._sums.get(depth - 1, (0, 0))
            self._sums[depth - 1] = total + value, count + 1
        elif name == "total":
            total, count = self._sums.pop(depth)
            own = rpa.own_weight * rpa.vote(self._llrs[depth])
            self._count("accumulator", value != total + own)
            self._totals[depth] = value, count
        elif name == "scaled":
            total, count = self._totals[depth]
            rounds_past_limit = (rpa.format.limit + 0.5) * 2 ** rpa.total_shift(count)
            self._count("scaling", np.abs(total) >= rounds_past_limit)
            self._llrs[depth] = value
