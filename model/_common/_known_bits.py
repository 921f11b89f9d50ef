"""Known bits in floating point: LLRs that are infinite, or huge beside the rest of their frame.

Left as they are, they would round the other LLRs out of every sum that they enter.
"""

import numpy as np

from ._arithmetic import Llrs
from ._format import NumberFormat

_LEAST_KNOWN = 100
_LEAST_GAP = 16
# Noise leaves a gap of the factor g above its k smallest magnitudes with a chance of about g^-k.
# Asking for 2^-24 keeps frames that are merely large, such as 32-bit integers, as they are.
_CHANCE_BITS = 24
# Rules other than min-sum read an LLR as a probability, and this one is nearly 1.
_SURE = 8


def weigh_known_bits(format: NumberFormat, llrs: Llrs, *, as_votes: bool) -> Llrs:
    """`llrs[..., n]` in the format, with each known bit lowered to what its frame needs.

    That is twice the sum of the other magnitudes, which no correlation can overrule. But where
    LLRs are added `as_votes`, one wrong vote of that size would outvote all the right ones. There
    it is twice the largest of the others.

    >>> frame, format = np.array([3, -1, -1e30, 2]), NumberFormat(bits=None)
    >>> [weigh_known_bits(format, frame, as_votes=each).tolist() for each in (False, True)]
    [[3.0, -1.0, -12.0, 2.0], [3.0, -1.0, -6.0, 2.0]]
    """
    if format.bits is not None or max(llrs.max(initial=0), -llrs.min(initial=0)) < _LEAST_KNOWN:
        return llrs
    sizes = np.sort(np.abs(llrs), axis=-1).astype(np.float64)
    below, above = sizes[..., :-1], sizes[..., 1:]
    # An erasure has no size to compare with.
    gaps = np.divide(above, below, out=np.ones_like(above), where=below > 0)
    unlikely = np.log2(gaps) * (below > 0).cumsum(axis=-1) >= _CHANCE_BITS
    cuts = unlikely & (gaps >= _LEAST_GAP) & (above >= _LEAST_KNOWN)
    levels = 2 * (below if as_votes else below.cumsum(axis=-1))
    level = levels.min(axis=-1, keepdims=True, where=cuts, initial=np.inf)
    level = np.maximum(level, 0 if format.rule == "min-sum" else _SURE)
    return np.clip(llrs, -level, level).astype(llrs.dtype)
