"""Small samples of a channel's LLRs, to check the channel and to fit a quantiser to it."""

import math

import numpy as np
from numpy.typing import NDArray

from ...model import InputError
from ...model._common import BLOCK
from ...model._decoding import AnyDecoder
from ...model._support import shown
from ._channel import Channel, custom_of, is_plain_bpsk
from ._trials import draw_frames, gives_noise

_SAMPLE_LLRS = 1 << 18
_CHECKED_FRAMES = 8 * BLOCK
# LLRs count as inverted if their agreement with the sent bits lies this many standard errors below
# 0. A margin in standard errors keeps the check valid at any SNR.
_CLEARLY_INVERTED = 5


def signed_llrs(decoder: AnyDecoder, channel: Channel) -> NDArray[np.float32]:
    """Return a sample of LLRs, shape `(frames, n)`, signed so that positive means correct."""
    frames = draw_frames(decoder, channel, seed=0, first=0, count=_sample_frames(decoder))
    return np.where(frames.codewords, -frames.llrs, frames.llrs)


def noise_deviation(decoder: AnyDecoder, channel: Channel) -> float | None:
    """Return the root mean square of the LLRs when nothing is sent.

    The result is None for a custom channel that has no `noise` method.
    """
    if not gives_noise(channel):
        return None
    if is_plain_bpsk(channel) and channel.kind != "bsc":
        return 2 / math.sqrt(channel.variance(decoder.code.rate))
    count = _sample_frames(decoder)
    llrs = draw_frames(decoder, channel, seed=0, first=0, count=count, noise_alone=True).llrs
    return math.sqrt(np.square(llrs, dtype=np.float64).mean())


def check_channel(decoder: AnyDecoder, channel: Channel) -> None:
    """Try a custom channel on a sample of frames, for faults that a single call does not show.

    Raises:
        InputError: If the channel is not repeatable, gives no negative value, or gives LLRs of the
            wrong sign.
    """
    if (custom := custom_of(channel)) is None:
        return
    subject = f"the channel {shown(custom.name)}"
    frames = draw_frames(decoder, channel, seed=0, first=0, count=_CHECKED_FRAMES)
    again = draw_frames(decoder, channel, seed=0, first=0, count=BLOCK)
    if not np.array_equal(again.llrs, frames.llrs[:BLOCK]):
        raise InputError(
            f"{subject} gave other LLRs when a call was repeated, so no run could be resumed; take "
            "every random number from its argument rng, and keep nothing between calls"
        )
    if frames.llrs.min() >= 0 and frames.llrs.any():
        raise InputError(
            f"{subject} returned no negative value; return LLRs, which are "
            "ln(P(bit 0) / P(bit 1)), not bits or probabilities"
        )
    agreement = (np.sign(frames.llrs) * (1 - 2.0 * frames.codewords)).mean(axis=1)
    if agreement.mean() < -_CLEARLY_INVERTED * agreement.std() / math.sqrt(len(agreement)):
        raise InputError(
            f"{subject} seems to give LLRs of the opposite sign, since most of them contradict "
            "the bit that was sent; positive means bit 0, so negate them"
        )


def _sample_frames(decoder: AnyDecoder) -> int:
    """Return how many frames, in whole blocks, hold about `_SAMPLE_LLRS` LLRs."""
    return max(_SAMPLE_LLRS // decoder.code.n // BLOCK, 1) * BLOCK
