"""Measures false alarms, and warns when a design will not keep its false-alarm rate.

A false alarm is a frame of noise alone, with nothing sent, that the decoder reports as detected.
The detection threshold assumes Gaussian LLRs, so it holds only while the scale is low enough that
noise alone seldom saturates the quantiser.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from ...model import Design, InputError
from ...model._common import BLOCK
from ...model._detection import detection_of
from ...model._support import warn
from .._link import (
    Channel,
    channel_names,
    count_false_alarms,
    extremes,
    gives_noise,
    noise_deviation,
    noise_level,
)
from .._parallel import Pool, in_order
from .._results import Point, curves
from ._sweep import MAX_BATCH, Job, Stop

# By default a point gets no more frames of noise than of codewords, except that it may always have
# this many.
_USUAL_NOISE_FRAMES = 10_000
# The work of one batch, in the units of `usual_work`. It takes a fraction of a second.
_BATCH_WORK = 10**9
# Even at an allowed scale, false alarms may exceed the stated rate by this factor.
_MOST_EXCESS = 1.3
# The smallest scale that a design accepts.
_LEAST_SCALE = 2**-8


def count_noise(jobs: Iterable[Job], stop: Stop, pool: Pool) -> Iterator[None]:
    """Run the frames of noise alone that each job's point still lacks, and update the point.

    This generator yields after each batch, so that the caller can save and report progress.
    """
    # The job and the frame count of each batch that was submitted, oldest first.
    under_way = deque[tuple[Job, int]]()

    def calls() -> Iterator[Callable[[], int]]:
        for job in jobs:
            point, deadline = job.point, time.monotonic() + stop.seconds
            if (design := point.design) is None:
                continue
            wanted = _wanted_frames(design, point, stop)
            affordable = _BATCH_WORK // max(design.algorithm.usual_work, 1)
            size = min(max(affordable, BLOCK), MAX_BATCH)
            for first in range(point.noise_frames, wanted, size):
                count = min(size, wanted - first)
                under_way.append((job, count))
                yield partial(count_false_alarms, design, point.channel, point.seed, first, count)
                if time.monotonic() > deadline:
                    break

    for alarms in in_order(pool, calls(), math.inf):
        job, count = under_way.popleft()
        frames, alarms = job.point.noise_frames + count, job.point.false_alarms + alarms
        job.point = replace(job.point, noise_frames=frames, false_alarms=alarms)
        yield


def _wanted_frames(design: Design, point: Point, stop: Stop) -> int:
    """Return how many frames of noise alone the point should have.

    The default is enough to expect `stop.errors` false alarms, unless that would take far longer
    than the point's own frames did.
    """
    chance = design.core.false_alarm
    if chance is None or not gives_noise(point.channel):
        return 0
    if stop.noise_frames is not None:
        return stop.noise_frames
    return min(round(stop.errors / chance), max(point.frames, _USUAL_NOISE_FRAMES), stop.frames)


def loudest_noise(design: Design, channels: Sequence[Channel]) -> float:
    """Return the greatest standard deviation of the LLRs of noise alone, over `channels`.

    The result is 0 if no channel has soft LLRs and can give noise alone.
    """
    # The BSC is left out: its LLRs all have one magnitude, so no scale makes them Gaussian.
    soft = (each for each in extremes(channels) if each.kind != "bsc")
    return max((noise_deviation(design, each) or 0 for each in soft), default=0)


def quiet_enough(design: Design, deviation: float, option: str = "scale") -> Design:
    """Return the design with its scale lowered, if need be, so that its threshold holds.

    Args:
        design: Any design. It is unchanged unless it is in fixed point and has `false_alarm`.
        deviation: The standard deviation of the LLRs of noise alone.
        option: The option to lower, "scale" or "frac".

    Raises:
        InputError: If the noise saturates the design even at the smallest scale.
    """
    detection = detection_of(design)
    largest = detection.largest_scale(deviation) if detection else math.inf
    if design.bits is None or design.scale <= largest:
        return design
    if largest < _LEAST_SCALE:
        raise InputError(
            f"noise alone saturates {design} at every scale, so --false-alarm cannot hold; "
            "add bits, or list only lower SNRs"
        )
    if option == "frac":
        return design.replace(frac=math.floor(math.log2(largest)))
    return design.replace(scale=max(_rounded_down(largest), _LEAST_SCALE))


def _exceeded_scale(design: Design, channels: Sequence[Channel]) -> float | None:
    """Return the largest scale at which the threshold holds, or None if the design is within it."""
    if design.bits is None or (detection := detection_of(design)) is None:
        return None
    largest = detection.largest_scale(loudest_noise(design, channels))
    return _rounded_down(largest) if design.scale > largest else None


def warn_of_loud_noise(design: Design, channels: Sequence[Channel]) -> None:
    """Warn, before a sweep, if false alarms will be too frequent or cannot be measured."""
    if (chance := design.core.false_alarm) is None:
        return
    for channel in channels:
        if not gives_noise(channel):
            name = channel_names(channel)[0]
            warn(f"false alarms are not measured on {name!r}; give that channel a method noise")
            break
    if any(_lacks_hard_input(design, each) for each in channels):
        warn(f"on hard bits, false alarms will exceed {chance:g}; give --hard-input")
    if largest := _exceeded_scale(design, channels):
        warn(
            f"noise alone saturates the LLRs of {design} at scale {design.scale:g}, so false "
            f"alarms will exceed {chance:g}; give --scale auto, or at most {largest:g}"
        )


def warn_of_false_alarms(points: Iterable[Point]) -> None:
    """Warn, after a sweep, of each curve whose false alarms are clearly too frequent.

    A curve is passed over if `warn_of_loud_noise` has already named the cause.
    """
    for curve in curves(point for point in points if point.noise_frames):
        worst = max(curve, key=lambda point: point.false_alarm_interval[0])
        design, channel = worst.design, worst.channel
        if design is None or (chance := design.core.false_alarm) is None:
            continue
        if worst.false_alarm_interval[0] <= _MOST_EXCESS * chance:
            continue
        if not (_exceeded_scale(design, [channel]) or _lacks_hard_input(design, channel)):
            warn(
                f"{design} has false alarms of {worst.false_alarm_rate:.2g} at "
                f"{noise_level(channel)}, not {chance:g}, since thresholds assume independent "
                "Gaussian LLRs; lower --false-alarm"
            )


def _rounded_down(scale: float) -> float:
    """Round `scale` down to three significant digits."""
    unit = 10 ** (math.floor(math.log10(scale)) - 2)
    return float(f"{math.floor(scale / unit) * unit:.3g}")


def _lacks_hard_input(design: Design, channel: Channel) -> bool:
    """Return whether the channel gives hard bits to a design that expects soft LLRs."""
    return channel.kind == "bsc" and not design.core.hard_input
