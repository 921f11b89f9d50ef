"""The timing of a core behind its shell. The RTL and every report read this."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from ...model import Design, InputError
from ...model._detection import detection_of
from .._blocks import ScoredQuality, detector_latency, quality_latency
from .._codes import code_logic
from .._cores import CORE_KINDS, CoreKind
from ._credits import RETURN_CYCLES

# Cycles from a finished word to `m_axis_tvalid`.
OUTPUT_CYCLES = 3
# Frames with a small k follow each other closely. The smallest LUT RAM holds this many.
_SHORT_FRAMES = 16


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
    if reason := design.algorithm.advice.model_only():
        raise InputError(reason)
    options = design.core
    kind = CORE_KINDS[design.decoder](design.algorithm, options)
    kind.check()
    core = kind.timing()
    after = max(finishing_cycles(kind), _figure_cycles(design, kind)) + OUTPUT_CYCLES
    around, bounds = options.beats - 1 + design.per_frame + after, core.bounds
    in_flight = (core.latency + after + RETURN_CYCLES) // core.period + 1 + (not core.fixed)
    if bounds:
        in_flight = bounds.capacity + after // kind.shortest_period + 1
        in_flight = min(in_flight, (bounds.greatest_latency + after) // bounds.least_period + 1)
    if design.per_frame:
        in_flight = max(in_flight + 1, _SHORT_FRAMES)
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
    if not kind.needs_check:
        return 1
    return code_logic(kind.algorithm.code, kind.options.depth).check_latency


def _figure_cycles(design: Design, kind: CoreKind) -> int:
    """From the core's result to the last of its figures."""
    options = kind.options
    if kind.direct:
        scored, quality = 0, options.quality * ScoredQuality.latency
    else:
        quality = quality_latency(options.depth, options.n, options.llrs_per_beat)
        scored, quality = quality + 1, quality * options.quality
    if detection := detection_of(design):
        return max(quality, scored + detector_latency(detection, least_spacing(design, kind)))
    return quality


def least_spacing(design: Design, kind: CoreKind) -> int:
    """The fewest cycles between two words of the core."""
    core = kind.timing()
    return core.period if core.fixed and not design.per_frame else kind.word_spacing


def mean_period(design: Design, fods: Sequence[int]) -> float:
    """A prediction of the cycles a frame, for back-to-back frames that take so many `fods`."""
    return shell_timing(design)._core.mean_period(fods)


def latencies_by_work(design: Design) -> tuple[dict[int, tuple[int, int]], int]:
    """`CoreKind.latencies` with the shell's cycles, and the spacing of words that have waited."""
    timing = shell_timing(design)
    kind = timing._core
    around = timing.latency_cycles - kind.timing().latency
    latencies = {fods: (a + around, b + around) for fods, (a, b) in kind.latencies().items()}
    return latencies, kind.word_spacing


def coded_mbps(design: Design, cycles_per_frame: float, mhz: float) -> float:
    """Throughput in coded Mb/s."""
    return mhz * design.n / cycles_per_frame
