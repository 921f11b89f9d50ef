"""Makes SIGTERM and SIGHUP stop a command as Ctrl-C does, so that the command tidies up first."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# Windows has no SIGHUP.
_ENDING_SIGNALS = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP")]
# The `timeout` program and a closing terminal both send their signal twice. A repeat within this
# time is ignored, since it would interrupt the tidying up.
_REPEAT_SECONDS = 1


class Terminated(KeyboardInterrupt):
    """The process was sent the signal `number`. Code that handles Ctrl-C handles this too."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


@contextmanager
def signals_as_exceptions() -> Iterator[None]:
    """Make SIGTERM and SIGHUP raise `Terminated`, unless they are ignored or handled already."""
    last_raised = -math.inf

    def terminate(number: int, _frame: object) -> None:
        nonlocal last_raised
        if time.monotonic() - last_raised > _REPEAT_SECONDS:
            last_raised = time.monotonic()
            raise Terminated(number)

    # Python lets only the main thread set a handler.
    in_main_thread = threading.current_thread() is threading.main_thread()
    unhandled = [each for each in _ENDING_SIGNALS if signal.getsignal(each) == signal.SIG_DFL]
    taken = unhandled if in_main_thread else []
    for each in taken:
        signal.signal(each, terminate)
    try:
        yield
    finally:
        for each in taken:
            signal.signal(each, signal.SIG_DFL)
