"""The interface of a code. Channels, results, the wrapper and reports need nothing more of it."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support import InputError, Json
from ._options import values_of

Bits = NDArray[np.uint8]


class BlockCode(ABC):
    """The type of `design.code`: a binary linear code, perhaps offset by a fixed word.

    `Code` is the subclass for Reed-Muller codes. The option `code` of a `Design` gives another, for
    a generator matrix. Later releases keep every member listed here, but may add abstract ones, so
    subclassing is not promised.

    A subclass is a frozen dataclass that declares the code's options as fields. Every method takes
    one frame, or an array of any shape whose last axis holds the bits of a frame.
    """

    @abstractmethod
    def __str__(self) -> str:
        """Return the code's name, which is part of result keys and so must be unique."""

    @property
    @abstractmethod
    def noise_key(self) -> tuple[int, ...]:
        """Numbers that, with the seed, select the messages and the noise of a simulation."""

    @property
    @abstractmethod
    def n(self) -> int:
        """The number of bits in a codeword."""

    @property
    @abstractmethod
    def k(self) -> int:
        """The number of bits in a message."""

    @property
    @abstractmethod
    def distance(self) -> int:
        """The minimum Hamming distance."""

    @property
    @abstractmethod
    def neighbours(self) -> int:
        """The number of codewords that lie at the minimum distance from any one codeword."""

    @property
    def rate(self) -> float:
        """The code rate, k / n."""
        return self.k / self.n

    @abstractmethod
    def encode(self, messages: ArrayLike) -> Bits:
        """Encode messages.

        Args:
            messages: Bits of 0 or 1, shape `(..., k)`.

        Returns:
            The codewords as `uint8`, shape `(..., n)`.

        Raises:
            InputError: If a message does not have k bits, or holds a value other than 0 and 1.
        """

    @abstractmethod
    def message(self, words: ArrayLike) -> Bits:
        """Recover the messages of words.

        Args:
            words: Bits of 0 or 1, shape `(..., n)`. They need not be codewords.

        Returns:
            The messages as `uint8`, shape `(..., k)`.

        Raises:
            InputError: If a word does not have n bits, or holds a value other than 0 and 1.
        """

    @abstractmethod
    def is_codeword(self, words: ArrayLike) -> NDArray[np.bool_]:
        """Return whether each word is a codeword.

        Args:
            words: Bits of 0 or 1, shape `(..., n)`.

        Returns:
            One boolean for each word, shape `(...)`.

        Raises:
            InputError: If a word does not have n bits, or holds a value other than 0 and 1.
        """

    def to_options(self) -> Json:
        """Return the options of a `Design` that give this code."""
        return values_of(self)

    def _checked_bits(self, values: ArrayLike, length: int, noun: str) -> Bits:
        """Return `values` as rows of `length` bits. `noun` is what an error calls one row."""
        bits = np.atleast_1d(values)
        if bits.shape[-1] != length:
            raise InputError(f"a {noun} of {self} has {length} bits, not {bits.shape[-1]}")
        if not ((bits == 0) | (bits == 1)).all():
            raise InputError(f"a {noun} holds only 0 and 1")
        return bits.astype(np.uint8)
