"""The MFP-RPA core as a kind of core."""

from functools import cached_property
from pathlib import Path

from ....model import InputError, Plan
from ....model._support import Json
from ..._lib import Parts
from .._interface import Core, CoreKind, CoreTiming
from ._area import count_levels
from ._c_tables import schedule_tables
from ._core import LevelCore
from ._step_table import StepTable
from ._timing import Level, best_level

MAX_CORE_FODS = 10**7


class RpaKind(CoreKind):
    """`units` is FODs a clock at the order-2 level. `top` is the outermost level's timing."""

    def check(self) -> None:
        design = self.design
        if design.fods > MAX_CORE_FODS:
            raise InputError(
                f"a core takes at most {MAX_CORE_FODS:,} FODs a frame, and this plan has "
                f"{design.fods:,}; use smaller prune factors or fewer iterations"
            )
        self.check_units(design.n >> design.r, _largest_innermost_count(design.plan))

    @cached_property
    def top(self) -> Level:
        return best_level(self.design, self.shortest)

    def timing(self) -> CoreTiming:
        design, top = self.design, self.top
        job, busy = top.job_timings[design.plan], design.fods / design.units
        return CoreTiming(
            beats=top.beats, period=job.period, latency=job.latency, busy=busy, fixed=not top.exits
        )

    def build(self, frames_in_flight: int) -> Core:
        assert self.design.schedule is not None
        return LevelCore(
            StepTable(self.design, self.top, (self.design.schedule,)), frames_in_flight
        )

    def count_parts(self, parts: Parts, frames_in_flight: int) -> None:
        count_levels(parts, self.design, self.top, frames_in_flight)

    def smaller(self) -> dict[str, Json]:
        more = {"--select cyclic": {"select": "cyclic"}, "--no-interleave": {"interleave": False}}
        return super().smaller() | more

    def c_model(self) -> tuple[Path, Json]:
        return Path(__file__).parent / "data" / "rpa.c.j2", schedule_tables(self.design)


def _largest_innermost_count(plan: Plan) -> int:
    counts = (
        _largest_innermost_count(each.inner) if each.inner.iterations else each.count
        for each in plan.iterations
    )
    return max(counts, default=1)
