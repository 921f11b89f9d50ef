"""The decoder of RM(m, 0): the sign of the sum."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model import Design
from .._lib._logic import llr_array, log2, symmetric, twos_complement
from .._lib._pipeline import Pipeline, cycles_for, delayed


def sum_latency(design: Design, beats: int) -> int:
    return cycles_for(design, 1 + log2(design.n // beats)) + beats


class SumCore(wiring.Component):
    """Has the ports and the timing rules of `FhtCore`."""

    llrs: Any
    beat: Signal
    word: Signal

    def __init__(self, design: Design, beats: int) -> None:
        self._design, self._lanes = design, design.n // beats
        self.latency = sum_latency(design, beats)
        llrs = llr_array(design, self._lanes)
        super().__init__({"llrs": In(llrs), "beat": In(range(beats)), "word": Out(design.n)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        design = self._design
        pipe = Pipeline(m, design, 1 + log2(self._lanes))
        llrs = (self.llrs[z] for z in range(self._lanes))
        sums = pipe.step("llr", (twos_complement(x.magnitude, x.negative) for x in llrs))
        while len(sums) > 1:
            sums = pipe.step("sum", (a + b for a, b in zip(sums[0::2], sums[1::2], strict=True)))
        total = Signal(symmetric(design.limit * design.n), reset_less=True)
        m.d.sync += total.eq(
            Mux(delayed(m, self.beat, pipe.elapsed, "beat").any(), total, 0) + sums[0]
        )
        m.d.comb += self.word.eq(total[-1].replicate(design.n))
        return m
