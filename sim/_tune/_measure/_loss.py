"""Loss in dB: how much less Eb/N0 the reference decoder needs for the same FER."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ._hard_frames import HardFrames, Score

FEWEST_ERRORS = 10
_SLOPE_SPAN_DB = 0.4


def reference_drops(max_loss: float | None) -> list[float]:
    """How far below the goal's Eb/N0 to measure the reference. The first is the limit itself."""
    limit = max_loss or 0
    return [limit, limit + _SLOPE_SPAN_DB] + [0] * (limit > _SLOPE_SPAN_DB)


@dataclass(frozen=True)
class LossCurve:
    """The reference's FER at some drops in Eb/N0, joined by straight lines on a log scale.

    >>> round(LossCurve({0.0: 1e-3, 0.5: 4e-3}).loss(2e-3), 3)
    0.25
    """

    fers: dict[float, float]

    def loss(self, fer: float) -> float:
        segments = list(pairwise(sorted(self.fers.items())))
        (x0, y0), (x1, y1) = next((each for each in segments if fer <= each[1][1]), segments[-1])
        return x0 + (x1 - x0) * math.log(fer / y0) / math.log(y1 / y0)


def loss_curve(hard_frames: HardFrames, scores: Sequence[Score], anchor: Score) -> LossCurve | None:
    """None when the reference has too few errors to give a slope.

    The slow reference may have seen only part of the sample. `anchor`, a like decoder that saw all
    of it, tells how much harder or easier that part is than the whole.
    """
    if any(score.errors < FEWEST_ERRORS for score in scores[:2]):
        return None
    seen = min(score.seen for score in scores[:2])
    share = anchor.first(seen).bit_count() / max(anchor.errors, 1) or seen / len(hard_frames)
    fers = {
        score.drop: errors / share / hard_frames.drawn
        for score in scores
        if score.seen >= seen and (errors := score.first(seen).bit_count()) >= FEWEST_ERRORS
    }
    rising = all(low < high for (_, low), (_, high) in pairwise(sorted(fers.items())))
    return LossCurve(fers) if rising and len(fers) > 1 and scores[0].drop in fers else None
