"""How far a word can be trusted."""

import numpy as np

from ._arithmetic import Llrs
from ._code import Bits
from ._format import FLOAT
from ._known_bits import weigh_known_bits


def quality_figures(llrs: Llrs, words: Bits) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's sum of |LLR|, and the part of it where the word contradicts the LLR's sign.

    The LLRs are as the decoder sees them: quantised and saturated. In floating point a known
    bit counts as twice the largest other LLR, so that it does not hide them.
    """
    if llrs.dtype.kind == "f":
        llrs = weigh_known_bits(FLOAT, llrs, as_votes=True)
    magnitudes = np.abs(llrs.astype(np.float64 if llrs.dtype.kind == "f" else np.int64))
    return magnitudes.sum(axis=-1), (magnitudes * (words != (llrs < 0))).sum(axis=-1)
