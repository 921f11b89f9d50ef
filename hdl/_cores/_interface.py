"""What each type of core offers. The wrapper, and so everything else, needs no more of a core."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, ClassVar

from ...model import InputError
from ...model._common import Algorithm, CoreOptions
from ...model._support import Json
from .._lib import FETCH_CYCLES, LogicCounts, TraceStage
from ._adapter import CoreAdapter
from ._core import AnyCore
from ._core import Core as Core
from ._word_adapter import WordAdapter


@dataclass(frozen=True, kw_only=True)
class TimingBounds:
    """The limits that hold for any frames, on a core whose time depends on the data.

    Attributes:
        least_latency: The fewest cycles from a frame's start to its word.
        greatest_latency: The most cycles from a frame's start to its word.
        worst_period: The most cycles for each frame that any run of frames can take.
        capacity: The most frames that can have started and not yet given their words.
        least_period: The fewest cycles between two starts.
    """

    least_latency: int
    greatest_latency: int
    worst_period: int
    capacity: int
    least_period: int = 1


@dataclass(frozen=True, kw_only=True)
class CoreTiming:
    """The timing of a core alone, without the wrapper.

    Attributes:
        beats: The cycles over which the core takes a frame.
        period: The cycles from one frame's start to the next, with frames back to back.
        latency: The cycles from a frame's start to its word.
        busy: The cycles of each period in which the core's units work.
        fixed: Whether every frame takes the same time. If not, `period` and `latency` are those
            of frames that do not stop early.
        bounds: The limits for any frames. None if the timing is fixed.
    """

    beats: int
    period: int
    latency: int
    busy: Fraction
    fixed: bool = True
    bounds: TimingBounds | None = None


@dataclass(frozen=True)
class CoreKind(ABC):
    """The description of one core: its limits, timing, RTL, area and C model.

    A "kind" is a type of core, and each has a subclass. `core_kind(design)` makes the instance.

    Attributes:
        algorithm: The algorithm that the core runs, with its code and number format.
        options: The options that shape the core.
    """

    algorithm: Algorithm
    options: CoreOptions
    gives_codewords: ClassVar[bool] = False
    """Whether every word that the core gives is a codeword."""

    @property
    def adapter(self) -> CoreAdapter[Any]:
        """The logic between this core and the wrapper. The default suits a `Core`."""
        return WordAdapter(self.algorithm, self.options, self.gives_codewords, self.needs_check)

    @property
    def needs_check(self) -> bool:
        """Whether a `Core`'s words need the block that checks them and finds their messages."""
        return self.options.output == "message" or not self.gives_codewords

    @property
    def word_spacing(self) -> int:
        """The fewest cycles from one word to the next that the blocks after the core can take."""
        return self.adapter.word_spacing

    @property
    def shortest_period(self) -> int:
        """The fewest cycles a frame that the input port and the blocks after the core allow."""
        return max(self.options.beats, self.word_spacing)

    @property
    def levels(self) -> list[Any]:
        """The timing of each level of recursion, outermost first. Empty if the core has none."""
        return []

    @property
    def least_latency(self) -> int:
        """A number of cycles that is sure to pass between a frame's start and its result."""
        return FETCH_CYCLES

    @abstractmethod
    def check(self) -> None:
        """Raise `InputError` if the core cannot be built. This is called before anything else."""

    @abstractmethod
    def timing(self) -> CoreTiming:
        """Return the timing of the core alone."""

    @abstractmethod
    def build(self, frames_in_flight: int) -> AnyCore:
        """Return the core's RTL, for a wrapper that lets in at most `frames_in_flight` frames."""

    @abstractmethod
    def count_logic(self, counts: LogicCounts, frames_in_flight: int) -> None:
        """Add the core's logic to the area estimate."""

    @abstractmethod
    def c_model(self) -> tuple[Path, Json]:
        """Return a template of the C function `find_word`, and the values that fill it in."""

    def trace_stages(self, path: str) -> list[TraceStage]:
        """Return the signals that hold each stage of the model's trace, in the order of the data.

        Args:
            path: The core's instance path below the top module.
        """
        return []

    def mean_period(self, fods: Sequence[int]) -> float:
        """Predict the mean cycles a frame, for a run of back-to-back frames.

        Args:
            fods: For each frame of the run, the first-order decodings that the model needs.
        """
        return self.timing().period

    def latencies(self) -> dict[int, tuple[int, int]]:
        """Return a frame's least and greatest latency, by its number of first-order decodings.

        The result is empty unless that number sets the latency. A word may be later than stated
        only by waiting for the word before, which it then follows by `word_spacing` cycles.
        """
        return {}

    def smaller(self) -> dict[str, Json]:
        """Return changes of options that would shrink the core, by the flag that makes each."""
        units = int(self.options.units) // 2 or self.options.units / 2
        return {f"--units {units}": {"units": units}}

    def check_units(self, most_folds: int, most_units: int) -> None:
        """Raise `InputError` unless the option `units` is from `1 / most_folds` to `most_units`."""
        units = self.options.units
        least = "1" if most_folds == 1 else f"1/{most_folds}"
        if units > most_units or units.denominator > most_folds:
            raise InputError(
                f"units must be from {least} to {most_units} for this core, not {units}"
            )
