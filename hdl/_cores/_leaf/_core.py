"""One pass through an FHT, or through a sum."""

from pathlib import Path

from amaranth.hdl import Module

from ....model import Design
from ....model._support import Json
from ..._blocks import FhtCore, SumCore, count_fht, fht_latency, sum_latency
from ..._lib import FETCH_CYCLES, Parts, burst, countdown, delayed_flag, symmetric
from .._interface import Core, CoreKind, CoreTiming


class LeafCore(Core):
    """The first-order decoder of `design` for `n` LLRs in `beats`, at most once in `period`."""

    def __init__(self, design: Design, n: int, beats: int, period: int) -> None:
        super().__init__(design.format, n, beats)
        self._beats, self._period, self._name = beats, period, "fht" if design.r else "sum"
        shape = design.format, design._depth, n, beats
        self._decoder = FhtCore(*shape, design.merge_fht) if design.r else SumCore(*shape)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules[self._name] = decoder = self._decoder
        coming = delayed_flag(m, self.i.start, FETCH_CYCLES - 1, "coming")
        _, beat = burst(m, coming, self._beats, "input")
        m.d.comb += [decoder.llrs.eq(self.i.llrs), decoder.beat.eq(beat)]
        m.d.comb += self.o.word.eq(decoder.word)
        m.d.comb += self.o.valid.eq(delayed_flag(m, coming, 1 + decoder.latency, "valid"))
        m.d.comb += self.i.ready.eq(~countdown(m, self.i.start, self._period - 1, "rest").any())
        return m


def leaf_latency(design: Design, n: int, beats: int) -> int:
    if design.r:
        return FETCH_CYCLES + fht_latency(design.format, design._depth, n, beats, design.merge_fht)
    return FETCH_CYCLES + sum_latency(design._depth, n, beats)


class LeafKind(CoreKind):
    """`units` below 1 fold the FHT. A sum takes each input beat as it comes."""

    def check(self) -> None:
        self.check_units(self.design.n // 2 if self.design.r else 1, 1)

    def timing(self) -> CoreTiming:
        design = self.design
        beats = design.units.denominator if design.r else design.n // design.llrs_per_beat
        period, latency = max(beats, self.shortest), leaf_latency(design, design.n, beats)
        return CoreTiming(beats=beats, period=period, latency=latency, busy=design.r / design.units)

    def build(self, frames_in_flight: int) -> Core:
        return LeafCore(self.design, self.design.n, self.timing().beats, self.timing().period)

    def count_parts(self, parts: Parts, frames_in_flight: int) -> None:
        design, bits = self.design, symmetric(self.design.limit).width
        if design.r:
            count_fht(parts, design.format, design.n, self.timing().beats, design.merge_fht)
        else:
            parts["negation"] += design.llrs_per_beat * bits
            parts["accumulator"] += design.llrs_per_beat * (bits + 2)

    def c_model(self) -> tuple[Path, Json]:
        return Path(__file__).parent / "data" / "leaf.c.j2", {}
