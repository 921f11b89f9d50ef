"""The ensemble core as a kind of core."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import ClassVar

from ....model._common import CoreOptions
from ....model._ensemble import Ensemble
from ....model._support import InputError, Json
from ..._lib import LogicCounts
from .._interface import Core, CoreKind, CoreTiming
from .._leaf import LeafKind
from ._area import count_core
from ._core import EnsembleCore
from ._delays import is_long
from ._ring import RingCore, RingTiming, count_ring
from ._sums import Sums
from ._timing import Node, ViewTiming


def ensemble_kind(ensemble: Ensemble, options: CoreOptions) -> CoreKind:
    # Below order 2 the first view is maximum-likelihood, and wins every tie.
    if ensemble.code.r < 2:
        return LeafKind(ensemble, options)
    return (RingKind if ensemble.stops_early else EnsembleKind)(ensemble, options)


@dataclass(frozen=True)
class EnsembleKind(CoreKind):
    """`units` is views a clock. Below 1, a view passes through a narrower pipeline in beats."""

    algorithm: Ensemble
    gives_codewords = True
    least_replayed_beats: ClassVar[int] = 4
    """The fewest beats of a frame for which it pays to replay the frame; see `view_timing`."""

    def check(self) -> None:
        self.check_units(self.algorithm.code.n // 2, self.algorithm.views)

    @cached_property
    def view_timing(self) -> ViewTiming:
        ensemble, options = self.algorithm, self.options
        root = Node(
            code=ensemble.code,
            format=ensemble.format,
            depth=options.depth,
            merge_fht=options.merge_fht,
            beats=options.units.denominator,
            sums=Sums(ensemble.format.limit),
            scored=True,
        )
        # Wires to and from block RAMs for every LLR would choke the router. The frame's narrow
        # beats wait instead, and load a second turning register.
        if not root.parity_check and root.beats == 1 and options.beats >= self.least_replayed_beats:
            root = replace(root, replayed=is_long(root.waiting))
        return ViewTiming(
            root=root,
            views=ensemble.views,
            stride=ensemble.stride,
            units=options.units.numerator,
            beats=options.beats,
        )

    def timing(self) -> CoreTiming:
        views = self.view_timing
        busy = views.views / self.options.units
        return CoreTiming(beats=views.beats, period=views.period, latency=views.latency, busy=busy)

    def build(self, frames_in_flight: int) -> Core:
        return EnsembleCore(self.view_timing)

    def count_logic(self, counts: LogicCounts, frames_in_flight: int) -> None:
        count_core(counts, self.view_timing)

    def c_model(self) -> tuple[Path, Json]:
        values = {"turn": self.view_timing.positions(1), "stop": self.algorithm.stop}
        return Path(__file__).parent / "data" / "ensemble.c.j2", values


@dataclass(frozen=True)
class RingKind(EnsembleKind):
    """The core that stops early. A burst lasts as long as a frame's input beats, or one step."""

    # The ring's own delay line takes block RAMs too, so even halving those of the root pays.
    least_replayed_beats = 2

    def check(self) -> None:
        super().check()
        depth, least = self.algorithm.reorder_depth, self.ring_timing.least_reorder_depth
        if depth and depth < least:
            raise InputError(f"reorder_depth must be at least {least} for this core, not {depth}")

    @cached_property
    def ring_timing(self) -> RingTiming:
        views = self.view_timing
        slot = max(views.beats, views.root.beats)
        burst = replace(views, views=slot // views.root.beats * views.units, beats=slot)
        stop, depth = self.algorithm.stop, self.algorithm.reorder_depth
        return RingTiming(group=burst, stop=stop, spacing=self.word_spacing, reorder_depth=depth)

    def timing(self) -> CoreTiming:
        ring, bounds = self.ring_timing, self.ring_timing.bounds
        return CoreTiming(
            beats=ring.slot_cycles,
            period=bounds.worst_period,
            latency=bounds.greatest_latency,
            busy=self.algorithm.views / self.options.units,
            fixed=False,
            bounds=bounds,
        )

    def mean_period(self, fods: Sequence[int]) -> float:
        each_view = self.algorithm.fods_per_view
        return self.ring_timing.mean_period([each // each_view for each in fods])

    def latencies(self) -> dict[int, tuple[int, int]]:
        each_view, counts = self.algorithm.fods_per_view, range(1, self.algorithm.views + 1)
        return {views * each_view: self.ring_timing.latencies(views) for views in counts}

    def build(self, frames_in_flight: int) -> Core:
        return RingCore(replace(self.ring_timing, admitted=frames_in_flight))

    def count_logic(self, counts: LogicCounts, frames_in_flight: int) -> None:
        count_core(counts, self.ring_timing.group)
        count_ring(counts, replace(self.ring_timing, admitted=frames_in_flight))
