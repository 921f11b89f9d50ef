"""Warns when a design's scale does not suit the LLRs of a channel, judged on a sample of them.

This serves the channels whose LLRs follow no simple formula: QAM, block fading and custom channels.
As in the model's warning for BPSK, the loss is estimated from the Chernoff exponent of the
quantised LLRs, which is -log of the least value of E[exp(-s * LLR)] over all slopes s > 0.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...model import Design
from ...model._design import working_ebn0
from ...model._support import warn
from .._link import MAX_SNR_DB, Channel, noise_level, signed_llrs

# A scale is warned of if it loses more than this against the best scale for the same width.
_NOTABLE_LOSS_DB = 0.25
# Clipping that matters only below this frame error rate is ignored.
_LOWEST_FER = 1e-6
# While too few frames could fail, the SNR is lowered in steps of this size, at most this often.
_STEP_DB, _STEPS = 2, 20
# The factors by which the design's scale is varied, half an octave apart. The middle one is 1.
_SCALE_FACTORS = 2 ** (np.arange(-24, 25) / 2)

Llrs = NDArray[np.float32]


def warn_of_sampled_clipping(design: Design, channel: Channel) -> None:
    """Warn if another scale would lose clearly less than the design's own on `channel`.

    `channel` is the one with the highest SNR of interest. If it is so clean that errors are below
    any useful rate, its SNR is lowered until at least a quarter of the frames could fail.
    """
    for _ in range(_STEPS):
        llrs = signed_llrs(design, channel)
        at_risk = llrs[_at_risk(design, llrs)]
        if 4 * len(at_risk) >= len(llrs):
            break
        channel = replace(channel, snr_db=max(channel.snr_db - _STEP_DB, -MAX_SNR_DB))
    else:
        return
    ordered = np.sort(at_risk, axis=None).astype(np.float64)
    exponents = [_exponent(ordered, design.limit, design.scale * each) for each in _SCALE_FACTORS]
    own_exponent, best = exponents[len(exponents) // 2], int(np.argmax(exponents))
    lost = 10 * math.log10(exponents[best] / own_exponent)
    if lost <= _NOTABLE_LOSS_DB:
        return
    fault = f"clips LLRs at +-{design.limit / design.scale:.3g}"
    if _SCALE_FACTORS[best] > 1:
        fault = f"has a range of +-{design.limit / design.scale:.3g}, too wide for these LLRs"
    warn(
        f"{design.code} at {design.bits} bits {fault}, and near {noise_level(channel)} that, not "
        f"the width, sets the loss (an estimated {lost:.1f} dB); give --scale auto"
    )


def _at_risk(design: Design, llrs: Llrs) -> NDArray[np.bool_]:
    """Mark the frames of `llrs[frames, n]` that are weak enough to fail at a useful rate.

    Under slow fading most frames are far too strong ever to fail, so their clipping does no harm.
    The signs of `llrs` are such that positive means correct.
    """
    sample = llrs[:: max(llrs.size >> 15, 1)].astype(np.float64)
    # For true LLRs the best slope is 1/2. A custom channel may scale its values differently, so the
    # slope is fitted to the sample.
    slopes = np.geomspace(0.01, 100, 33) / (np.abs(sample).mean() or 1)
    slope = min(slopes, key=lambda each: np.exp(np.minimum(-each * sample, 50)).mean())
    # Each frame's Chernoff factor, exp(-exponent), is estimated from its magnitudes alone.
    factors = (1 / np.cosh(np.clip(slope * llrs, -50, 50))).mean(axis=1)
    # On BPSK, the Chernoff exponent is Es/N0 itself.
    safe_exponent = design.code.rate * 10 ** (working_ebn0(design.code, _LOWEST_FER) / 10)
    return factors >= math.exp(-safe_exponent)


def _exponent(ordered: NDArray[np.float64], limit: int, scale: float) -> float:
    """Return the Chernoff exponent of the sorted LLRs `ordered`, once they are quantised.

    The quantiser multiplies by `scale`, rounds, and clips to `limit` steps of either sign.
    """
    steps = np.arange(-limit, limit + 1)
    below = np.searchsorted(ordered, (steps[1:] - 0.5) / scale)
    chances = np.diff(below, prepend=0, append=len(ordered)) / len(ordered)
    slopes = np.geomspace(0.02, 40 * limit, 240)[:, None] / limit
    factor = (chances * np.exp(np.minimum(-slopes * steps, 100))).sum(axis=1).min()
    return max(-math.log(max(factor, 1e-30)), 1e-6)
