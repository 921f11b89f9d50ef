"""The decoder of the repetition code RM(m, 0): every bit is the sign of the sum of all LLRs."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model._common import NumberFormat
from .._lib import Pipeline, cycles_for, delayed, llr_array, log2, symmetric, twos_complement


def sum_latency(depth: int, n: int, beats: int) -> int:
    """Return the latency of a `SumCore` with these parameters."""
    return cycles_for(depth, 1 + log2(n // beats)) + beats


class SumCore(wiring.Component):
    """Decodes RM(m, 0) by adding up the LLRs. Vectors may follow each other with no gap.

    Parameters:
        format: The format of the LLRs.
        depth: The steps of logic between two registers.
        n: The LLRs in a vector.
        beats: The consecutive cycles in which a vector comes.

    Ports:
        llrs: In, `n // beats` LLRs. One beat of the vector.
        beat: In, a count below `beats`. The number of the beat on `llrs`.
        word: Out, `n` bits. All ones if the sum is negative, and otherwise all zeros. Valid for one
            cycle, `latency` cycles after the first beat.
    """

    llrs: data.View
    beat: Signal
    word: Signal

    def __init__(self, format: NumberFormat, depth: int, n: int, beats: int) -> None:
        self._format, self._depth, self._lanes = format, depth, n // beats
        self.latency = sum_latency(depth, n, beats)
        llrs = llr_array(format, self._lanes)
        super().__init__({"llrs": In(llrs), "beat": In(range(beats)), "word": Out(n)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        format = self._format
        pipe = Pipeline(m, self._depth, 1 + log2(self._lanes))
        llrs = (self.llrs[z] for z in range(self._lanes))
        sums = pipe.step("llr", (twos_complement(x.magnitude, x.negative) for x in llrs))
        while len(sums) > 1:
            sums = pipe.step("sum", (a + b for a, b in zip(sums[0::2], sums[1::2], strict=True)))
        total = Signal(symmetric(format.limit * len(self.word)), name="total", reset_less=True)
        is_later_beat = delayed(m, self.beat, pipe.elapsed, "beat").any()
        m.d.sync += total.eq(Mux(is_later_beat, total, 0) + sums[0])
        m.d.comb += self.word.eq(total[-1].replicate(len(self.word)))
        return m
