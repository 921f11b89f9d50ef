"""What a code offers. Channels, results, the shell and the reports need to know no more of it."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support import InputError, Json
from ._options import values_of

Bits = NDArray[np.uint8]


class BlockCode(ABC):
    """A binary linear code, perhaps with a fixed word added to every codeword.

    A subclass is a frozen dataclass that declares the code's options. Every method takes one
    frame, or any array with frames along its last axis.
    """

    @abstractmethod
    def __str__(self) -> str:
        """Its name, which is part of the key of every result: equal only for equal codes."""

    @property
    @abstractmethod
    def noise_key(self) -> tuple[int, ...]:
        """With the seed, this selects the messages and the noise of a simulation."""

    @property
    @abstractmethod
    def n(self) -> int:
        """The bits of a codeword."""

    @property
    @abstractmethod
    def k(self) -> int:
        """The bits of a message."""

    @property
    @abstractmethod
    def distance(self) -> int:
        """The minimum distance."""

    @property
    @abstractmethod
    def neighbours(self) -> int:
        """How many codewords lie at the minimum distance from each."""

    @property
    def rate(self) -> float:
        """k / n."""
        return self.k / self.n

    @abstractmethod
    def encode(self, messages: ArrayLike) -> Bits:
        """The codewords `[..., n]` of `messages[..., k]`."""

    @abstractmethod
    def message(self, words: ArrayLike) -> Bits:
        """The messages `[..., k]` of `words[..., n]`, which need not be codewords."""

    @abstractmethod
    def is_codeword(self, words: ArrayLike) -> NDArray[np.bool_]:
        """Whether each of `words[..., n]` is a codeword."""

    def to_options(self) -> Json:
        """The options of a design that give this code."""
        return values_of(self)

    def _checked_bits(self, values: ArrayLike, length: int, kind: str) -> Bits:
        bits = np.atleast_1d(values)
        if bits.shape[-1] != length:
            raise InputError(f"a {kind} of {self} has {length} bits, not {bits.shape[-1]}")
        if not ((bits == 0) | (bits == 1)).all():
            raise InputError(f"a {kind} holds only 0 and 1")
        return bits.astype(np.uint8)
