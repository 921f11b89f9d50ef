"""The program that a local worker process runs: it answers calls until its pipe closes."""

import os
import pickle
import signal
import sys
import traceback

import cloudpickle


def _answer(request: bytes) -> bytes:
    """Run a pickled call, and return `(True, result)` or `(False, exception)`, pickled."""
    try:
        function, args, kwargs = pickle.loads(request)
        return cloudpickle.dumps((True, function(*args, **kwargs)))
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return cloudpickle.dumps((False, error))


def _serve() -> None:
    """Answer the calls on standard input, one by one, until the parent closes the pipe."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    # Replies use a private copy of standard output. Whatever a user's decoder prints goes to
    # standard error, where it cannot corrupt them.
    os.dup2(2, 1)
    try:
        while True:
            pickle.dump(_answer(pickle.load(sys.stdin.buffer)), replies)
            replies.flush()
    except (EOFError, OSError, pickle.UnpicklingError):
        os._exit(0)


if __name__ == "__main__":
    _serve()
