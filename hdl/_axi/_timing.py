"""The timing of a core behind its shell. The RTL and every report read this."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from ...model import Design, InputError
from .._blocks import check_latency, quality_latency, reed_latency
from .._cores import CORE_KINDS, CoreKind, word_spacing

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
    _core: CoreKind = field(compare=False, repr=False)

    @property
    def top(self) -> Any:
        """The timing of the core's outermost level, if it has levels."""
        return getattr(self._core, "top", None)

    @property
    def levels(self) -> list[Any]:
        """Outermost first."""
        levels = [self.top]
        while levels[-1]:
            levels.append(levels[-1].inner)
        return levels[:-1]


@lru_cache(maxsize=64)
def shell_timing(design: Design) -> Timing:
    """`timing`, without the limit on area."""
    if design.bits is None:
        raise InputError("floating point is for the model only; give --bits for hardware")
    if reason := design.algorithm.model_only():
        raise InputError(reason)
    input_beats = design.n // design.llrs_per_beat
    reed = reed_latency(design.code, design._depth) if design.reed else 0
    kind = CORE_KINDS[design.algorithm.core](design, max(input_beats, word_spacing(design)))
    kind.check()
    core = kind.timing()
    quality = design.quality * quality_latency(design._depth, design.n, design.llrs_per_beat)
    in_core = core.latency + reed + max(finishing_cycles(design, kind), quality) + OUTPUT_CYCLES
    return Timing(
        latency_cycles=input_beats - 1 + in_core,
        cycles_per_frame=core.period,
        utilisation=float(core.busy / core.period),
        beats=core.beats,
        frames_in_flight=in_core // core.period + 1 + design.early_exit,
        fixed=core.fixed,
        _core=kind,
    )


def needs_check(design: Design, kind: CoreKind) -> bool:
    """Whether words pass through the block that checks them and recovers their messages."""
    return design.output == "message" or not kind.gives_codewords


def finishing_cycles(design: Design, kind: CoreKind) -> int:
    return check_latency(design.code, design._depth) if needs_check(design, kind) else 1


def coded_mbps(design: Design, cycles_per_frame: int, mhz: float) -> float:
    """Throughput in coded Mb/s."""
    return mhz * design.n / cycles_per_frame
