"""MFP-RPA's answers to the study of word lengths: its signals, and how their ranges are used."""

import numpy as np
from numpy.typing import NDArray

from .._common import Llrs, MagnitudeCounts, SignalFormat, WordLengths, project
from ._parameters import RpaParameters
from ._plan import Plan
from ._saturation import SaturationTrace
from ._signals import MagnitudeTrace, signals_by_depth


class RpaWordLengths(WordLengths):
    """The fixed-point data path of MFP-RPA at order 1 or above."""

    def __init__(self, rpa: RpaParameters) -> None:
        super().__init__(rpa.code, rpa.format)
        self._rpa = rpa

    def sum_limits(self) -> dict[str, int]:
        rpa = self._rpa
        limits = {"fht": rpa.format.fht_limit(rpa.leaf_m)}
        if rpa.plan.iterations:
            most_projections = max(each.count for each in rpa.plan.iterations)
            limits["accumulator"] = rpa.acc_limit(most_projections)
        return limits

    def signals(self) -> list[SignalFormat]:
        return [signal for level in signals_by_depth(self._rpa) for signal in level.values()]

    def count_magnitudes(self, llrs: Llrs, counts: MagnitudeCounts) -> None:
        self._rpa.decode_plain(llrs, MagnitudeTrace(self._rpa, counts))

    def saturation(self, llrs: Llrs) -> dict[str, tuple[int, int]]:
        trace = SaturationTrace(self._rpa)
        self._rpa.decode_plain(llrs, trace)
        return trace.counts

    def survives(self, magnitudes: Llrs) -> NDArray[np.bool_]:
        rpa = self._rpa
        return self._survives_level(rpa.plan, magnitudes, stops=rpa.early_exit or rpa.syndrome_stop)

    def _survives_level(self, plan: Plan, magnitudes: Llrs, *, stops: bool) -> NDArray[np.bool_]:
        """Follow noiseless frames through one level of the recursion and the levels inside it.

        In a noiseless frame all positions have the same magnitude at every stage, so one number
        stands for the frame. If the level `stops` at a codeword, it runs only its first iteration.
        """
        rpa, format = self._rpa, self.format
        alive = magnitudes > 0
        if not plan.iterations and format.key_drop:
            # The FHT's last stage adds the two halves of the peak. Each half must still have a bit
            # left once `key_drop` low bits are dropped.
            fht_input = np.minimum(magnitudes, format.projection_limit)
            half_peak = fht_input << (rpa.leaf_m - 1 - format.fht_drop)
            alive &= half_peak > (1 << format.key_drop)
        for iteration in plan.iterations[:1] if stops else plan.iterations:
            projected = project(format, magnitudes, magnitudes)
            alive &= self._survives_level(iteration.inner, projected, stops=rpa.syndrome_stop)
            votes = (iteration.count + rpa.own_weight) * rpa.vote(magnitudes)
            total = rpa.accumulate(np.zeros_like(votes), votes, iteration.count)
            magnitudes = rpa.rescale(total, iteration.count)
        return alive
