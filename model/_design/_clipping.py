"""A warning for a design whose scale, rather than its width, sets its loss.

Nothing is simulated. The estimate is the loss in the Chernoff exponent of the quantised LLRs, which
is what a maximum-likelihood decoder would lose at low error rates.
"""

import math

import numpy as np

from .._common import working_ebn0
from .._support import warn
from ._design import Design

# A warning is given for this much more loss than the same width has at its best scale.
_NOTABLE_DB = 0.25
# Below this code rate, as with many repeats, the LLRs may be too weak for the usual steps.
_LOW_RATE = 1 / 32
# The Gaussian tail probability Q(x).
_tail = np.vectorize(lambda x: math.erfc(x / math.sqrt(2)) / 2)


def warn_of_clipping(design: Design, ebn0: float | None = None, *, fading: bool = False) -> None:
    """Warn if the scale costs errors, because LLRs clip or because their steps are too coarse.

    Args:
        design: The design. Floating point gets no warning.
        ebn0: The highest Eb/N0 of interest in dB, or None for the code's usual one. It is capped
            where the FER falls to about 1e-6, since a loss beyond any useful error rate does not
            matter.
        fading: Whether the channel has Rayleigh fading. If not, it is AWGN.
    """
    if design.bits is None:
        return
    if design.core.hard_input:
        # At a very large scale the quantiser keeps only the sign, so the simulation is hard too.
        if ebn0 is not None and design.scale < 256 * design.limit:
            warn("the core takes hard bits, but soft ones are simulated; give --channel bsc")
        return
    code = design.code
    highest_useful = working_ebn0(code, 1e-6) + (10 if fading else 0)
    ebn0 = working_ebn0(code) if ebn0 is None else min(ebn0, highest_useful)
    esn0 = code.rate * 10 ** (ebn0 / 10)
    # Compare the design's own scale with smaller ones, which give a wider range.
    own, *wider = (
        _loss(design.limit, design.scale / 2 ** (k / 2), esn0, fading) for k in range(24)
    )
    if own - min(wider) > _NOTABLE_DB:
        warn(
            f"{code} at {design.bits} bits clips LLRs at +-{design.limit / design.scale:.3g}, and "
            f"near {ebn0:.2g} dB that, not the width, sets the loss (an estimated "
            f"{own - min(wider):.1f} dB); give --scale auto"
        )
    elif code.rate < _LOW_RATE:
        finer = (_loss(design.limit, design.scale * 2**k, esn0, fading) for k in range(1, 8))
        lost = own - min(finer)
        if lost > _NOTABLE_DB:
            warn(
                f"{code} has LLRs so weak that steps of {1 / design.scale:.3g} lose an estimated "
                f"{lost:.1f} dB near {ebn0:.2g} dB; give --scale auto"
            )


def _loss(limit: int, scale: float, esn0: float, fading: bool) -> float:
    """Return the estimated loss in dB from quantising the channel's LLRs.

    Args:
        limit: The largest quantised magnitude.
        scale: The quantiser's steps per LLR unit.
        esn0: Es/N0 as a ratio, not in dB.
        fading: Whether the channel has Rayleigh fading.
    """
    steps = np.arange(-limit, limit + 1)
    # Rayleigh fading is stood in for by 24 equally likely power gains.
    gains = -np.log((np.arange(24) + 0.5) / 24) if fading else np.ones(1)
    means = 4 * esn0 * gains[:, None]
    above = _tail(((steps[1:] - 0.5) / scale - means) / np.sqrt(2 * means))
    below = _tail((means - (steps[1:] - 0.5) / scale) / np.sqrt(2 * means))
    # The probability of each quantised value is taken from the nearer tail, to avoid cancellation.
    chances = np.where(
        steps < 0, np.diff(below, prepend=0, append=1), -np.diff(above, prepend=1, append=0)
    ).mean(axis=0)
    slopes = np.geomspace(0.02, 40, 120)[:, None] / limit
    chernoff_factor = float((chances * np.exp(-slopes * steps)).sum(axis=1).min())
    # This is the Es/N0 at which LLRs that are not quantised would have the same Chernoff factor.
    equivalent_esn0 = 1 / chernoff_factor - 1 if fading else -math.log(chernoff_factor)
    return 10 * math.log10(esn0 / max(equivalent_esn0, 1e-12))
