"""What every reader is asked for, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model import InputError
from ...model._support import choice, warn

LAYOUTS = ("rows", "columns", "stream")

# Values in one block, which bounds the memory of a reader and of the decoder behind it.
BLOCK_VALUES = 1 << 17


@dataclass(frozen=True, kw_only=True)
class Request:
    """Frames of `length` values from the input called `name`. None leaves a choice to the file."""

    name: str
    length: int
    bits: bool
    layout: str | None = None
    header: bool | None = None
    variable: str | None = None
    warn: Callable[[str], None] = warn

    def __post_init__(self) -> None:
        vars(self)["layout"] = self.layout and choice("layout", self.layout, LAYOUTS)

    @property
    def block_frames(self) -> int:
        return max(1, BLOCK_VALUES // self.length)

    @property
    def expected(self) -> str:
        return f"a frame has {self.length} {'bits' if self.bits else 'LLRs'}"

    def has_no_variables(self) -> None:
        if self.variable is not None:
            self.warn(f"{self.name} holds one unnamed array, so --variable has no effect")

    def error(self, place: str, problem: str) -> InputError:
        return InputError(f"{self.name}, {place}: {problem}")


@dataclass(frozen=True)
class Block:
    """Whole frames. `place` turns an index into `frames.flat` into words such as "line 3"."""

    frames: NDArray[np.float64]
    place: Callable[[int], str]
    # The values were written as a string of 0 and 1, so they cannot be LLRs.
    bit_strings: bool = False
    # The values are a core's own input, so they are in quantiser steps.
    quantised: bool = False
