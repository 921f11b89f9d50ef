"""Local worker processes, each a fresh interpreter that takes pickled calls on a pipe.

`multiprocessing` would import the user's script again, which needs a `__main__` guard, and its
workers outlive a killed parent. So do loky's. These end as soon as their pipe closes.
"""

import os
import pickle
import queue
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

import cloudpickle

from ...model._support import ToolError, import_path

ATTEMPTS = 3

# The pool has a process on every core already.
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("NUMBA", "OMP", "OPENBLAS", "MKL")}

T = TypeVar("T")


class _Worker:
    """Starts its process on the first call, and again after that process has died."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False

    def call(self, request: bytes) -> bytes:
        status = None
        for _ in range(ATTEMPTS):
            if self._closed:
                break
            process = self._process = self._process or _start()
            assert process.stdin and process.stdout
            try:
                pickle.dump(request, process.stdin)
                process.stdin.flush()
                return pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                status = self.reap()
        raise ToolError(
            f"a worker process died {ATTEMPTS} times on one batch (exit status {status}); "
            "if memory ran out, use fewer workers"
        )

    def interrupt(self) -> None:
        self._closed = True
        if process := self._process:
            process.kill()

    def reap(self) -> int | None:
        process, self._process = self._process, None
        if process is None:
            return None
        with suppress(OSError), process:
            process.kill()
        return process.wait()


def _start() -> "subprocess.Popen[bytes]":
    # A user's decoder may lie in the working folder, but nothing there may stand in for a library.
    search_path = os.pathsep.join([*import_path(), *(os.path.abspath(each) for each in sys.path)])
    return subprocess.Popen(
        [sys.executable, "-P", "-m", f"{__package__}._worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _ONE_THREAD | {"PYTHONPATH": search_path},
        # Ctrl-C then reaches only the parent, which saves its counts and ends the workers.
        start_new_session=True,
    )


class Processes:
    def __init__(self, size: int) -> None:
        self.size = size
        self._workers = [_Worker() for _ in range(size)]
        self._idle: queue.LifoQueue[_Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(size)

    def submit(self, function: Callable[..., T], /, *args: object, **kwargs: object) -> Future[T]:
        # cloudpickle also carries classes that were defined in a script or a notebook.
        return self._threads.submit(self._call, cloudpickle.dumps((function, args, kwargs)))

    def _call(self, request: bytes) -> Any:
        worker = self._idle.get()
        try:
            succeeded, value = pickle.loads(worker.call(request))
        finally:
            self._idle.put(worker)
        if not succeeded:
            raise value
        return value

    def close(self) -> None:
        for worker in self._workers:
            worker.interrupt()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.reap()
