"""Local worker processes, each a fresh interpreter that takes pickled calls on a pipe.

The usual libraries do not suit. `multiprocessing` imports the user's script again, so the script
would need a `__main__` guard. Its workers, and those of loky, also outlive a parent that is killed.
The workers here end as soon as their pipe closes.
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

# How often a call is tried before a worker that keeps dying on it is reported.
ATTEMPTS = 3

# The pool already has a process on every core, so numerical libraries must not add threads.
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("NUMBA", "OMP", "OPENBLAS", "MKL")}

T = TypeVar("T")


class _Worker:
    """One worker process, which is started by the first call and restarted if it dies."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False

    def call(self, request: bytes) -> bytes:
        """Send a pickled call and return the pickled reply, retrying if the process dies."""
        status = None
        for _ in range(ATTEMPTS):
            if self._closed:
                break
            process = self._process or _start()
            self._process = process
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
        """Kill the process for good, so that a thread which waits in `call` stops waiting."""
        self._closed = True
        if process := self._process:
            process.kill()

    def reap(self) -> int | None:
        """Kill the process, if any, close its pipes, and return its exit status."""
        process, self._process = self._process, None
        if process is None:
            return None
        with suppress(OSError), process:
            process.kill()
        return process.wait()


def _start() -> "subprocess.Popen[bytes]":
    # The worker gets this process's import path, so that it finds a user's decoder in the working
    # folder. That folder comes last, and `-P` keeps Python from putting it first, where a file
    # could hide a library.
    search_path = os.pathsep.join([*import_path(), *(os.path.abspath(each) for each in sys.path)])
    return subprocess.Popen(
        [sys.executable, "-P", "-m", f"{__package__}._worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _ONE_THREAD | {"PYTHONPATH": search_path},
        # In a session of its own the worker does not get Ctrl-C. Only the parent does, which saves
        # its counts and then ends the workers.
        start_new_session=True,
    )


class Processes:
    """A `Pool` of `size` local processes. A thread for each running call waits for its reply."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._workers = [_Worker() for _ in range(size)]
        # The worker that was used last is used next, so that no process starts until it is needed.
        self._idle: queue.LifoQueue[_Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(size)

    def submit(self, function: Callable[..., T], /, *args: object, **kwargs: object) -> Future[T]:
        # Unlike pickle, cloudpickle can send classes that were defined in a script or a notebook.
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
        """Kill the workers, and cancel the calls that have not started."""
        for worker in self._workers:
            worker.interrupt()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.reap()
