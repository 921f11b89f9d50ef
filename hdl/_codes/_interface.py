"""What a kind of code offers in hardware, in C and in the data sheet."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model._common import BlockCode
from .._lib import LogicCounts


class WordCheck(wiring.Component, ABC):
    """The `is_codeword` and the `message` of a `word` of `code`, one each cycle."""

    word: Signal
    is_codeword: Signal
    message: Signal

    def __init__(self, code: BlockCode) -> None:
        super().__init__({"word": In(code.n), "is_codeword": Out(1), "message": Out(code.k)})

    @abstractmethod
    def elaborate(self, platform: object) -> Module: ...


@dataclass(frozen=True)
class CodeLogic(ABC):
    """The logic of `code`, with `depth` steps of it between registers."""

    code: BlockCode
    depth: int

    @property
    def period(self) -> int:
        """After this many positions a word repeats itself."""
        return self.code.n

    @abstractmethod
    def encoded(self, m: Module, message: Value) -> Value:
        """The model's `encode`, within the cycle."""

    def check(self) -> WordCheck:
        """A block whose results follow their word by `check_latency` cycles.

        A code needs none if all its cores give messages, as the masks core does.
        """
        raise NotImplementedError

    @property
    def check_latency(self) -> int:
        raise NotImplementedError

    def count_check(self, counts: LogicCounts) -> None:
        """Add that block to the area estimate."""
        raise NotImplementedError

    @abstractmethod
    def c_model(self) -> Path:
        """A template of the C functions `NAME_encode`, `NAME_message` and `NAME_is_codeword`."""

    @abstractmethod
    def title(self) -> str:
        """What the data sheet calls the code."""

    @abstractmethod
    def bit_order(self) -> str:
        """Paragraphs for the data sheet: how a message gives its codeword."""
