"""The logic between the masks core and the AXI4-Stream wrapper."""

from dataclasses import dataclass

from amaranth.hdl import Const, Module, Value
from amaranth.lib.wiring import connect

from ..._blocks import ScoredQuality, count_scored_quality
from ..._codes import code_logic
from ..._lib import ArrivalPort, LogicCounts, delayed, delayed_flag
from .._adapter import CoreAdapter, Figures, Pulse, Result
from ._core import MaskCore


@dataclass(frozen=True)
class MasksAdapter(CoreAdapter[MaskCore]):
    """Joins a `MaskCore` to the wrapper without storing a frame, however long frames are.

    The core takes beats as they arrive, and gives the message and its correlation. The output
    buffer keeps only the message, and a codeword is encoded as the message leaves.

    Attributes:
        least_latency: The fewest cycles from a frame's start to the core's output.
    """

    least_latency: int

    @property
    def result_width(self) -> int:
        return self.algorithm.code.k

    @property
    def result_latency(self) -> int:
        return 1

    @property
    def quality_latency(self) -> int:
        return ScoredQuality.latency

    @property
    def correlation_latency(self) -> int:
        return 0

    def add_input(
        self, m: Module, core: MaskCore, arrivals: ArrivalPort, beat: Value | None
    ) -> None:
        connect(m, arrivals, core.i)

    def add_result(self, m: Module, core: MaskCore) -> Result:
        message = delayed(m, core.o.message, self.result_latency, "word")
        return Result(core.o.valid, message, is_codeword=Const(1, 1))

    def output_data(self, m: Module, bits: Value) -> Value:
        if self.options.output == "message":
            return bits
        return code_logic(self.algorithm.code).encoded(m, bits)

    def add_figures(
        self, m: Module, core: MaskCore, arrivals: ArrivalPort, arrived: Value, frames: int
    ) -> Figures:
        options, format = self.options, self.algorithm.format
        correlation = Pulse(core.o.valid, core.o.score) if options.false_alarm else None
        if not options.quality:
            return Figures(None, correlation)
        block = ScoredQuality(format, options.depth, options.n, options.llrs_per_beat, frames)
        m.submodules.quality = block
        assert block.lead < self.least_latency
        m.d.comb += [block.push.eq(arrived), block.llrs.eq(arrivals.llrs)]
        m.d.comb += block.last.eq(delayed_flag(m, arrivals.start, 1, "ended"))
        m.d.comb += [block.valid.eq(core.o.valid), block.correlation.eq(core.o.score)]
        return Figures(Pulse(block.done, Value.cast(block.figures)), correlation)

    def count_logic(self, counts: LogicCounts, beats: int, frames: int) -> None:
        code, options = self.algorithm.code, self.options
        if options.output == "codeword":
            # Each different column of the generator matrix takes one XOR of message bits.
            columns = min(code_logic(code).period, 1 << code.k)
            counts["negation"] += columns if code.k > 1 else 0
        if options.quality:
            format = self.algorithm.format
            count_scored_quality(counts, format, code.n, options.llrs_per_beat, frames)
