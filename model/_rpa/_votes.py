"""Narrow votes (`vote_bits`): a coarse copy of each LLR, which shrinks the aggregation logic."""

import math

import numpy as np

from .._common import Code, Llrs, NumberFormat, working_ebn0

# The votes' range should reach at least this many times the RMS of the channel's LLRs.
_RANGE_IN_RMS = 1.3


def narrow_votes(llrs: Llrs, bits: int, shift: int) -> Llrs:
    """Requantise LLRs to votes of `bits` bits.

    A vote is never zero, so hardware can negate it by inverting its bits, with no carry.

    Args:
        llrs: Fixed-point LLRs, of any shape. An LLR of 0 counts as positive.
        bits: The width of a vote, which has 2^bits possible values.
        shift: The number of low bits of the LLR's magnitude to leave out.

    Returns:
        Odd numbers of the same shape, in units of 2^(shift - 1) LLR steps.
    """
    largest_level = (1 << (bits - 1)) - 1
    level = np.minimum(np.abs(llrs) >> shift, largest_level)
    return np.where(llrs < 0, -(2 * level + 1), 2 * level + 1)


def usual_vote_shift(code: Code, format: NumberFormat, bits: int) -> int:
    """Return the least shift at which votes of `bits` bits cover the channel's typical LLRs."""
    assert format.bits is not None
    # At the Eb/N0 where the code is used, an LLR has this mean, and twice that as its variance.
    mean = 4 * code.rate * 10 ** (working_ebn0(code) / 10)
    rms_steps = format.scale * math.sqrt(mean**2 + 2 * mean)
    magnitude_bits = math.ceil(math.log2(_RANGE_IN_RMS * rms_steps))
    return max(0, min(magnitude_bits + 1, format.bits) - bits)
