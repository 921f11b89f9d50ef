"""The interface that each type of code implements: its hardware, its C functions and its text."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model._common import BlockCode
from .._lib import LogicCounts


class WordCheck(wiring.Component, ABC):
    """Tells whether a word is a codeword, and recovers its message. It takes a word in every cycle.

    The latency is the `check_latency` of the code's `CodeLogic`.

    Parameters:
        code: The code.

    Ports:
        word: In, `code.n` bits.
        is_codeword: Out, 1 bit. High if the word is a codeword. Valid after the latency.
        message: Out, `code.k` bits. The word's message, valid with `is_codeword`.
    """

    word: Signal
    is_codeword: Signal
    message: Signal

    def __init__(self, code: BlockCode) -> None:
        super().__init__({"word": In(code.n), "is_codeword": Out(1), "message": Out(code.k)})

    @abstractmethod
    def elaborate(self, platform: object) -> Module: ...


@dataclass(frozen=True)
class CodeLogic(ABC):
    """The hardware, the C functions and the data sheet text of one type of code.

    Attributes:
        code: The code.
        depth: The steps of logic between two registers.
    """

    code: BlockCode
    depth: int

    @property
    def period(self) -> int:
        """The number of positions after which every codeword repeats itself, at most n."""
        return self.code.n

    @abstractmethod
    def encoded(self, m: Module, message: Value) -> Value:
        """Add an encoder to `m`, and return the codeword of `message` within the cycle."""

    def check(self) -> WordCheck:
        """Return a new block that checks words and recovers their messages.

        A code needs no such block if all its cores give messages themselves.
        """
        raise NotImplementedError

    @property
    def check_latency(self) -> int:
        """The cycles from a word to the results of the block that `check` returns."""
        raise NotImplementedError

    def count_check(self, counts: LogicCounts) -> None:
        """Add the block that `check` returns to the area estimate."""
        raise NotImplementedError

    @abstractmethod
    def c_model(self) -> Path:
        """Return the C template of `NAME_encode`, `NAME_message` and `NAME_is_codeword`."""

    @abstractmethod
    def title(self) -> str:
        """Return what the data sheet calls the code."""

    @abstractmethod
    def bit_order(self) -> str:
        """Return the data sheet's paragraphs on how a message gives its codeword."""
