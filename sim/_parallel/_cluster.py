"""A Dask cluster as a pool. Its scheduler reruns the batches of a worker that dies."""

import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, InvalidStateError
from contextlib import suppress
from importlib.metadata import version
from typing import Any, TypeVar

from ...model import InputError
from ...model._support import ToolError, pip_install, shown

CONNECT_SECONDS = 10
FIRST_WORKER_SECONDS = 120
_RECOUNT_SECONDS = 5

T = TypeVar("T")


class Cluster:
    """A `Pool` on the Dask cluster whose scheduler is at `address`.

    Raises:
        InputError: If Dask is not installed, no scheduler answers, no worker joins in time, or a
            worker lacks this version of mfprpa.
    """

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                f"a scheduler needs Dask: run {pip_install('dask[distributed]')}, "
                "and install it on the workers too"
            ) from None
        if not address.strip():
            raise InputError("the scheduler address is empty; write it as tcp://HOST:8786")
        try:
            self._client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError):
            raise InputError(
                f"no Dask scheduler answers at {shown(address)}; start one with `dask scheduler`, "
                "and give the address it prints, such as tcp://HOST:8786"
            ) from None
        self._size, self._counted = 1, -float("inf")
        # Dask forgets a task once nobody holds its future, so the running tasks are held here.
        self._running: set[Any] = set()
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    def _check_workers(self) -> None:
        """Wait for the first worker, and check that all workers have this version of mfprpa."""
        try:
            self._client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"the cluster has had no worker for {FIRST_WORKER_SECONDS} s; "
                "start some with `dask worker ADDRESS`"
            ) from None
        wanted = version("mfprpa")
        for worker, found in self._client.run(version, "mfprpa", on_error="return").items():
            if isinstance(found, ImportError) or (isinstance(found, str) and found != wanted):
                raise InputError(f"the worker {worker} lacks mfprpa {wanted}; install it there")

    @property
    def size(self) -> int:
        """The workers' threads, counted again every few seconds as workers join or leave."""
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            self._counted = time.monotonic()
            with suppress(OSError, AttributeError, RuntimeError):
                self._size = max(1, sum(self._client.nthreads().values()))
        return self._size

    def submit(self, function: Callable[..., T], /, *args: object, **kwargs: object) -> Future[T]:
        if self._client.status != "running":
            raise _lost()
        future: Future[T] = Future()
        task = self._client.submit(function, *args, pure=False, **kwargs)
        self._running.add(task)
        task.add_done_callback(lambda _: self._deliver(task, future))
        return future

    def _deliver(self, task: Any, future: Future[Any]) -> None:
        """Pass a finished Dask task's result or error on to the caller's `future`."""
        from distributed import KilledWorker

        # The caller may have cancelled the future meanwhile.
        with suppress(InvalidStateError):
            try:
                result = task.result()
            except KilledWorker:
                future.set_exception(ToolError("one batch keeps killing workers; see their logs"))
            except (CancelledError, OSError) as error:
                # The call itself may have raised this, say for a file that the worker lacks.
                future.set_exception(error if task.status == "error" else _lost())
            except BaseException as error:
                future.set_exception(error if self._client.status == "running" else _lost())
            else:
                future.set_result(result)
        self._running.discard(task)

    def close(self) -> None:
        self._client.close()


def _lost() -> ToolError:
    """Return the error for a connection to the scheduler that has been lost."""
    return ToolError("lost the Dask scheduler; start it again, and rerun with the same out file")
