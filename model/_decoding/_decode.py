"""The public decoding entry point."""

import sys

import numpy as np
from numpy.typing import ArrayLike

from .._common._arithmetic import prepare
from .._common._code import Bits
from .._design._design import Design
from .._rpa._reference import decode_reference

# Loading the compiled decoder takes about half a second. So the plain one serves until it has
# used that much time, counted in LLRs a FOD, with each call's overhead as so many LLRs more.
_plain_budget = 15_000_000
_OVERHEAD = 5_000


def decode(design: Design, llrs: ArrayLike, *, raw: bool = False) -> Bits:
    """The decoded word of each frame. `raw` LLRs are already quantised integers.

    Positive LLRs mean bit 0, and frames lie along the last axis. Large batches use every core.
    """
    global _plain_budget
    if not isinstance(llrs, np.ndarray):
        llrs, raw = prepare(design, llrs, raw=raw), True
    _plain_budget -= (design.fods + 1) * (llrs.size + _OVERHEAD)
    if _plain_budget > 0 and "mfprpa.model._simd" not in sys.modules:
        return decode_reference(design, llrs, raw=raw).words
    from ._fast import decode_fast

    return decode_fast(design, llrs, raw=raw).words
