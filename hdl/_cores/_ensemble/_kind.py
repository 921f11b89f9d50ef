"""The ensemble core as a kind of core."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

from ....model._support import Json
from ..._lib import Parts
from .._interface import Core, CoreKind, CoreTiming
from ._area import count_core
from ._core import EnsembleCore
from ._delays import is_long
from ._sums import Sums
from ._timing import Node, Schedule


class EnsembleKind(CoreKind):
    """`units` is views a clock. Below 1, a view passes through a narrower pipeline in beats."""

    gives_codewords = True

    def check(self) -> None:
        self.check_units(self.design.n // 2, self.design.views or 1)

    @cached_property
    def schedule(self) -> Schedule:
        design = self.design
        root = Node(
            code=design.code,
            format=design.format,
            depth=design._depth,
            merge_fht=design.merge_fht,
            beats=design.units.denominator,
            sums=Sums(design.limit),
            scored=True,
        )
        beats = design.n // design.llrs_per_beat
        # Wires to and from block RAMs for every LLR would choke the router. The frame's narrow
        # beats wait instead, and load a second turning register.
        if not root.parity_check and root.beats == 1 and beats >= 4 and is_long(root.waiting):
            root = replace(root, replayed=True)
        return Schedule(
            root=root,
            views=design.views or 1,
            stride=design.stride,
            units=design.units.numerator,
            beats=beats,
        )

    def timing(self) -> CoreTiming:
        schedule, design = self.schedule, self.design
        return CoreTiming(
            beats=schedule.beats,
            period=schedule.period,
            latency=schedule.latency,
            busy=schedule.views / design.units,
        )

    def build(self, frames_in_flight: int) -> Core:
        return EnsembleCore(self.schedule)

    def count_parts(self, parts: Parts, frames_in_flight: int) -> None:
        count_core(parts, self.schedule)

    def c_model(self) -> tuple[Path, Json]:
        return Path(__file__).parent / "data" / "ensemble.c.j2", {
            "turn": self.schedule.positions(1)
        }
