"""MFP-RPA's implementation of `CoreKind`: the core's limits, timing, RTL, area and C model."""

from abc import ABC
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from ....model import InputError, Plan
from ....model._common import CoreOptions
from ....model._rpa import Rpa
from ....model._support import Json
from ..._codes import code_logic
from ..._lib import LogicCounts, TraceStage, word_stage
from .._interface import Core, CoreKind, CoreTiming
from .._leaf import LeafKind, input_stage
from ._area import count_levels
from ._c_tables import schedule_tables
from ._core import LevelCore
from ._exit_timing import ExitTiming
from ._reed import Reed, ReedCore, count_reed, reed_latency
from ._stages import level_stages
from ._step_table import StepTable
from ._timing import Level, best_level

MAX_CORE_FODS = 10**7


def rpa_kind(rpa: Rpa, options: CoreOptions) -> CoreKind:
    """Return the type of core that runs `rpa`. Orders 1 and 0 need only one FHT or one sum."""
    if rpa.code.r >= 2:
        return (_RpaWithReed if rpa.reed else RpaKind)(rpa, options)
    return (_LeafWithReed if rpa.reed else LeafKind)(rpa, options)


@dataclass(frozen=True)
class RpaKind(CoreKind):
    """The MFP-RPA core, for orders 2 and above.

    The option `units` is the number of first-order decodings (FODs) that start in each cycle.
    """

    algorithm: Rpa

    def check(self) -> None:
        rpa = self.algorithm
        if rpa.fods > MAX_CORE_FODS:
            raise InputError(
                f"a core takes at most {MAX_CORE_FODS:,} FODs a frame, and this plan has "
                f"{rpa.fods:,}; use smaller prune factors or fewer iterations"
            )
        self.check_units(rpa.code.n >> rpa.code.r, _largest_innermost_count(rpa.plan))

    @cached_property
    def top(self) -> Level:
        """The sizes and the schedule of the outermost level. Its `inner` is the level below."""
        return best_level(self.algorithm, self.options, self.shortest_period)

    @property
    def levels(self) -> list[Level]:
        levels = [self.top]
        while inner := levels[-1].inner:
            levels.append(inner)
        return levels

    def timing(self) -> CoreTiming:
        rpa, top = self.algorithm, self.top
        job, busy = top.job_timings[rpa.plan], rpa.fods / self.options.units
        # With early exit, these are the figures of frames that take every iteration.
        nominal = CoreTiming(beats=top.beats, period=job.period, latency=job.latency, busy=busy)
        return replace(nominal, fixed=False, bounds=self._exits.bounds) if top.exits else nominal

    @property
    def _exits(self) -> ExitTiming:
        checking = code_logic(self.algorithm.code, self.options.depth).check_latency
        return ExitTiming(self.top, checking, self.shortest_period)

    def mean_period(self, fods: Sequence[int]) -> float:
        return self._exits.mean_period(fods) if self.top.exits else super().mean_period(fods)

    def _step_table(self) -> StepTable:
        schedule = self.algorithm.schedule
        assert schedule is not None
        return StepTable(self.algorithm, self.options, self.top, (schedule,))

    def build(self, frames_in_flight: int) -> Core:
        pace = self._exits.pace if self.top.exits else 1
        return LevelCore(self._step_table(), frames_in_flight, self.word_spacing, pace)

    def trace_stages(self, path: str) -> list[TraceStage]:
        frame = input_stage(path, self.algorithm.format, self.top.lanes)
        return [frame, *level_stages(self._step_table(), path)]

    def count_logic(self, counts: LogicCounts, frames_in_flight: int) -> None:
        count_levels(counts, self.algorithm, self.options, self.top, frames_in_flight)

    def smaller(self) -> dict[str, Json]:
        more = {"--select cyclic": {"select": "cyclic"}, "--no-interleave": {"interleave": False}}
        return super().smaller() | more

    def c_model(self) -> tuple[Path, Json]:
        return Path(__file__).parent / "data" / "rpa.c.j2", schedule_tables(self.algorithm)


@dataclass(frozen=True)
class _ReedPass(CoreKind, ABC):
    """A mixin that puts Reed's majority decoder behind the core of the other base class."""

    algorithm: Rpa
    gives_codewords = True

    @property
    def needs_check(self) -> bool:
        # Reed's decoder gives only codewords, but the check's cycles are part of the latency that
        # users rely on. Synthesis drops the logic of the check that is unused.
        return True

    @property
    def _latency(self) -> int:
        return reed_latency(self.algorithm.code, self.options.depth)

    @property
    def word_spacing(self) -> int:
        return max(super().word_spacing, self._latency)

    def timing(self) -> CoreTiming:
        first = super().timing()  # pyright: ignore[reportAbstractUsage]
        bounds = first.bounds and replace(
            first.bounds,
            least_latency=first.bounds.least_latency + self._latency,
            greatest_latency=first.bounds.greatest_latency + self._latency,
            capacity=first.bounds.capacity + 1,
        )
        return replace(first, latency=first.latency + self._latency, bounds=bounds)

    def build(self, frames_in_flight: int) -> Core:
        first = super().build(frames_in_flight)  # pyright: ignore[reportAbstractUsage]
        assert isinstance(first, Core)
        reed = Reed(self.algorithm.code, self.options.depth)
        return ReedCore(self.algorithm.format, self.timing().beats, first, reed)

    def trace_stages(self, path: str) -> list[TraceStage]:
        codeword = word_stage("after Reed's pass", path, self.algorithm.code.n)
        return [*super().trace_stages(f"{path}.rpa"), codeword]

    def count_logic(self, counts: LogicCounts, frames_in_flight: int) -> None:
        super().count_logic(counts, frames_in_flight)
        count_reed(counts, self.algorithm.code, self.options.depth)


class _RpaWithReed(_ReedPass, RpaKind):
    """The MFP-RPA core, followed by Reed's majority decoder."""


class _LeafWithReed(_ReedPass, LeafKind):
    """The core for order 1 or 0, followed by Reed's majority decoder."""


def _largest_innermost_count(plan: Plan) -> int:
    """Return the most projections of any order-2 iteration. More units could never be busy."""
    counts = (
        _largest_innermost_count(each.inner) if each.inner.iterations else each.count
        for each in plan.iterations
    )
    return max(counts, default=1)
