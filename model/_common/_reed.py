"""Reed's majority-logic decoder for hard bits."""

import numpy as np

from ._code import Bits
from ._reed_muller import Code


def reed_decode(words: Bits, code: Code) -> Bits:
    """Return the codeword that majority logic finds for each word.

    The monomials are decided from the highest degree down, and each one that is present is removed
    from the word. A tied vote decides that the monomial is absent.

    Args:
        words: Hard bits as `uint8`, shape `(frames, n)`.
        code: The Reed-Muller code.

    Returns:
        The codewords, of the same shape.
    """
    # The frames go on the last axis, so that every XOR below runs over long contiguous rows.
    residual = np.array(words.T, order="C")
    positions = np.arange(code.n)
    for monomial in sorted(code.monomials, key=int.bit_count, reverse=True):
        # Summing the word over the monomial's variables gives independent votes on its coefficient.
        checks = residual
        for bit in reversed(range(code.m)):
            if monomial >> bit & 1:
                halves = checks.reshape(len(checks) >> (bit + 1), 2, 1 << bit, len(words))
                checks = (halves[:, 0] ^ halves[:, 1]).reshape(len(checks) // 2, len(words))
        present = checks.sum(axis=0, dtype=np.uint16) > len(checks) // 2
        residual[(positions & monomial) == monomial] ^= present
    return words ^ residual.T
