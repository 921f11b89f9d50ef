"""Reed-Muller codes: encoding, message recovery and the codeword check."""

from dataclasses import dataclass
from functools import cached_property
from math import comb, prod

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support import InputError, integer
from ._code import Bits, BlockCode
from ._options import check_options, option, whole

MAX_M = 10


@dataclass(frozen=True, kw_only=True)
class Code(BlockCode):
    """RM(m, r). Every method takes one frame, or any array with frames along its last axis.

    >>> code = Code(m=3, r=1)
    >>> code.n, code.k, code.distance
    (8, 4, 4)
    >>> code.encode([0, 1, 0, 0]).tolist()
    [0, 1, 0, 1, 0, 1, 0, 1]
    """

    m: int = option("M", "the code RM(m, r) has 2^m bits; 2 to 10", 7, whole(0, MAX_M))
    r: int = option("R", "the code's order, 0 to m - 1", 2, whole(0, MAX_M))

    def __post_init__(self) -> None:
        check_options(self)
        if (r := self.r) >= (m := self.m):
            hint = f"; did you mean -m {r} -r {m}?" if r > m and r >= 2 else "; lower r or raise m"
            raise InputError(f"the order r = {r} must be below m = {m}{hint}")
        integer("m", m, 2, MAX_M)

    def __str__(self) -> str:
        return f"RM({self.m},{self.r})"

    @property
    def n(self) -> int:
        """The bits of a codeword."""
        return 1 << self.m

    @property
    def k(self) -> int:
        """The bits of a message."""
        return sum(comb(self.m, degree) for degree in range(self.r + 1))

    @property
    def distance(self) -> int:
        """The minimum distance."""
        return 1 << (self.m - self.r)

    @property
    def neighbours(self) -> int:
        """How many codewords lie at the minimum distance: the flats of dimension m - r."""
        m, steps = self.m, range(self.m - self.r)
        bases = prod(2 ** (m - i) - 1 for i in steps) // prod(2 ** (i + 1) - 1 for i in steps)
        return bases << self.r

    @property
    def noise_key(self) -> tuple[int, ...]:
        """With the seed, this selects the messages and the noise of a simulation."""
        return self.m, self.r

    @cached_property
    def monomials(self) -> tuple[int, ...]:
        """The generator rows in message order. Row s has a 1 wherever `z & s == s`."""
        return tuple(s for s in range(self.n) if s.bit_count() <= self.r)

    def encode(self, messages: ArrayLike) -> Bits:
        """The codewords `[..., n]` of `messages[..., k]`."""
        messages = self._checked_bits(messages, self.k, "message")
        coefficients = np.zeros((*messages.shape[:-1], self.n), np.uint8)
        coefficients[..., self.monomials] = messages
        return xor_butterfly(coefficients)

    def message(self, words: ArrayLike) -> Bits:
        """The messages `[..., k]` of `words[..., n]`. Terms above degree r are dropped."""
        return xor_butterfly(self._checked_bits(words, self.n, "word"))[..., self.monomials]

    def is_codeword(self, words: ArrayLike) -> NDArray[np.bool_]:
        """Whether each of `words[..., n]` is a codeword."""
        coefficients = xor_butterfly(self._checked_bits(words, self.n, "word"))
        coefficients[..., self.monomials] = 0
        return np.asarray(~coefficients.any(axis=-1))


def xor_butterfly(bits: Bits) -> Bits:
    """Polynomial coefficients to their values at every position, and back: its own inverse."""
    result = np.array(bits, order="C")
    for stage in range(bits.shape[-1].bit_length() - 1):
        halves = result.reshape(-1, 2, 1 << stage)
        halves[:, 1] ^= halves[:, 0]
    return result
