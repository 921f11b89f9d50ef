"""Measuring the finalists on fresh noise. Easy frames count too, and the search has seen none."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ....model import Design
from ..._parallel import Pool, in_order
from ..._results import binomial_interval
from .._goal import Goal
from ._hard_frames import Noise, spans
from ._loss import FEWEST_ERRORS, LossCurve

# A search never draws frames with this number or above, so they are fresh.
FIRST_FRESH_FRAME = 1 << 40


@dataclass(frozen=True, kw_only=True)
class Confirmation:
    """A finalist's figures on fresh noise.

    Attributes:
        frames: The number of frames that were simulated.
        frame_errors: The number of those that the design got wrong.
        fer: The frame error rate.
        fer_interval: The 95 % interval of `fer`.
        reference_errors: The reference decoder's errors on the same frames, with the noise stronger
            by the goal's `max_loss`. This and the next two are None if the goal is a FER.
        loss_db: The loss against the reference decoder.
        loss_interval: The 95 % interval of `loss_db`.
        meets: Whether the result is conclusive, and the measured figure meets the error target.
        certain: Whether the result is conclusive, and the whole interval meets the error target.
        conclusive: Whether enough frames were simulated to tell.
    """

    frames: int
    frame_errors: int
    fer: float
    fer_interval: tuple[float, float]
    reference_errors: int | None
    loss_db: float | None
    loss_interval: tuple[float, float] | None
    meets: bool
    certain: bool
    conclusive: bool


def confirm(
    designs: Sequence[Design],
    goal: Goal,
    noise: Noise,
    curve: LossCurve | None,
    pool: Pool,
    *,
    reference: Design | None,
    first: int,
    errors: int,
    deadline: float,
    progress: Callable[[int], None],
) -> list[Confirmation]:
    """Measure designs on fresh noise, and return a `Confirmation` for each.

    Args:
        designs: The finalists.
        goal: The goal, with its error target.
        noise: The stream of frames.
        curve: The reference decoder's error curve. It is needed only if the target is a loss.
        pool: The workers.
        reference: The reference decoder. It is needed only if the target is a loss.
        first: The number of the first frame to simulate.
        errors: Stop once a design at the goal's limit would have made this many errors.
        deadline: The `time.monotonic()` at which to stop in any case.
        progress: A function that is given the number of frames so far.
    """
    fresh = spans(first, *designs, noise.screen)
    calls = (partial(_count, designs, reference, noise, goal.max_loss, *span) for span in fresh)
    frames, totals = 0, np.zeros((len(designs), 3), np.int64)
    for size, counts in in_order(pool, calls, deadline):
        frames, totals = frames + size, totals + counts
        progress(frames)
        at_limit = frames * goal.max_fer if goal.max_fer else totals[0, 1]
        # Once every design has twice the errors allowed, all have missed the goal.
        if at_limit >= errors or totals[:, 0].min() >= 2 * errors:
            break
    return [judge(goal, curve, frames, *map(int, row)) for row in totals]


def _count(
    designs: Sequence[Design],
    reference: Design | None,
    noise: Noise,
    max_loss: float | None,
    first: int,
    frames: int,
) -> tuple[int, NDArray[np.int64]]:
    """Decode one batch of frames with each design.

    Returns:
        The number of frames, and an array of shape `(designs, 3)`. Its columns are the design's
        errors, the reference's errors with `max_loss` dB more noise, and the errors that both made.
    """
    sample = noise.draw(first, frames)
    failed = [sample.failures(design) for design in designs]
    reference_failed = np.zeros(frames, bool)
    if max_loss is not None and reference:
        # The reference is slow, so it decodes only the hard frames and is taken to be right on the
        # rest. That can only overstate a loss.
        hard = noise.hard(first, frames) | np.any(failed, axis=0)
        reference_failed[hard] = sample[hard].failures(reference, max_loss)
    counts = [
        (each.sum(), reference_failed.sum(), (each & reference_failed).sum()) for each in failed
    ]
    return frames, np.array(counts)


def judge(
    goal: Goal, curve: LossCurve | None, frames: int, errors: int, reference: int, both: int
) -> Confirmation:
    """Turn one design's counts into a verdict on the goal's error target.

    Args:
        goal: The goal.
        curve: The reference decoder's error curve, if the target is a loss.
        frames: The number of frames.
        errors: The design's frame errors.
        reference: The reference decoder's errors on the same frames, with `max_loss` dB more noise.
        both: The number of frames that both got wrong.
    """
    low, high = binomial_interval(errors, frames)
    loss = interval = None
    if goal.max_loss is None:
        assert goal.max_fer is not None
        meets, certain = errors / frames <= goal.max_fer, high <= goal.max_fer
        conclusive = certain or low > goal.max_fer or frames * goal.max_fer >= FEWEST_ERRORS
    else:
        assert curve is not None
        # `variance` is that of the logarithm of a ratio of paired counts. Adding a half to each
        # count keeps both finite when a count is zero.
        ratio = (errors + 0.5) / (reference + 0.5)
        variance = (errors + reference - 2 * both + 1) / ((errors + 0.5) * (reference + 0.5))
        spread, limit = math.exp(1.96 * math.sqrt(variance)), curve.fers[goal.max_loss]
        loss = curve.loss(limit * ratio)
        interval = curve.loss(limit * ratio / spread), curve.loss(limit * ratio * spread)
        meets, certain = ratio <= 1, ratio * spread <= 1
        conclusive = max(errors, reference) >= FEWEST_ERRORS
    return Confirmation(
        frames=frames,
        frame_errors=errors,
        fer=errors / frames,
        fer_interval=(low, high),
        reference_errors=None if goal.max_loss is None else reference,
        loss_db=loss,
        loss_interval=interval,
        meets=meets and conclusive,
        certain=certain and conclusive,
        conclusive=conclusive,
    )
