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
    """Runs picklable calls. A call whose worker dies is run again, so it must be repeatable."""

    @property
    def size(self) -> int:
        """How many calls run at once."""
        ...

    def submit(
        self, function: Callable[..., T], /, *args: object, **kwargs: object
    ) -> Future[T]: ...


class _ThisProcess:
    size = 1

    def submit(self, function: Callable[..., T], /, *args: object, **kwargs: object) -> Future[T]:
        future: Future[T] = Future()
        future.set_result(function(*args, **kwargs))
        return future


@contextmanager
def open_pool(*, workers: int | None = None, scheduler: str | None = None) -> Iterator[Pool]:
    """A pool of `workers` processes (default: one a core), or the Dask cluster at `scheduler`.

    One worker means this process: `submit` then returns when the call is done.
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
