"""The timing that a core promises, and the lengths of waits and stalls that follow from it."""

from dataclasses import dataclass

from amaranth.utils import ceil_log2

from ...hdl import timing
from ...hdl._package import timing_bounds
from ...model import Design


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """The limits that hold for any frames, on a core whose time depends on the data.

    The fields are named as in the manifest, and `hdl.timing` gives the same figures.
    """

    least_latency_cycles: int
    greatest_latency_cycles: int
    worst_cycles_per_frame: int
    frames_held: int


@dataclass(frozen=True, kw_only=True)
class Cycles:
    """The timing that a core promises.

    Attributes:
        latency: The cycles from a frame's first beat to its result, on an idle core.
        per_frame: The cycles from one frame to the next, with frames back to back.
        queue: The frames for which the core has room.
        fixed: Whether all frames take the same time. If not, `latency` and `per_frame` are those
            of frames that do not stop early.
        bounds: The limits for any frames, if the timing is not fixed and they are known.
        ready_low_in_reset: Whether `s_axis_tready` is low in reset. Cores of release 0.1.0 do not
            promise that.
    """

    latency: int
    per_frame: int
    queue: int = 0
    fixed: bool = True
    bounds: Bounds | None = None
    ready_low_in_reset: bool = True

    @property
    def slowest(self) -> int:
        """The most cycles that any frame takes to pass."""
        return max(self.latency, self.bounds.greatest_latency_cycles if self.bounds else 0)

    @property
    def in_flight(self) -> int:
        """An upper bound on the number of frames that the core can hold."""
        return max(self.latency // self.per_frame + 2, self.queue)

    @property
    def overfilling(self) -> int:
        """A number of frames that is sure to overflow the output queue.

        The queue's memory is rounded up to a power of two, and its registers hold three words more.
        """
        return (1 << ceil_log2(self.in_flight)) + 4

    @property
    def patience(self) -> int:
        """The cycles without an output after which the core counts as hung."""
        return 4 * (self.slowest + self.per_frame) + 100


def promised_cycles(design: Design) -> Cycles:
    """Return the timing of the core that this release generates for `design`."""
    promised, bounds = timing(design), timing_bounds(design)
    return Cycles(
        latency=promised.latency_cycles,
        per_frame=promised.cycles_per_frame,
        queue=promised.frames_in_flight,
        fixed=promised.fixed,
        bounds=Bounds(**bounds) if bounds else None,
    )
