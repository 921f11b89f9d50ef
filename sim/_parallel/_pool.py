"""Where batches run: in this process, in local worker processes, or on a Dask cluster."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Protocol, TypeVar

from ...model import InputError
from ...model._support import integer, usable_cores

MAX_WORKERS = 1024

T = TypeVar("T")


class Pool(Protocol):
    """Workers that run picklable calls.

    A call whose worker dies is run again, so every call must be safe to repeat.
    """

    @property
    def size(self) -> int:
        """How many calls run at once."""
        ...

    def submit(self, function: Callable[..., T], /, *args: object, **kwargs: object) -> Future[T]:
        """Start `function(*args, **kwargs)` on a worker, and return the future of its result."""
        ...


class _ThisProcess:
    """A `Pool` that runs each call at once, in the calling process."""

    size = 1

    def submit(self, function: Callable[..., T], /, *args: object, **kwargs: object) -> Future[T]:
        future: Future[T] = Future()
        future.set_result(function(*args, **kwargs))
        return future


@contextmanager
def open_pool(*, workers: int | None = None, scheduler: str | None = None) -> Iterator[Pool]:
    """Open a pool of workers, and close it when the `with` block ends.

    Args:
        workers: The number of local worker processes. The default is one for each core. With 1,
            calls run in this process, and `submit` returns only when the call is done.
        scheduler: The address of a Dask scheduler, whose cluster is used in place of local workers.

    Yields:
        The pool.

    Raises:
        InputError: If both arguments are given, or either is unusable.
    """
    if scheduler is not None:
        if workers is not None:
            raise InputError("a cluster sets its own size: give either workers or scheduler")
        from ._cluster import Cluster

        pool = Cluster(scheduler)
    else:
        count = usable_cores() if workers is None else integer("workers", workers, 1, MAX_WORKERS)
        if count == 1:
            yield _ThisProcess()
            return
        from ._processes import Processes

        pool = Processes(count)
    try:
        yield pool
    finally:
        pool.close()
