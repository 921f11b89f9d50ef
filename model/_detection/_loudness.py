"""The check whether a user's frames hold more noise than a detection threshold allows for."""

import math

import numpy as np
from numpy.typing import NDArray

from .._common import Bits
from ._bound import LOUDEST

_SAMPLE_FRAMES = 64
# A Gaussian's median lies one standard deviation above this percentile.
_ONE_DEVIATION_BELOW = 15.87


def seems_too_loud(
    steps: NDArray[np.float64], words: Bits, detected: NDArray[np.bool_], limit: int
) -> bool:
    """Return whether the noise is clearly stronger than `LOUDEST` of full scale.

    Args:
        steps: The LLRs in quantiser steps, before rounding and saturation, shape `(frames, n)`.
        words: The bits that were decoded from them, of the same shape.
        detected: Whether each frame was detected, shape `(frames,)`. The detected frames and the
            others are sampled separately, since either group may be rare.
        limit: Full scale, in steps.
    """
    for group in (np.flatnonzero(detected), np.flatnonzero(~detected)):
        rows = group[:: max(len(group) // _SAMPLE_FRAMES, 1)]
        signed = np.where(words[rows], -steps[rows], steps[rows])
        # Leave out zeros, which are positions that were not sent, and infinite known bits.
        frames = [frame[np.isfinite(frame) & (frame != 0)] for frame in signed]
        frames = [frame for frame in frames if len(frame)]
        if frames:
            # Measure the spread below the median, as fading and saturation distort the rest.
            spreads = [np.ptp(np.percentile(each, (_ONE_DEVIATION_BELOW, 50))) for each in frames]
            # The fewer values there are, the further the estimate must be above the limit.
            margin = 1.2 + 4 / math.sqrt(sum(map(len, frames)))
            if np.median(spreads) > margin * LOUDEST * limit:
                return True
    return False
