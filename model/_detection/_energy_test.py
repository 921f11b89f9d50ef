"""The energy test, bit for bit. A threshold is a whole number of sixteenths."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common import Bits, Llrs

FRACTION_BITS = 4
ONE = 1 << FRACTION_BITS


def correlation_and_energy(llrs: Llrs, words: Bits) -> tuple[np.ndarray, np.ndarray]:
    """Of each frame. The LLRs are as the decoder sees them: quantised and saturated."""
    if llrs.dtype.kind != "f":
        wide = llrs.astype(np.int16)
        signed = wide * (1 - 2 * words.view(np.int8))
        return signed.sum(axis=-1, dtype=np.int64), (wide * wide).sum(axis=-1, dtype=np.int64)
    wide = llrs.astype(np.float64)
    # Unlike `sum`, this adds in one fixed order.
    return np.where(words, -wide, wide).cumsum(-1)[..., -1], (wide * wide).cumsum(-1)[..., -1]


def passes(correlation: np.ndarray, energy: np.ndarray, threshold: ArrayLike) -> NDArray[np.bool_]:
    """Silence never does, and nothing does at a threshold of n or more."""
    return np.asarray((correlation > 0) & (ONE * correlation**2 > np.asarray(threshold) * energy))
