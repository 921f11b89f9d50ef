"""The adapter for the usual core, which turns whole frames into words."""

from dataclasses import dataclass

from amaranth.hdl import Const, Module, Value
from amaranth.lib.wiring import connect

from .._blocks import Quality, count_quality, quality_latency
from .._codes import CodeLogic, code_logic
from .._lib import ArrivalPort, LogicCounts, delayed, delayed_flag
from ._adapter import CoreAdapter, Figures, Pulse, Result
from ._core import Core
from ._input_buffer import InputBuffer, count_input_buffer


@dataclass(frozen=True)
class WordAdapter(CoreAdapter[Core]):
    """Stores each frame for a `Core`, and works everything else out from the core's word.

    Attributes:
        gives_codewords: Whether every word of the core is a codeword.
        checks_words: Whether words pass through the block that checks them and finds their
            messages.
    """

    gives_codewords: bool
    checks_words: bool

    @property
    def _code_logic(self) -> CodeLogic:
        return code_logic(self.algorithm.code, self.options.depth)

    @property
    def _needs_quality(self) -> bool:
        """Whether a `Quality` block is needed. The correlation follows from its figures too."""
        return self.options.quality or bool(self.options.false_alarm)

    @property
    def result_width(self) -> int:
        return self.algorithm.code.k if self.options.output == "message" else self.options.n

    @property
    def result_latency(self) -> int:
        return self._code_logic.check_latency if self.checks_words else 1

    @property
    def quality_latency(self) -> int:
        return quality_latency(self.options.depth, self.options.n, self.options.llrs_per_beat)

    @property
    def correlation_latency(self) -> int:
        return self.quality_latency + 1

    @property
    def word_spacing(self) -> int:
        # `Quality` reads a word's frame again, one input beat in each cycle.
        return self.options.beats if self._needs_quality else 1

    def add_input(self, m: Module, core: Core, arrivals: ArrivalPort, beat: Value | None) -> None:
        assert beat is not None, "a `Core` takes frames of one length only"
        n, lanes = self.options.n, self.options.llrs_per_beat
        frames = InputBuffer(self.algorithm.format, n, lanes, n // len(core.i.llrs))
        m.submodules.input_buffer = frames
        connect(m, arrivals, frames.i)
        connect(m, frames.o, core.i)
        m.d.comb += frames.beat.eq(beat)

    def add_result(self, m: Module, core: Core) -> Result:
        bits, is_codeword = delayed(m, core.o.word, self.result_latency, "word"), Const(1, 1)
        if self.checks_words:
            m.submodules.check = check = self._code_logic.check()
            m.d.comb += check.word.eq(core.o.word)
            if self.options.output == "message":
                bits = check.message
            if not self.gives_codewords:
                is_codeword = check.is_codeword
        return Result(core.o.valid, bits, is_codeword)

    def add_figures(
        self, m: Module, core: Core, arrivals: ArrivalPort, arrived: Value, frames: int
    ) -> Figures:
        options, format = self.options, self.algorithm.format
        block = Quality(format, options.depth, options.n, options.llrs_per_beat, frames)
        m.submodules.quality = block
        connect(m, core.o, block.i)
        m.d.comb += [block.push.eq(arrived), block.llrs.eq(arrivals.llrs)]
        quality = Pulse(block.done, Value.cast(block.figures)) if options.quality else None
        if not options.false_alarm:
            return Figures(quality, None)
        # An LLR that the word contradicts counts against the correlation instead of for it.
        correlation = block.figures.total - (block.figures.disagreement << 1)
        scored = delayed_flag(m, block.done, 1, "scored")
        return Figures(quality, Pulse(scored, delayed(m, correlation, 1, "correlation")))

    def count_logic(self, counts: LogicCounts, beats: int, frames: int) -> None:
        format, n, lanes = self.algorithm.format, self.options.n, self.options.llrs_per_beat
        count_input_buffer(counts, format, n, lanes, beats)
        if self.checks_words:
            self._code_logic.count_check(counts)
        if self._needs_quality:
            count_quality(counts, format, n, lanes, frames)
