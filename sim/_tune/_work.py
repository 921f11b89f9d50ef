"""Cutting simulation into short batches, and running them on a pool until a deadline."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from typing import TypeVar

from ...model import Design
from .._link._trials import BLOCK
from .._parallel._pool import Pool

T = TypeVar("T")

# LLRs times FODs in a batch: a fraction of a second, so that deadlines and Ctrl-C are prompt.
_BATCH_WORK = 10**9
_WORK_A_SECOND = 5 * 10**9
_MOST_BATCH_LLRS = 1 << 21


def frame_work(design: Design) -> int:
    """Roughly in proportion to the time that a frame takes."""
    arithmetic = 8 if design.rule == "exact" else 4 if design.bits is None else 1
    return design.n * (design.fods + 20) * arithmetic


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


def in_order(pool: Pool, calls: Iterable[Callable[[], T]], deadline: float) -> Iterator[T]:
    """The results in the order of the calls. Past the deadline no call starts, bar the first."""
    running: deque[Future[T]] = deque()
    try:
        for call in calls:
            running.append(pool.submit(call))
            # One spare call for each further worker keeps it busy while a result is handled.
            while len(running) >= 2 * pool.size - 1:
                yield running.popleft().result()
            if time.monotonic() > deadline:
                break
        while running:
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()
