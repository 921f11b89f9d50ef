"""The ensemble's two implementations of `CoreKind`: their limits, timing, RTL, area and C model."""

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
    """Return the type of core that runs `ensemble`."""
    # Below order 2, decoding the first permutation is already maximum-likelihood, and that word
    # wins every tie. So the other permutations need no hardware.
    if ensemble.code.r < 2:
        return LeafKind(ensemble, options)
    return (RingKind if ensemble.stops_early else EnsembleKind)(ensemble, options)


@dataclass(frozen=True)
class EnsembleKind(CoreKind):
    """The core that decodes all permutations of every frame, and so has fixed timing.

    The option `units` is its permutations a clock. Below 1, each permutation passes through a
    narrower pipeline in several beats.
    """

    algorithm: Ensemble
    gives_codewords = True
    least_replayed_beats: ClassVar[int] = 4
    """The fewest input beats of a frame with which replaying it pays; see `view_timing`."""

    def check(self) -> None:
        self.check_units(self.algorithm.code.n // 2, self.algorithm.views)

    @cached_property
    def view_timing(self) -> ViewTiming:
        """The sizes and latencies of the pipeline."""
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
        # The root's LLRs must wait while its projection is decoded. A long wait takes block RAMs,
        # and wires to and from those for every LLR would choke the router. So the frame is
        # *replayed*: its narrow input beats wait instead, and then load a second rotating register.
        if not root.parity_check and root.beats == 1 and options.beats >= self.least_replayed_beats:
            root = replace(root, replayed=is_long(root.pairs_to_flips))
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
        values = {"shift": self.view_timing.positions(1), "stop": self.algorithm.stop}
        return Path(__file__).parent / "data" / "ensemble.c.j2", values


@dataclass(frozen=True)
class RingKind(EnsembleKind):
    """The core that stops early, by sending each frame round a recirculating pipeline (the ring).

    In each pass a frame tries one group of permutations. A group lasts as long as the frame's input
    beats or as one step, whichever is longer.
    """

    # The ring's own delay line takes block RAMs too. So replaying pays even with two beats, where
    # it only halves the block RAMs of the root.
    least_replayed_beats = 2

    def check(self) -> None:
        super().check()
        depth, least = self.algorithm.reorder_depth, self.ring_timing.least_reorder_depth
        if depth and depth < least:
            raise InputError(f"reorder_depth must be at least {least} for this core, not {depth}")

    @cached_property
    def ring_timing(self) -> RingTiming:
        """The schedule of the ring."""
        views = self.view_timing
        slot_cycles = max(views.beats, views.root.beats)
        steps = slot_cycles // views.root.beats
        group = replace(views, views=steps * views.units, beats=slot_cycles)
        stop, depth = self.algorithm.stop, self.algorithm.reorder_depth
        return RingTiming(group=group, stop=stop, spacing=self.word_spacing, reorder_depth=depth)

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
        fods_per_permutation = self.algorithm.fods_per_permutation
        return self.ring_timing.mean_period([each // fods_per_permutation for each in fods])

    def latencies(self) -> dict[int, tuple[int, int]]:
        fods_per_permutation, counts = (
            self.algorithm.fods_per_permutation,
            range(1, self.algorithm.views + 1),
        )
        return {views * fods_per_permutation: self.ring_timing.latencies(views) for views in counts}

    def build(self, frames_in_flight: int) -> Core:
        return RingCore(replace(self.ring_timing, admitted=frames_in_flight))

    def count_logic(self, counts: LogicCounts, frames_in_flight: int) -> None:
        count_core(counts, self.ring_timing.group)
        count_ring(counts, replace(self.ring_timing, admitted=frames_in_flight))
