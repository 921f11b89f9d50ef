"""The rates that can be read from a point, to be plotted or to set the target of a loss."""

from collections.abc import Iterable
from typing import NamedTuple

from ...model import Design, InputError
from ...model._support import choice
from ._intervals import binomial_interval
from ._point import Point, detects


class Metric(NamedTuple):
    """What a rate is called: `name` stands before a number in a sentence, `axis` labels a plot."""

    name: str
    axis: str


METRICS = {
    "fer": Metric("FER", "Frame error rate"),
    "ber": Metric("BER", "Message bit error rate"),
    "missed-or-wrong": Metric("a missed-or-wrong rate of", "Frames missed or wrong"),
    "false-alarms": Metric("a false-alarm rate of", "False alarms on noise alone"),
}
FRAME_METRICS = ("fer", "missed-or-wrong")
"""The metrics that count lost frames, so that a target and a loss can be stated in them."""


def lost_frames(point: Point, metric: str) -> int:
    """Return how many frames the point lost by `metric`, one of `FRAME_METRICS`.

    A decoder without a detection test misses no frame, so it loses only its frame errors.
    """
    if metric == "fer" or point.missed_or_wrong is None:
        return point.frame_errors
    return point.missed_or_wrong


def lost_share(point: Point, metric: str) -> float:
    """Return `lost_frames` as a share of the point's frames."""
    return lost_frames(point, metric) / max(point.frames, 1)


def rate_of(point: Point, metric: str) -> tuple[float, float, float]:
    """Return the point's rate by `metric`, and the low and high ends of its 95 % interval."""
    if metric == "ber":
        return point.ber, *point.ber_interval
    if metric == "false-alarms":
        return point.false_alarm_rate or 0, *point.false_alarm_interval
    return lost_share(point, metric), *binomial_interval(lost_frames(point, metric), point.frames)


def checked_metric(metric: object, valid: Iterable[str], designs: Iterable[Design | None]) -> str:
    """Return `metric` if it is one of `valid` and suits the `designs`, or raise `InputError`.

    The two metrics of detection need at least one design with `false_alarm`.
    """
    metric = choice("metric", metric, list(valid))
    if metric in ("missed-or-wrong", "false-alarms") and not any(map(detects, designs)):
        raise InputError(f"the metric {metric} needs a design that is simulated with --false-alarm")
    return metric
