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
    """The Reed-Muller code RM(m, r).

    A codeword lists the values, at all 2^m points, of a polynomial of degree at most r in m binary
    variables. The message is the polynomial's coefficients. Every method takes one frame, or an
    array of any shape whose last axis holds the bits of a frame.

    Attributes:
        m: The number of variables, 2 to 10. A codeword has n = 2^m bits.
        r: The order, 0 to m - 1.

    Example:
        >>> code = Code(m=3, r=1)
        >>> code.n, code.k, code.distance
        (8, 4, 4)
        >>> code.encode([0, 1, 0, 0]).tolist()
        [0, 1, 0, 1, 0, 1, 0, 1]
    """

    m: int = option("M", "the code RM(m, r) has n = 2^m bits; 2 to 10", 7, whole(0, MAX_M))
    r: int = option("R", "the order of the code RM(m, r); 0 to m - 1", 2, whole(0, MAX_M))

    def __post_init__(self) -> None:
        check_options(self)
        m, r = self.m, self.r
        if r >= m:
            # Other tools write RM(r, m), so the two are easily swapped.
            looks_swapped = r > m and r >= 2
            hint = f"; did you mean -m {r} -r {m}?" if looks_swapped else "; lower r or raise m"
            raise InputError(f"the order r = {r} must be below m = {m}{hint}")
        # The lower limit of m is checked last, so that a swapped pair gets the hint above.
        integer("m", m, 2, MAX_M)

    def __str__(self) -> str:
        return f"RM({self.m},{self.r})"

    @property
    def n(self) -> int:
        """The number of bits in a codeword."""
        return 1 << self.m

    @property
    def k(self) -> int:
        """The number of bits in a message."""
        return sum(comb(self.m, degree) for degree in range(self.r + 1))

    @property
    def distance(self) -> int:
        """The minimum Hamming distance."""
        return 1 << (self.m - self.r)

    @property
    def neighbours(self) -> int:
        """The number of codewords that lie at the minimum distance from any one codeword."""
        # The words of least weight are the flats of dimension m - r: each subspace has 2^r cosets.
        m, steps = self.m, range(self.m - self.r)
        subspaces = prod(2 ** (m - i) - 1 for i in steps) // prod(2 ** (i + 1) - 1 for i in steps)
        return subspaces << self.r

    @property
    def noise_key(self) -> tuple[int, ...]:
        """Numbers that, with the seed, select the messages and the noise of a simulation."""
        return self.m, self.r

    @cached_property
    def monomials(self) -> tuple[int, ...]:
        """The rows of the generator matrix, in the order of the message bits.

        Each row is given as a number s, whose set bits are the variables of its monomial. The row
        has a 1 at each position z for which `z & s == s`.
        """
        return tuple(s for s in range(self.n) if s.bit_count() <= self.r)

    def encode(self, messages: ArrayLike) -> Bits:
        """Encode messages.

        Args:
            messages: Bits of 0 or 1, shape `(..., k)`.

        Returns:
            The codewords as `uint8`, shape `(..., n)`.

        Raises:
            InputError: If a message does not have k bits, or holds a value other than 0 and 1.
        """
        messages = self._checked_bits(messages, self.k, "message")
        coefficients = np.zeros((*messages.shape[:-1], self.n), np.uint8)
        coefficients[..., self.monomials] = messages
        return xor_butterfly(coefficients)

    def message(self, words: ArrayLike) -> Bits:
        """Recover the messages of words.

        Args:
            words: Bits of 0 or 1, shape `(..., n)`. They need not be codewords. A word's terms
                of degree above r are dropped.

        Returns:
            The messages as `uint8`, shape `(..., k)`.

        Raises:
            InputError: If a word does not have n bits, or holds a value other than 0 and 1.
        """
        return xor_butterfly(self._checked_bits(words, self.n, "word"))[..., self.monomials]

    def is_codeword(self, words: ArrayLike) -> NDArray[np.bool_]:
        """Return whether each word is a codeword.

        Args:
            words: Bits of 0 or 1, shape `(..., n)`.

        Returns:
            One boolean for each word, shape `(...)`.

        Raises:
            InputError: If a word does not have n bits, or holds a value other than 0 and 1.
        """
        coefficients = xor_butterfly(self._checked_bits(words, self.n, "word"))
        coefficients[..., self.monomials] = 0
        return np.asarray(~coefficients.any(axis=-1))


def xor_butterfly(bits: Bits) -> Bits:
    """Convert a polynomial's coefficients to its values at every position.

    The transform is its own inverse, so it also converts values to coefficients.

    Args:
        bits: The coefficients or the values, shape `(..., 2^m)`.
    """
    result = np.array(bits, order="C")
    for stage in range(bits.shape[-1].bit_length() - 1):
        halves = result.reshape(-1, 2, 1 << stage)
        halves[:, 1] ^= halves[:, 0]
    return result
