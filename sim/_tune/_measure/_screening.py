"""Before the search: how to screen the noise, and how much of it to keep."""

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

# The least margin in dB below the goal's limit, and the fewest hard frames for each error allowed.
_WIDE_SCREEN, _TIGHT_SCREEN = (1.25, 15), (0.75, 7)
_MOST_HARD_SHARE = 0.5
# In dB. A custom channel may take no notice of the SNR.
_WIDEST_MARGIN = 15
_PROBE_ERRORS = 30
# The sample stays small enough for the search to go through it this many times.
_PASSES = 250


def choose_margin(goal: Goal, noise: Noise, pool: Pool, deadline: float) -> float | None:
    """How far below the goal's Eb/N0 to screen, or None if most frames are hard anyway."""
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
        if margin > _WIDEST_MARGIN:
            break
    return None


def gather_hard_frames(
    hard_frames: HardFrames, goal: Goal, errors: int, seconds: float, grown: Callable[[], None]
) -> None:
    """Adds frames until the goal's limit amounts to `errors`, within a share of `seconds`.

    For a loss, the screen's errors at the limit stand in for the reference's.
    """

    def at_limit() -> float:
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
            a_pass = kept * (now - start) / drawn
            slow = now - start > 0.15 * seconds or a_pass > seconds / 2 / _PASSES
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
    need = f", and it takes {math.ceil(100 / goal.max_fer):,}" if goal.max_fer else ""
    noisier = "higher --crossover" if goal._channel.crossover else "lower --ebn0"
    return CheckError(
        f"time binds: {frames:,} frames gave too few errors to rank designs at this target{need}; "
        f"raise --time, add workers, or state the target at a {noisier}"
    )
