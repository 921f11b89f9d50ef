"""The figures that say how well a decoded word fits its frame, as a core reports them."""

import numpy as np

from ._arithmetic import Llrs
from ._code import Bits
from ._format import FLOAT
from ._known_bits import weigh_known_bits


def quality_figures(llrs: Llrs, words: Bits) -> tuple[np.ndarray, np.ndarray]:
    """Return each frame's `total` and `disagreement`.

    In floating point a known bit counts as twice the largest other LLR, so that it does not hide
    the others.

    Args:
        llrs: The LLRs as the decoder sees them, quantised and saturated, shape `(..., n)`.
        words: The decoded bits, of the same shape.

    Returns:
        The sum of the LLRs' magnitudes, and the part of that sum from the positions where the word
        contradicts the LLR's sign. Both have shape `(...)`.
    """
    if llrs.dtype.kind == "f":
        llrs = weigh_known_bits(FLOAT, llrs, as_votes=True)
    magnitudes = np.abs(llrs.astype(np.float64 if llrs.dtype.kind == "f" else np.int64))
    contradicted = words != (llrs < 0)
    return magnitudes.sum(axis=-1), np.where(contradicted, magnitudes, 0).sum(axis=-1)
