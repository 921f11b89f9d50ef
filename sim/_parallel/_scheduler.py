"""Keeps a pool supplied with calls, without running far ahead of their results.

`BatchQueue` gives results as they finish, which suits sweeps. `in_order` gives them in the order of
the calls.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Generic, TypeVar

from ._pool import Pool

T = TypeVar("T")


class BatchQueue(Generic[T]):
    """The calls that are under way on a pool. `running` holds their futures, oldest first."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.running: list[Future[T]] = []

    @property
    def has_room(self) -> bool:
        """Whether another call should be submitted now.

        With several workers, each has a second call waiting, so that it stays busy while its last
        result travels back.
        """
        return len(self.running) < (1 if self.pool.size == 1 else 2 * self.pool.size)

    def submit(self, call: Callable[[], T]) -> Future[T]:
        self.running.append(self.pool.submit(call))
        return self.running[-1]

    def finished(self, seconds: float) -> set[Future[T]]:
        """Remove and return the calls that are done, waiting up to `seconds` for the first."""
        done = wait(self.running, seconds, FIRST_COMPLETED).done
        self.running = [each for each in self.running if each not in done]
        return done

    def abandon(self) -> None:
        """Cancel the calls that have not started."""
        for future in self.running:
            future.cancel()


def in_order(pool: Pool, calls: Iterable[Callable[[], T]], deadline: float) -> Iterator[T]:
    """Run calls on a pool, and yield their results in the order of the calls.

    Args:
        pool: The workers.
        calls: Picklable functions without arguments. They are taken only as the pool has room.
        deadline: A time of `time.monotonic` after which no further call starts. The first call
            always runs, and calls that have started still give their results.
    """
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
