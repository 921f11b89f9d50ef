"""A design's loss in dB: how much less Eb/N0 the reference decoder needs for the same FER."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ._hard_frames import HardFrames, Score

# A count of errors below this is too uncertain to use.
FEWEST_ERRORS = 10
_SLOPE_SPAN_DB = 0.4


def reference_drops(max_loss: float | None) -> list[float]:
    """Return how many dB below the goal's Eb/N0 to measure the reference decoder.

    The first point is the loss that the goal allows, and the second gives the curve's slope there.
    If that loss is large, a third point is the goal's Eb/N0 itself.
    """
    limit = max_loss or 0
    drops = [limit, limit + _SLOPE_SPAN_DB]
    return [*drops, 0] if limit > _SLOPE_SPAN_DB else drops


@dataclass(frozen=True)
class LossCurve:
    """The reference decoder's error curve: measured points, interpolated on a log scale.

    Attributes:
        fers: The reference's FER, by the dB that the SNR lies below the goal's.

    Example:
        >>> round(LossCurve({0.0: 1e-3, 0.5: 4e-3}).loss(2e-3), 3)
        0.25
    """

    fers: dict[float, float]

    def loss(self, fer: float) -> float:
        """Return the loss in dB of a design with this `fer`. The end segments are extended."""
        segments = list(pairwise(sorted(self.fers.items())))
        (x0, y0), (x1, y1) = next((each for each in segments if fer <= each[1][1]), segments[-1])
        return x0 + (x1 - x0) * math.log(fer / y0) / math.log(y1 / y0)


def loss_curve(hard_frames: HardFrames, scores: Sequence[Score], anchor: Score) -> LossCurve | None:
    """Return the reference decoder's error curve, or None if it has too few errors for a slope.

    Args:
        hard_frames: The frames that the scores are for.
        scores: The reference's scores at the `reference_drops`. The reference is slow, so it may
            have seen only some of the frames.
        anchor: The score of a similar decoder on all the frames. It tells what share of all errors
            falls in the frames that the reference saw.
    """
    if any(score.errors < FEWEST_ERRORS for score in scores[:2]):
        return None
    seen = min(score.seen for score in scores[:2])
    share = anchor.first(seen).bit_count() / max(anchor.errors, 1) or seen / len(hard_frames)
    fers = {}
    for score in scores:
        errors = score.first(seen).bit_count()
        if score.seen >= seen and errors >= FEWEST_ERRORS:
            fers[score.drop] = errors / share / hard_frames.drawn
    rising = all(low < high for (_, low), (_, high) in pairwise(sorted(fers.items())))
    return LossCurve(fers) if rising and len(fers) > 1 and scores[0].drop in fers else None
