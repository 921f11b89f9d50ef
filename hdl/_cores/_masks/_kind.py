"""The description of the masks core: its limits, timing, RTL, area and C model."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ....model._masks import Masks
from ....model._support import Json
from ..._lib import LogicCounts
from .._interface import CoreKind, CoreTiming
from ._adapter import MasksAdapter
from ._area import count_core
from ._core import MaskCore
from ._layout import Layout

# With `false_alarm`, the core spaces its results out for the detector, by at most this many cycles.
_DETECTOR_CYCLES = 6


@dataclass(frozen=True)
class MasksKind(CoreKind):
    """The core of the decoder `masks`.

    The option `units` is the number of masks tried in each cycle. Below 1, each mask passes through
    a narrower FHT over several cycles.
    """

    algorithm: Masks
    gives_codewords = True

    def check(self) -> None:
        self.check_units(self.algorithm.split.points, self.algorithm.split.masks)

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.algorithm, self.options, self.word_spacing)

    @property
    def word_spacing(self) -> int:
        if not self.options.false_alarm:
            return 1
        # The wider the spacing, the smaller the detector that is built for it. But the spacing
        # must not exceed the cycles that the largest frames take anyway.
        search_cycles = -(-self.algorithm.split.masks // self.options.units)
        return min(max(search_cycles, self.options.beats), _DETECTOR_CYCLES)

    @property
    def least_latency(self) -> int:
        return self.layout.latency(self.layout.ks[0])

    @property
    def adapter(self) -> MasksAdapter:
        return MasksAdapter(self.algorithm, self.options, self.least_latency)

    def timing(self) -> CoreTiming:
        layout = self.layout
        period = max(layout.most_rounds * layout.folds, self.shortest_period)
        busy = layout.split.masks / self.options.units
        return CoreTiming(
            beats=self.options.beats,
            period=period,
            latency=layout.latency(layout.ks[-1]),
            busy=busy,
        )

    def build(self, frames_in_flight: int) -> MaskCore:
        return MaskCore(self.layout, self.timing().period)

    def count_logic(self, counts: LogicCounts, frames_in_flight: int) -> None:
        count_core(counts, self.layout)

    def c_model(self) -> tuple[Path, Json]:
        return Path(__file__).parent / "data" / "masks.c.j2", {}
