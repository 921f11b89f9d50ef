"""The energy test, bit for bit: a frame passes if correlation^2 / energy is above a threshold.

A threshold is a fixed-point number, held as a whole number of sixteenths.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common import Bits, Llrs

FRACTION_BITS = 4
ONE = 1 << FRACTION_BITS
"""The number that stands for a threshold of 1."""


def correlation_and_energy(llrs: Llrs, words: Bits) -> tuple[np.ndarray, np.ndarray]:
    """Return each frame's correlation with its word, and its energy.

    Args:
        llrs: The LLRs as the decoder sees them, quantised and saturated, shape `(..., n)`.
        words: The decoded bits as `uint8`, of the same shape.

    Returns:
        The sum of the LLRs, each negated where the word has a 1, and the sum of their squares. Both
        have shape `(...)`.
    """
    if llrs.dtype.kind != "f":
        wide = llrs.astype(np.int16)
        signed = wide * (1 - 2 * words.view(np.int8))
        return signed.sum(axis=-1, dtype=np.int64), (wide * wide).sum(axis=-1, dtype=np.int64)
    wide = llrs.astype(np.float64)
    # `cumsum` adds in one fixed order, so it rounds alike everywhere. `sum` need not.
    return np.where(words, -wide, wide).cumsum(-1)[..., -1], (wide * wide).cumsum(-1)[..., -1]


def passes(correlation: np.ndarray, energy: np.ndarray, threshold: ArrayLike) -> NDArray[np.bool_]:
    """Return whether each frame passes the test.

    A frame of zeros never passes. Since correlation^2 / energy is at most n, no frame passes a
    threshold of n or more.

    Args:
        correlation: Each frame's correlation, of any shape.
        energy: Each frame's energy, of the same shape.
        threshold: The threshold in sixteenths, for all frames or for each.
    """
    return np.asarray((correlation > 0) & (ONE * correlation**2 > np.asarray(threshold) * energy))
