"""What a kind of core offers. The AXI shell, and so everything else, needs no more of it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model import Design, InputError
from ...model._common import NumberFormat
from ...model._support import Json
from .._blocks import reed_latency
from .._lib import FramePort, Parts, WordPort, frame_port, word_port


def word_spacing(design: Design) -> int:
    """The fewest cycles from one word to the next that the blocks behind a core can take."""
    reed = reed_latency(design.code, design._depth) if design.reed else 1
    return max(reed, design.n // design.llrs_per_beat if design.quality else 1)


class Core(wiring.Component, ABC):
    """Decodes each vector of `n` LLRs that `i` brings in `beats` consecutive cycles.

    The words leave `o` in the same order. Nothing can stall a core, and reset empties it.
    """

    i: FramePort
    o: WordPort

    def __init__(self, format: NumberFormat, n: int, beats: int, **more: wiring.Member) -> None:
        super().__init__({"i": In(frame_port(format, n // beats)), "o": Out(word_port(n)), **more})

    @abstractmethod
    def elaborate(self, platform: object) -> Module: ...


@dataclass(frozen=True, kw_only=True)
class CoreTiming:
    """A frame comes in `beats` cycles, every `period`, and its word `latency` after its start.

    `busy` is the cycles a frame in which the units work. Unless `fixed`, frames may finish sooner.
    """

    beats: int
    period: int
    latency: int
    busy: Fraction
    fixed: bool = True


class CoreKind(ABC):
    """The core of one design, behind a shell that needs `shortest` cycles for each frame."""

    gives_codewords = False
    """Whether every word is a codeword, so that the shell need not check it."""

    def __init__(self, design: Design, shortest: int) -> None:
        self.design, self.shortest = design, shortest

    @abstractmethod
    def check(self) -> None:
        """Raise `InputError` if the core cannot be built. Nothing else is called before this."""

    @abstractmethod
    def timing(self) -> CoreTiming: ...

    @abstractmethod
    def build(self, frames_in_flight: int) -> Core: ...

    @abstractmethod
    def count_parts(self, parts: Parts, frames_in_flight: int) -> None:
        """Add the core's logic to the area estimate."""

    @abstractmethod
    def c_model(self) -> tuple[Path, Json]:
        """A template of the C function `find_word`, and the values that it needs."""

    def smaller(self) -> dict[str, Json]:
        """Changes of options that would shrink the core, by the flag that makes each."""
        units = int(self.design.units) // 2 or self.design.units / 2
        return {f"--units {units}": {"units": units}}

    def check_units(self, most_folds: int, most_units: int) -> None:
        units, least = self.design.units, "1" if most_folds == 1 else f"1/{most_folds}"
        if units > most_units or units.denominator > most_folds:
            raise InputError(
                f"units must be from {least} to {most_units} for this core, not {units}"
            )
