"""The core for orders 1 and 0: one pass through an FHT, or through a sum."""

from pathlib import Path
from typing import cast

from amaranth.hdl import Module

from ....model import Code
from ....model._common import CoreOptions, NumberFormat
from ....model._support import Json
from ..._blocks import FhtCore, SumCore, count_fht, fht_latency, spectrum_stage, sum_latency
from ..._lib import (
    FETCH_CYCLES,
    LogicCounts,
    TraceStage,
    beat_counter,
    delayed_flag,
    flag_probe,
    llr_probes,
    ready_flag,
    symmetric,
    word_stage,
)
from .._interface import Core, CoreKind, CoreTiming


class LeafCore(Core):
    """Gives an `FhtCore` or a `SumCore` the ports of a core. The latency is `leaf_latency`.

    Parameters:
        code: The code, of order 1 or 0.
        format: The format of the LLRs.
        options: The core's options, of which the pipeline depth and `merge_fht` matter here.
        beats: The consecutive cycles in which a vector comes.
        period: The fewest cycles from one start to the next, at least `beats`.

    Ports:
        i: In, a `FramePort` of `code.n // beats` LLRs. Ready again `period` cycles after each
            start.
        o: Out, a `WordPort` of `code.n` bits. The word, `leaf_latency` cycles after `i.start`.
    """

    def __init__(
        self, code: Code, format: NumberFormat, options: CoreOptions, beats: int, period: int
    ) -> None:
        super().__init__(format, code.n, beats)
        self._beats, self._period, self._name = beats, period, "fht" if code.r else "sum"
        shape = format, options.depth, code.n, beats
        self._decoder = FhtCore(*shape, options.merge_fht) if code.r else SumCore(*shape)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules[self._name] = decoder = self._decoder
        # `coming` is high one cycle before the first beat.
        coming = delayed_flag(m, self.i.start, FETCH_CYCLES - 1, "coming")
        _, beat = beat_counter(m, coming, self._beats, "input")
        m.d.comb += [decoder.llrs.eq(self.i.llrs), decoder.beat.eq(beat)]
        m.d.comb += self.o.word.eq(decoder.word)
        m.d.comb += self.o.valid.eq(delayed_flag(m, coming, 1 + decoder.latency, "valid"))
        m.d.comb += self.i.ready.eq(ready_flag(m, self.i.start, self._period, "rested"))
        return m


def leaf_latency(code: Code, format: NumberFormat, options: CoreOptions, beats: int) -> int:
    """Return the cycles from a start to the word, for a `LeafCore` with these parameters."""
    if code.r:
        return FETCH_CYCLES + fht_latency(format, options.depth, code.n, beats, options.merge_fht)
    return FETCH_CYCLES + sum_latency(options.depth, code.n, beats)


def input_stage(path: str, format: NumberFormat, lanes: int) -> TraceStage:
    """Return the waveform rows of a frame as it enters the `Core` at `path`."""
    first = flag_probe("first beat", f"{path}.i_start", FETCH_CYCLES)
    return TraceStage("llrs", [first], llr_probes(f"{path}.i_llrs", lanes, format))


class LeafKind(CoreKind):
    """The `CoreKind` for orders 1 and 0, whichever decoder was asked for.

    At order 1, `units` below 1 folds the FHT. At order 0, the sum takes beats as wide as those of
    the input port.
    """

    @property
    def _code(self) -> Code:
        return cast(Code, self.algorithm.code)

    @property
    def _shape(self) -> tuple[Code, NumberFormat, CoreOptions, int]:
        """The arguments of `leaf_latency`, which are also the first four of `LeafCore`."""
        beats = self.options.units.denominator if self._code.r else self.options.beats
        return self._code, self.algorithm.format, self.options, beats

    def check(self) -> None:
        self.check_units(self._code.n // 2 if self._code.r else 1, 1)

    def timing(self) -> CoreTiming:
        code, _, options, beats = shape = self._shape
        period, latency = max(beats, self.shortest_period), leaf_latency(*shape)
        # Order 1 takes one FOD a frame, and order 0 takes none.
        fods = code.r
        return CoreTiming(beats=beats, period=period, latency=latency, busy=fods / options.units)

    def build(self, frames_in_flight: int) -> Core:
        return LeafCore(*self._shape, self.timing().period)

    def trace_stages(self, path: str) -> list[TraceStage]:
        code, format, options, beats = self._shape
        frame = input_stage(path, format, code.n // beats)
        stages = [frame]
        if code.r:
            shape = format, options.depth, code.n, beats, options.merge_fht
            stages.append(spectrum_stage(*shape, f"{path}.fht", "", frame.marks[0]))
        return [*stages, word_stage("word", path, code.n)]

    def count_logic(self, counts: LogicCounts, frames_in_flight: int) -> None:
        code, format, options, beats = self._shape
        if code.r:
            count_fht(counts, format, code.n, beats, options.merge_fht)
        else:
            bits = symmetric(format.limit).width
            counts["negation"] += options.llrs_per_beat * bits
            counts["accumulator"] += options.llrs_per_beat * (bits + 2)

    def c_model(self) -> tuple[Path, Json]:
        return Path(__file__).parent / "data" / "leaf.c.j2", {}
