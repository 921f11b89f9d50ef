"""The interface of the logic that joins a core's own ports to the AXI4-Stream wrapper.

The wrapper has the same things to give to every core, the beats of each frame as they arrive, and
wants the same things back: the decoded bits, a codeword flag and, if the options ask, the quality
figures and the word's correlation. Cores differ in how much of that they do themselves. So each
names an adapter that adds the rest, and that states what the rest costs in cycles and in area.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from amaranth.hdl import Module, Value

from ...model._common import Algorithm, CoreOptions
from .._lib import ArrivalPort, LogicCounts
from ._core import AnyCore

_Core = TypeVar("_Core", bound=AnyCore)


class Pulse(NamedTuple):
    """A `value` that may be read only in the one cycle in which `valid` is high."""

    valid: Value
    value: Value


class Result(NamedTuple):
    """A frame's result, on its way to the output buffer.

    Attributes:
        finished: High for one cycle when the core gives its output. The other two fields are
            valid `CoreAdapter.result_latency` cycles later.
        bits: The decoded word or its message, of `CoreAdapter.result_width` bits.
        is_codeword: Whether the decoded word is a codeword.
    """

    finished: Value
    bits: Value
    is_codeword: Value


class Figures(NamedTuple):
    """The figures that say how well a decoded word fits its frame.

    Attributes:
        quality: The fields of `quality_layout`. None without the option `quality`.
        correlation: The word's correlation with the LLRs. None without the option `false_alarm`.
    """

    quality: Pulse | None
    correlation: Pulse | None


@dataclass(frozen=True)
class CoreAdapter(ABC, Generic[_Core]):
    """Adds the logic around a core to the wrapper's module, and states its timing and area.

    Each latency counts cycles from the core's output.

    Attributes:
        algorithm: The algorithm that the core runs, with its code and number format.
        options: The core's options.
    """

    algorithm: Algorithm
    options: CoreOptions

    @property
    @abstractmethod
    def result_width(self) -> int:
        """The number of decoded bits that the output buffer keeps for each frame."""

    @property
    @abstractmethod
    def result_latency(self) -> int:
        """The cycles until the `Result` is valid. This is at least 1."""

    @property
    @abstractmethod
    def quality_latency(self) -> int:
        """The cycles until the quality figures are valid."""

    @property
    @abstractmethod
    def correlation_latency(self) -> int:
        """The cycles until the correlation is valid."""

    @property
    def word_spacing(self) -> int:
        """The fewest cycles between two outputs of the core that this logic can keep up with."""
        return 1

    @abstractmethod
    def add_input(self, m: Module, core: _Core, arrivals: ArrivalPort, beat: Value | None) -> None:
        """Bring the arriving beats to the core.

        Args:
            m: The wrapper's module.
            core: The core, as its `CoreKind` built it.
            arrivals: The beats of each frame, with any gaps between them.
            beat: The index in its frame of the beat that `arrivals.taken` marks. None where frames
                vary in length.
        """

    @abstractmethod
    def add_result(self, m: Module, core: _Core) -> Result:
        """Add the logic between the core's output and the output buffer, and return its result."""

    def output_data(self, m: Module, bits: Value) -> Value:
        """Return `m_axis_tdata` for the `bits` that leave the output buffer, in the same cycle."""
        return bits

    @abstractmethod
    def add_figures(
        self, m: Module, core: _Core, arrivals: ArrivalPort, arrived: Value, frames: int
    ) -> Figures:
        """Add the logic for the figures. Call this only if the options ask for at least one.

        Args:
            m: The wrapper's module.
            core: The core, as its `CoreKind` built it.
            arrivals: The beats of each frame.
            arrived: `arrivals.taken` a cycle later, and so high while `arrivals.llrs` is valid.
            frames: The most frames that may be in flight.
        """

    @abstractmethod
    def count_logic(self, counts: LogicCounts, beats: int, frames: int) -> None:
        """Add all the logic of this adapter to the area estimate.

        Args:
            counts: The estimate so far.
            beats: The cycles over which the core takes a frame, from its `CoreTiming`.
            frames: The most frames that may be in flight.
        """
