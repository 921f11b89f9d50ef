"""Cutting frames into short batches, by counted work so that a run can be repeated."""

from collections.abc import Iterator

from ...model import Design
from ...model._common import BLOCK

# LLRs times FODs in a batch: a fraction of a second, so that deadlines and Ctrl-C are prompt.
_BATCH_WORK = 10**9
_WORK_A_SECOND = 5 * 10**9
_MOST_BATCH_LLRS = 1 << 21


def frame_work(design: Design) -> int:
    """Roughly in proportion to the time that a frame takes."""
    arithmetic = 8 if design.rule == "exact" else 4 if design.bits is None else 1
    return (design.algorithm.usual_work + 20 * design.n) * arithmetic


def block_seconds(design: Design) -> float:
    """A guess at the time of the smallest batch, which nothing can cut short."""
    return BLOCK * frame_work(design) / _WORK_A_SECOND


def batch_frames(*designs: Design) -> int:
    """How many frames to give all these designs in one batch."""
    frames = min(_BATCH_WORK // sum(map(frame_work, designs)), _MOST_BATCH_LLRS // designs[0].n)
    return max(frames // BLOCK, 1) * BLOCK


def spans(first: int, *designs: Design) -> Iterator[tuple[int, int]]:
    """(first frame, frames) without end. They start small, so that a short job is not overshot."""
    most, done = batch_frames(*designs), 0
    while True:
        frames = min(most, max(done // 4 // BLOCK, 8) * BLOCK)
        yield first + done, frames
        done += frames
