"""Keeps a pool fed with batches: as they finish for sweeps, and in order for the search."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Generic, TypeVar

from ._pool import Pool

T = TypeVar("T")


class BatchQueue(Generic[T]):
    """The calls that are under way on a pool, oldest first."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.running: list[Future[T]] = []

    @property
    def has_room(self) -> bool:
        # A second batch in each worker's queue hides the time that the answer takes to travel.
        return len(self.running) < (1 if self.pool.size == 1 else 2 * self.pool.size)

    def submit(self, call: Callable[[], T]) -> Future[T]:
        self.running.append(self.pool.submit(call))
        return self.running[-1]

    def finished(self, seconds: float) -> set[Future[T]]:
        """Takes out the calls that are done, after waiting up to `seconds` for the first."""
        done = wait(self.running, seconds, FIRST_COMPLETED).done
        self.running = [each for each in self.running if each not in done]
        return done

    def abandon(self) -> None:
        for future in self.running:
            future.cancel()


def in_order(pool: Pool, calls: Iterable[Callable[[], T]], deadline: float) -> Iterator[T]:
    """The results in the order of the calls. Past the deadline no call starts, bar the first."""
    queue = BatchQueue[T](pool)
    try:
        for call in calls:
            queue.submit(call)
            while not queue.has_room:
                yield queue.running.pop(0).result()
            if time.monotonic() > deadline:
                break
        while queue.running:
            yield queue.running.pop(0).result()
    finally:
        queue.abandon()
