"""Before the search: how much extra noise makes a frame count as hard, and how many to gather."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ....model import CheckError
from ..._parallel import Pool, in_order
from .._goal import Goal
from ._baselines import baselines
from ._hard_frames import MOST_LLRS, Batch, HardFrames, Noise, spans

FEWEST_ERRORS_TO_RANK = 20
ENOUGH_ERRORS_TO_RANK = 150

# Each pair is the least margin in dB beyond the goal's limit, and the fewest hard frames for each
# error that the goal allows. The tight screen is for codes with a steep error curve.
_WIDE_SCREEN, _TIGHT_SCREEN = (1.25, 15), (0.75, 7)
# If more than this share of the frames is hard, screening saves too little to be worth it.
_MOST_HARD_SHARE = 0.5
# The margin stops growing here, since a custom channel may take no notice of the SNR.
_WIDEST_MARGIN_DB = 15
_PROBE_ERRORS = 30
# The hard frames should be few enough for the search to decode them this many times.
_PASSES = 250


def choose_margin(goal: Goal, noise: Noise, pool: Pool, deadline: float) -> float | None:
    """Return the extra noise in dB with which to pick hard frames, or None to keep all frames.

    The margin is widened until the hard frames far outnumber the errors that the goal allows. All
    frames are kept if most would be hard anyway.

    Args:
        goal: The goal, with its error target.
        noise: The stream of frames.
        pool: The workers.
        deadline: The `time.monotonic()` by which to decide.

    Raises:
        CheckError: If the deadline comes before enough frames have been seen.
    """
    margin, hard_per_error = _TIGHT_SCREEN if baselines(noise.screen.code).steep else _WIDE_SCREEN
    margin, wanted = margin + (goal.max_loss or 0), hard_per_error * (goal.max_fer or 0)
    while wanted < _MOST_HARD_SHARE:
        screened, hard, frames = replace(noise, margin=margin), 0, 0
        calls = (partial(screened.hard, *span) for span in spans(0, noise.screen))
        for failed in in_order(pool, calls, deadline):
            hard, frames = hard + int(failed.sum()), frames + len(failed)
            if not wanted or max(hard, frames * wanted) >= _PROBE_ERRORS:
                break
        else:
            raise too_few_errors(goal, frames)
        if hard > _MOST_HARD_SHARE * frames:
            break
        if hard >= wanted * frames:
            return margin
        margin += 0.25 if hard else 1
        if margin > _WIDEST_MARGIN_DB:
            break
    return None


def gather_hard_frames(
    hard_frames: HardFrames, goal: Goal, errors: int, seconds: float, grown: Callable[[], None]
) -> None:
    """Add frames to `hard_frames` until they suffice to rank designs.

    Args:
        hard_frames: The frames so far.
        goal: The goal, with its error target.
        errors: Stop once a design at the goal's limit would make this many errors. If the target is
            a loss, the screen's errors at that loss stand in for the reference decoder's. Fewer
            errors are accepted if gathering is slow.
        seconds: The time for the whole search, of which this step takes about a third at most.
        grown: A function that is called each time that frames have been added.

    Raises:
        CheckError: If the time gives too few errors to rank designs.
    """

    def at_limit() -> float:
        """Return the errors that a design at the goal's limit would make in the frames so far."""
        if goal.max_fer:
            return goal.max_fer * (hard_frames.drawn + sum(each.drawn for each in batches))
        return hard_frames.screen_errors + sum(each.screen_errors for each in batches)

    batches: list[Batch] = []
    most, kept, drawn = MOST_LLRS // hard_frames.sample.code.n, len(hard_frames), 0
    start = added = time.monotonic()
    if at_limit() < errors and kept < most:
        for batch in hard_frames.scan(goal.max_loss or 0, start + 0.35 * seconds):
            batches.append(batch)
            kept, drawn, now = kept + len(batch.hard), drawn + batch.drawn, time.monotonic()
            pass_seconds = kept * (now - start) / drawn
            slow = now - start > 0.15 * seconds or pass_seconds > seconds / 2 / _PASSES
            wanted = min(errors, ENOUGH_ERRORS_TO_RANK) if slow else errors
            if at_limit() >= wanted or kept >= most:
                break
            if now > added + 1:
                hard_frames.add(batches)
                batches, added = [], now
                grown()
    enough = at_limit() >= FEWEST_ERRORS_TO_RANK
    hard_frames.add(batches)
    grown()
    if not (enough and len(hard_frames)):
        raise too_few_errors(goal, hard_frames.drawn)


def too_few_errors(goal: Goal, frames: int) -> CheckError:
    """Return the error for a goal whose errors are too rare for the time given."""
    need = f", and it takes {math.ceil(100 / goal.max_fer):,}" if goal.max_fer else ""
    noisier = "higher --crossover" if goal._channel.crossover else "lower --ebn0"
    return CheckError(
        f"time binds: {frames:,} frames gave too few errors to rank designs at this target{need}; "
        f"raise --time, add workers, or state the target at a {noisier}"
    )
