"""The timing of a core and its wrapper together. The RTL and every report read it from here."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from ...model import Design
from ...model._detection import detection_of
from .._blocks import detector_latency
from .._cores import CoreKind, core_kind
from ._credits import RETURN_CYCLES
from ._framing import input_framing

# The cycles from a push into the output buffer to `m_axis_tvalid`.
OUTPUT_CYCLES = 3


@dataclass(frozen=True)
class Timing:
    """The timing of a decoder, as `timing` returns it.

    The figures are exact while neither port stalls. Unless `fixed`, the first three are those of
    frames that do not stop early.
    """

    latency_cycles: int
    """The cycles from the clock edge that takes a frame's first beat, on an idle core, to the first
    edge at which its result is valid."""
    cycles_per_frame: int
    """The cycles from one frame to the next, with frames back to back."""
    utilisation: float
    """The share of those cycles in which the core's units work, from 0 to 1."""
    beats: int
    """The cycles over which the core inside the wrapper takes a frame."""
    frames_in_flight: int
    """The most frames that can have started and not yet left the output port."""
    fixed: bool
    """Whether the time that a frame takes is independent of its LLRs."""
    latency_bounds: tuple[int, int] | None
    """The least and greatest latency of any frame, with the output not stalled. None if `fixed`."""
    worst_cycles_per_frame: int
    """The most cycles for each frame that any run of frames can take."""
    _levels: tuple[object, ...] = field(compare=False, repr=False)

    @property
    def top(self) -> Any:
        """The timing of the core's outermost level of recursion, or None if it has no levels."""
        return next(iter(self._levels), None)

    @property
    def levels(self) -> list[Any]:
        """The timing of each of an MFP-RPA core's levels of recursion, outermost first."""
        return list(self._levels)


@lru_cache(maxsize=64)
def wrapped_timing(design: Design) -> Timing:
    """Return what `timing` does, but without its limit on area. The area estimate needs this."""
    kind, framing = core_kind(design), input_framing(design)
    core, bounds = kind.timing(), kind.timing().bounds
    # The core starts a frame at its last input beat, but latency counts from the first.
    before_core = design.core.beats - 1 + framing.latency
    after_core = max(kind.adapter.result_latency, _figure_cycles(design, kind)) + OUTPUT_CYCLES
    added = before_core + after_core
    return Timing(
        latency_cycles=core.latency + added,
        cycles_per_frame=core.period,
        utilisation=float(core.busy / core.period),
        beats=core.beats,
        frames_in_flight=framing.frames_in_flight(_frames_in_flight(kind, after_core)),
        fixed=core.fixed,
        latency_bounds=bounds and (bounds.least_latency + added, bounds.greatest_latency + added),
        worst_cycles_per_frame=bounds.worst_period if bounds else core.period,
        _levels=tuple(kind.levels),
    )


def _frames_in_flight(kind: CoreKind, after_core: int) -> int:
    """Return how many frames need room so that the core never waits for an unstalled output.

    Args:
        kind: The core.
        after_core: The cycles from the core's output to `m_axis_tvalid`.
    """
    core = kind.timing()
    if bounds := core.bounds:
        # Both the core's capacity and its greatest latency set a limit, and the lower one will do.
        by_capacity = bounds.capacity + after_core // kind.shortest_period + 1
        by_latency = (bounds.greatest_latency + after_core) // bounds.least_period + 1
        return min(by_capacity, by_latency)
    frames = (core.latency + after_core + RETURN_CYCLES) // core.period + 1
    return frames if core.fixed else frames + 1


def _figure_cycles(design: Design, kind: CoreKind) -> int:
    """Return the cycles from the core's output to the last of the figures in `m_axis_tuser`."""
    quality = kind.adapter.quality_latency if design.quality else 0
    detection = detection_of(design)
    if not detection:
        return quality
    verdict = detector_latency(detection, input_framing(design).result_spacing(kind))
    return max(quality, kind.adapter.correlation_latency + verdict)


def mean_period(design: Design, fods: Sequence[int]) -> float:
    """Predict the mean cycles a frame, for a run of back-to-back frames.

    Args:
        design: A design that has a core.
        fods: For each frame of the run, the first-order decodings that the model needs.
    """
    return core_kind(design).mean_period(fods)


def latencies_by_work(design: Design) -> tuple[dict[int, tuple[int, int]], int]:
    """Return how a frame's work sets its latency at the ports.

    Returns:
        The least and greatest latency by a frame's number of first-order decodings, which is empty
        unless that number sets the latency. Second, the cycles by which a word follows the word
        before, if it has had to wait for that word.
    """
    kind = core_kind(design)
    added = wrapped_timing(design).latency_cycles - kind.timing().latency
    latencies = {
        fods: (least + added, greatest + added)
        for fods, (least, greatest) in kind.latencies().items()
    }
    return latencies, kind.word_spacing


def coded_mbps(design: Design, cycles_per_frame: float, mhz: float) -> float:
    """Return the throughput in coded Mb/s, at `cycles_per_frame` and a clock of `mhz` MHz."""
    return mhz * design.n / cycles_per_frame
