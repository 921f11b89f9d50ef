"""Known bits in floating point: LLRs that are infinite, or huge beside the rest of their frame.

Users mark a bit that the receiver already knows with such an LLR. Left as it is, it would make the
other LLRs vanish in the rounding of every sum that it enters.
"""

import numpy as np

from ._arithmetic import Llrs
from ._format import NumberFormat

# With a frame's magnitudes sorted, the known bits are those above a wide gap. The first magnitude
# above the gap must be at least `_LEAST_KNOWN`, and `_LEAST_GAP` times the last one below it.
_LEAST_KNOWN = 100
_LEAST_GAP = 16
# Noise alone leaves a gap of a factor g above its k smallest magnitudes with a probability of about
# g^-k. A gap counts only if that is at most 2^-24. So frames whose values are merely large, such as
# 32-bit integers, stay as they are.
_CHANCE_BITS = 24
# Rules other than min-sum read an LLR as a probability. With them a known bit keeps at least this
# magnitude, which stands for near certainty.
_SURE = 8


def weigh_known_bits(format: NumberFormat, llrs: Llrs, *, as_votes: bool) -> Llrs:
    """Lower the magnitude of each known bit to what its frame needs.

    A known bit gets twice the sum of the frame's other magnitudes, which no correlation can
    overrule. But in a decoder that adds LLRs as votes, one wrong vote of that size would outvote
    all the right ones. There a known bit gets twice the largest of the other magnitudes.

    Args:
        format: The number format. Fixed-point LLRs are saturated already, and stay as they are.
        llrs: LLRs in that format, shape `(..., n)`.
        as_votes: Whether the decoder decides a bit by adding up other bits' LLRs.

    Returns:
        LLRs of the same shape and type.

    Example:
        >>> frame, format = np.array([3, -1, -1e30, 2]), NumberFormat(bits=None)
        >>> [weigh_known_bits(format, frame, as_votes=each).tolist() for each in (False, True)]
        [[3.0, -1.0, -12.0, 2.0], [3.0, -1.0, -6.0, 2.0]]
    """
    if format.bits is not None or max(llrs.max(initial=0), -llrs.min(initial=0)) < _LEAST_KNOWN:
        return llrs
    magnitudes = np.sort(np.abs(llrs), axis=-1).astype(np.float64)
    below, above = magnitudes[..., :-1], magnitudes[..., 1:]
    # An LLR of 0 is an erasure, and the step up from it is not a gap.
    gaps = np.divide(above, below, out=np.ones_like(above), where=below > 0)
    unlikely = np.log2(gaps) * (below > 0).cumsum(axis=-1) >= _CHANCE_BITS
    known_above = unlikely & (gaps >= _LEAST_GAP) & (above >= _LEAST_KNOWN)
    levels = 2 * (below if as_votes else below.cumsum(axis=-1))
    level = levels.min(axis=-1, keepdims=True, where=known_above, initial=np.inf)
    level = np.maximum(level, 0 if format.rule == "min-sum" else _SURE)
    return np.clip(llrs, -level, level).astype(llrs.dtype)
