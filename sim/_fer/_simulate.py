"""The Monte Carlo runner: checks a sweep's input, runs it, and saves and reports as it goes."""

import math
import os
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from ...model import InputError, MfprpaError
from ...model._decoding import AnyDecoder
from ...model._support import integer, real, shown
from .._link import Channel, check_channel, extremes
from .._parallel import BatchQueue, Pool, open_pool
from .._results import Point, Points, ResultFile, empty_point
from ._batch import Batch
from ._false_alarms import count_noise, warn_of_false_alarms
from ._progress import Progress, live_table
from ._sweep import Stop, Sweep
from ._warnings import warn_about

DEFAULT_ERRORS = 100
DEFAULT_MAX_FRAMES = 10**8
MAX_POINTS = 10_000
MAX_FRAMES = 10**13
# Seeds are stored in result files, and a spreadsheet would round a much longer number.
MAX_SEED = 2**32 - 1

# The shortest times between two saves of the result file, and between two reports of progress.
_SAVE_SECONDS = 1.0
_REPORT_SECONDS = 0.25


def simulate(
    decoders: AnyDecoder | Iterable[AnyDecoder],
    channels: Channel | Iterable[Channel],
    *,
    errors: int | None = DEFAULT_ERRORS,
    max_frames: int | None = DEFAULT_MAX_FRAMES,
    seconds: float | None = None,
    min_fer: float | None = None,
    noise_frames: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: bool | Callable[[Progress], object] | None = False,
) -> list[Point]:
    """Measure the error rates of every decoder on every channel.

    Each pair of a decoder and a channel is a *point*, and a decoder's points over a range of SNRs
    are a *curve*. A point ends at the first of the limits `errors`, `max_frames` and `seconds`. All
    decoders of a code see the same messages and noise. Unless `seconds` ends a point, its counts
    depend only on `seed`, and not on the workers.

    Args:
        decoders: One `Design` or `FrameDecoder`, or several.
        channels: One channel or several. Each gives one point of every decoder's curve.
        errors: End a point at exactly this many frame errors. None means no limit.
        max_frames: End a point at this many frames. None means no limit.
        seconds: End a point after it has run for about this long in this call. None means no limit.
        min_fer: End a curve at its first point below this frame error rate. The curve's points at
            higher SNRs are left out of the result.
        noise_frames: For a design with `false_alarm`, how many frames of noise alone each point
            gets. The default is enough to expect `errors` false alarms, but no more than the
            point's own frames or 10,000, whichever is greater.
        seed: Chooses the messages and the noise, from 0 to 2^32 - 1.
        workers: The number of worker processes. The default is one for each CPU core.
        scheduler: The address of a Dask scheduler, to use in place of local workers.
        out: A CSV result file to keep up to date. Frames that it already holds are not run again,
            so an interrupted sweep resumes.
        progress: True for a live table when standard error is a terminal, or a function that is
            given a `Progress` a few times a second.

    Returns:
        The points, decoder by decoder, and for each decoder in the order of `channels`.

    Raises:
        InputError: If an argument is invalid, all three limits are None, or the sweep has over
            10,000 points.

    Example:
        >>> [point] = simulate(Design(m=4, r=2), Channel(snr_db=2), errors=20, workers=1)
        >>> point.frame_errors
        20
    """
    stop = checked_stop(errors, max_frames, seconds, min_fer, noise_frames)
    decoders, channels = listed(decoders), listed(channels)
    warn_about(decoders, channels)
    with ExitStack() as stack:
        return run_sweep(
            decoders,
            channels,
            stop,
            seed=seed,
            pool=lambda: stack.enter_context(open_pool(workers=workers, scheduler=scheduler)),
            out=out,
            progress=progress,
        )


def checked_stop(
    errors: object,
    max_frames: object,
    seconds: object = None,
    min_fer: object = None,
    noise_frames: object = None,
) -> Stop:
    """Check the limits of a sweep as a user gave them, and return them as a `Stop`.

    The arguments mean what they do for `simulate`. A count may also be text, such as "1e7".

    Raises:
        InputError: If a limit is out of range, or nothing would ever end a point.
    """
    if errors is None and max_frames is None and seconds is None:
        raise InputError("a point would never end: give errors, max_frames or seconds")
    return Stop(
        errors=MAX_FRAMES if errors is None else _count("errors", errors),
        frames=MAX_FRAMES if max_frames is None else _count("max_frames", max_frames),
        seconds=math.inf if seconds is None else real("seconds", seconds, 1e-3, 1e9),
        min_fer=0.0 if min_fer is None else real("min_fer", min_fer, 0, 1),
        noise_frames=None if noise_frames is None else _count("noise_frames", noise_frames, 0),
    )


def _count(name: str, value: object, least: int = 1) -> int:
    """Return the checked value of the limit `name`, which counts frames or errors."""
    if isinstance(value, str):
        with suppress(ValueError):
            # People write frame counts as 1e7.
            number = float(value)
            if number.is_integer():
                value = int(number)
    return integer(name, value, least, MAX_FRAMES)


def check_sweep_size(decoders: int, channels: int) -> None:
    """Raise `InputError` if this many decoders and channels make too many points."""
    if decoders * channels > MAX_POINTS:
        raise InputError(
            f"this sweep has more than the limit of {MAX_POINTS:,} points; "
            "use fewer SNRs or designs, or split it"
        )


def run_sweep(
    decoders: AnyDecoder | Iterable[AnyDecoder],
    channels: Channel | Iterable[Channel],
    stop: Stop,
    *,
    seed: int,
    pool: Callable[[], Pool],
    out: str | os.PathLike[str] | None = None,
    progress: bool | Callable[[Progress], object] | None = False,
) -> list[Point]:
    """Run a sweep as `simulate` does, with checked limits and on the caller's pool.

    Args:
        decoders: One decoder or several.
        channels: One channel or several.
        stop: When each point and each curve ends.
        seed: Chooses the messages and the noise.
        pool: A function that returns the workers. It is called only after the input and the result
            file have been checked, so that bad input starts no worker.
        out: A CSV result file to resume from and to keep up to date.
        progress: As for `simulate`.

    Returns:
        The points, decoder by decoder, except those that `stop.min_fer` ruled out.
    """
    work = _planned(listed(decoders), listed(channels), integer("seed", seed, 0, MAX_SEED))
    file = None if out is None else ResultFile(out)
    stored = file.open() if file else {}
    # A point that was asked for twice is run once.
    unique = {
        point.key: (decoder, _resumed(point, stored.get(point.key))) for decoder, point in work
    }
    sweep = Sweep(list(unique.values()), stop)
    with ExitStack() as stack:
        report = stack.enter_context(live_table()) if progress is True else (progress or None)
        _drive(sweep, pool(), file, report)
    results = {job.point.key: job.point for job in sweep.jobs if not job.skipped}
    warn_of_false_alarms(results.values())
    return Points(
        replace(results[point.key], label=point.label, design=point.design)
        for _, point in work
        if point.key in results
    )


def listed(items: object) -> list[Any]:
    """Return one item or an iterable as a list.

    The list is cut just past `MAX_POINTS`, so that an endless iterable is refused as too large.
    """
    return list(islice(items, MAX_POINTS + 1)) if isinstance(items, Iterable) else [items]


def _planned(
    decoders: list[AnyDecoder], channels: list[Channel], seed: int
) -> list[tuple[AnyDecoder, Point]]:
    """Check the decoders and channels, and pair each decoder with an empty point per channel."""
    check_sweep_size(len(decoders), len(channels))
    for channel in channels:
        if not isinstance(channel, Channel):
            raise InputError(f"a channel is written as Channel(snr_db=2), not {shown(channel)}")
    work = []
    for decoder in decoders:
        if channels:
            first = empty_point(decoder, channels[0], seed)
            work += [(decoder, replace(first, channel=channel)) for channel in channels]
    # A channel's check depends on the code, so one decoder of each code is enough.
    for decoder in {point.code: decoder for decoder, point in work}.values():
        for channel in extremes(channels):
            check_channel(decoder, channel)
    return work


def _resumed(empty: Point, stored: Point | None) -> Point:
    """Return the stored counts, if there are any, under this run's label, design and channel."""
    if stored is None:
        return empty
    return replace(stored, label=empty.label, design=empty.design, channel=empty.channel)


def _drive(
    sweep: Sweep, pool: Pool, file: ResultFile | None, report: Callable[[Progress], object] | None
) -> None:
    """Run the sweep and then its frames of noise alone, saving and reporting on the way."""

    def save() -> None:
        if file:
            file.merge(job.point for job in sweep.jobs)

    def tell() -> None:
        if report:
            jobs = [job for job in sweep.jobs if not job.skipped]
            points, finished = [job.point for job in jobs], [job.finished for job in jobs]
            report(Progress(points, finished, time.monotonic() - start, sweep.seconds_left()))

    def poll() -> None:
        for timer in timers:
            timer.poll()

    start, queue = time.monotonic(), BatchQueue[Batch](pool)
    timers = [_Timer(save, _SAVE_SECONDS), _Timer(tell, _REPORT_SECONDS)]
    try:
        while not sweep.finished:
            sweep.step(queue)
            poll()
        for _ in count_noise([job for job in sweep.jobs if not job.skipped], sweep.stop, pool):
            poll()
    except BaseException:
        # Save what has been counted. If saving fails too, the original error is the one to report.
        with suppress(MfprpaError):
            save()
        raise
    finally:
        queue.abandon()
    save()
    tell()


class _Timer:
    """Repeats an action every `period` seconds, or less often if it is slow.

    The pause grows with the action's CPU time, so that the action takes at most about a tenth of
    the time.
    """

    def __init__(self, action: Callable[[], None], period: float) -> None:
        self._action, self._period, self._due = action, period, 0.0

    def poll(self) -> None:
        """Run the action if it is due."""
        if time.monotonic() >= self._due:
            cpu = time.thread_time()
            self._action()
            # The first call also pays for imports, so its cost is ignored.
            cost = time.thread_time() - cpu if self._due else 0
            self._due = time.monotonic() + max(self._period, 10 * cost)
