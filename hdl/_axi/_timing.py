"""The timing of a core behind its shell. The RTL and every report read this."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from ...model import Design, InputError
from .._blocks import quality_latency
from .._codes import code_logic
from .._cores import CORE_KINDS, CoreKind

# Cycles from a finished word to `m_axis_tvalid`.
OUTPUT_CYCLES = 3


@dataclass(frozen=True)
class Timing:
    """The core's timing, exact for a core that is never stalled. Unless `fixed`, it is nominal."""

    latency_cycles: int
    """From the clock edge that takes an idle core's first beat to the first with the word valid."""
    cycles_per_frame: int
    """With frames back to back."""
    utilisation: float
    """The share of those cycles in which the core's units work."""
    beats: int
    frames_in_flight: int
    fixed: bool
    """Whether every frame takes the same time."""
    latency_bounds: tuple[int, int] | None
    """Unless `fixed`: the least and greatest latency of any frame, with the output not stalled."""
    worst_cycles_per_frame: int
    """The most that any run of frames takes for each."""
    _core: CoreKind = field(compare=False, repr=False)

    @property
    def top(self) -> Any:
        """The timing of the core's outermost level, if it has levels."""
        return next(iter(self.levels), None)

    @property
    def levels(self) -> list[Any]:
        """Outermost first."""
        return self._core.levels


@lru_cache(maxsize=64)
def shell_timing(design: Design) -> Timing:
    """`timing`, without the limit on area."""
    if design.bits is None:
        raise InputError("floating point is for the model only; give --bits for hardware")
    if reason := design.algorithm.model_only():
        raise InputError(reason)
    options = design.core
    kind = CORE_KINDS[design.decoder](design.algorithm, options)
    kind.check()
    core = kind.timing()
    quality = options.quality * quality_latency(options.depth, options.n, options.llrs_per_beat)
    after = max(finishing_cycles(kind), quality) + OUTPUT_CYCLES
    around, bounds = options.beats - 1 + after, core.bounds
    in_flight = (core.latency + after) // core.period + 1 + (not core.fixed)
    if bounds:
        in_flight = bounds.capacity + after // kind.shortest_period + 1
    return Timing(
        latency_cycles=core.latency + around,
        cycles_per_frame=core.period,
        utilisation=float(core.busy / core.period),
        beats=core.beats,
        frames_in_flight=in_flight,
        fixed=core.fixed,
        latency_bounds=bounds and (bounds.least_latency + around, bounds.greatest_latency + around),
        worst_cycles_per_frame=bounds.worst_period if bounds else core.period,
        _core=kind,
    )


def finishing_cycles(kind: CoreKind) -> int:
    logic = code_logic(kind.algorithm.code, kind.options.depth)
    return logic.check_latency if kind.needs_check else 1


def coded_mbps(design: Design, cycles_per_frame: int, mhz: float) -> float:
    """Throughput in coded Mb/s."""
    return mhz * design.n / cycles_per_frame
