"""The state of a running sweep, and the live table that shows it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from .._results import Point, point_table


@dataclass(frozen=True)
class Progress:
    """The state of a running sweep, as `simulate` passes it to a `progress` function.

    Attributes:
        points: Every point with its counts so far, except those that `min_fer` has ruled out.
        finished: For each point, whether it has all the frames that it needs.
        seconds: The time since the sweep began.
        seconds_left: An estimate of the time that remains, or None until a speed is known.

    Example:
        >>> seen = []
        >>> points = simulate(Design(m=4, r=2), Channel(snr_db=2), workers=1, progress=seen.append)
        >>> seen[-1].finished
        [True]
    """

    points: list[Point]
    finished: list[bool]
    seconds: float
    seconds_left: float | None


@contextmanager
def live_table() -> Iterator[Callable[[Progress], None] | None]:
    """Yield a function that redraws a table on standard error, or None if that is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console = Console(stderr=True)
    with Live(console=console, transient=True, auto_refresh=False, redirect_stdout=False) as live:

        def show(progress: Progress) -> None:
            text = progress_text(progress, rows=max(1, console.height - 5))
            live.update(Text(text, no_wrap=True, overflow="ellipsis"), refresh=True)

        yield show


def progress_text(progress: Progress, rows: int) -> str:
    """Return a table of at most `rows` started points, and a status line.

    Running points are listed last, and finished points are the first to be dropped for room.
    """
    started = [
        (not finished, point.snr_db, number)
        for number, (point, finished) in enumerate(
            zip(progress.points, progress.finished, strict=True)
        )
        if point.frames
    ]
    shown = [progress.points[number] for *_, number in sorted(started)[-rows:]]
    left = "" if progress.seconds_left is None else f", about {clock(progress.seconds_left)} left"
    status = (
        f"{sum(progress.finished)} of {len(progress.points)} points done "
        f"in {clock(progress.seconds)}{left}"
    )
    return f"{point_table(shown, brief=True).text()}\n{status}" if shown else status


def clock(seconds: float) -> str:
    """Format a duration as H:MM:SS."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
