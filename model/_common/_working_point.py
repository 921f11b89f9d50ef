"""The signal-to-noise ratio at which a code is usually used."""

import math
from statistics import NormalDist

from ._code import BlockCode


def working_ebn0(code: BlockCode, fer: float = 1e-3) -> float:
    """Return the Eb/N0 in dB at which a maximum-likelihood decoder reaches about this `fer`.

    The estimate is the union bound over the nearest codewords, on the AWGN channel.
    """
    deviations = NormalDist().inv_cdf(fer / code.neighbours)
    return 10 * math.log10(deviations**2 / (2 * code.distance * code.rate))
