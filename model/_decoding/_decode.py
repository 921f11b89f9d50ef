"""The public decoding entry point."""

import sys

import numpy as np
from numpy.typing import ArrayLike

from .._common import Bits, prepare
from .._design import Design
from ._fast import decode_fast
from ._plain import decode_reference

# Loading the compiled decoder takes about half a second. So the plain one serves until it has
# used that much time, counted in LLRs a FOD, with each call's overhead as so many LLRs more.
_plain_budget = 15_000_000
_OVERHEAD = 5_000


def decode(design: Design, llrs: ArrayLike, *, raw: bool = False) -> Bits:
    """The words that `design` decodes from `llrs[..., n]`. `raw` LLRs are quantised integers.

    Positive LLRs mean bit 0, and frames lie along the last axis. Large batches use every core.
    """
    global _plain_budget
    if not isinstance(llrs, np.ndarray):
        llrs, raw = prepare(design.code, design._format, llrs, raw=raw), True
    _plain_budget -= (design.fods + 1) * (llrs.size + _OVERHEAD)
    if _plain_budget > 0 and "mfprpa.model._simd" not in sys.modules:
        return decode_reference(design, llrs, raw=raw).words
    return decode_fast(design, llrs, raw=raw).words
