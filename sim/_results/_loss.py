"""How many more dB one decoder needs than another to reach a frame error rate.

A curve's SNR at the target is interpolated, in the logarithm of the rate, between the two points on
either side. Confidence intervals come from a jackknife: a point counts its errors in `GROUPS`
groups of frames, and the SNR is worked out again with each group left out. All decoders see the
same frames, so the noise that two curves share cancels in their difference.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...model import Design
from ...model._support import Json, JsonTable, real
from .._link import crossover_at
from ._intervals import TAIL
from ._metrics import FRAME_METRICS, checked_metric, lost_frames, lost_share
from ._point import GROUPS, Point, curves, noise_key

# With fewer errors than this, a point's FER is too rough to interpolate from.
MIN_ERRORS = 10
# How many more differing frames `_unseen_variance` allows for at each point.
_UNSEEN_FRAMES = 1
# The candidates for a default target: 1 and 3 times each power of ten.
_ROUND_RATES = [digit * 10.0**power for power in range(-12, 0) for digit in (1, 3)]


@dataclass(frozen=True, kw_only=True)
class Loss(JsonTable):
    """The SNR that one curve needs for a target error rate, and its loss against a reference.

    A figure is None if a curve that it depends on does not cross the target between two points of
    at least ten errors each. The loss is also None if there is no reference. Intervals are
    approximate, at 95 %.

    Attributes:
        curve: The curve's points, in rising SNR.
        reference: The points of the floating-point curve that it is compared with, or None.
        target_fer: The target error rate.
        snr_db: The SNR at which the curve reaches the target.
        snr_interval: The low and the high end of the interval of `snr_db`.
        db: The loss: how many more dB the curve needs than the reference.
        interval: The low and the high end of the interval of `db`.
        metric: The rate that the target applies to, "fer" or "missed-or-wrong".
    """

    curve: Sequence[Point]
    reference: Sequence[Point] | None
    target_fer: float
    snr_db: float | None
    snr_interval: tuple[float, float] | None
    db: float | None
    interval: tuple[float, float] | None
    metric: str = "fer"

    @property
    def crossover(self) -> float | None:
        """`snr_db` as a crossover probability for a curve on `Channel.bsc`, and otherwise None."""
        if self.snr_db is None or self.curve[0].channel.crossover is None:
            return None
        return crossover_at(self.snr_db)

    def to_json(self) -> Json:
        """Return the figures as plain values, as `fer --json` prints them."""
        return loss_json(self)


def losses(
    points: Iterable[Point], *, target_fer: float | None = None, metric: str = "fer"
) -> list[Loss]:
    """Work out each curve's loss against floating point at a target error rate.

    A curve's reference is a floating-point curve among `points` with the same code, channel and
    seed. If there are several, one with the same decoder and plan is preferred, then one with the
    exact rule, then one with the curve's own rule.

    Args:
        points: The points of any number of curves, in any order.
        target_fer: The rate at which the curves are compared. The default is a round rate that the
            most curves cross: the lowest such power of ten, or else the lowest such rate of three
            times a power of ten.
        metric: "fer", or "missed-or-wrong", which counts undetected frames as errors too.

    Returns:
        One `Loss` for each curve, in the order in which the curves first appear in `points`.

    Raises:
        InputError: If the target or the metric is invalid, or the metric is "missed-or-wrong" and
            no design has `false_alarm`.

    Example:
        >>> designs = [Design(m=4, r=2, bits=2), Design(m=4, r=2, bits=None)]
        >>> points = simulate(designs, [Channel(snr_db=snr) for snr in (1, 3, 5)], workers=1)
        >>> round(losses(points, target_fer=0.1)[0].db, 1)
        1.2
    """
    all_curves = curves(points)
    metric = checked_metric(metric, FRAME_METRICS, (curve[0].design for curve in all_curves))
    target = (
        _common_target(all_curves, metric) if target_fer is None else checked_target(target_fer)
    )
    results = []
    for curve in all_curves:
        reference = _reference(curve, all_curves, metric)
        own = _crossings(curve, target, metric)
        theirs = None if reference is None else _crossings(reference, target, metric)
        snr_db, snr_interval = _jackknife(own, _ungrouped_variance(curve, target, metric))
        db = interval = None
        if reference and own is not None and theirs is not None:
            further_variance = _unseen_variance if metric == "fer" else _ungrouped_variance
            # A curve that is its own reference has a loss of exactly 0.
            compared = () if reference is curve else (curve, reference)
            variance = sum(further_variance(each, target, metric) for each in compared)
            db, interval = _jackknife(own - theirs, variance)
        results.append(
            Loss(
                curve=curve,
                reference=reference,
                target_fer=target,
                snr_db=snr_db,
                snr_interval=snr_interval,
                db=db,
                interval=interval,
                metric=metric,
            )
        )
    return results


def loss_json(loss: Loss) -> Json:
    """Return a loss as plain values, as `fer --json` prints them."""
    low, high = loss.interval or (None, None)
    return {
        "label": loss.curve[0].label,
        "reference": loss.reference and loss.reference[0].label,
        "target_fer": loss.target_fer,
        "metric": loss.metric,
        "snr_db": loss.snr_db,
        **({} if loss.crossover is None else {"crossover": loss.crossover}),
        "loss_db": loss.db,
        "loss_low": low,
        "loss_high": high,
    }


def checked_target(target_fer: object) -> float:
    """Return a user's target error rate as a number, or raise `InputError`."""
    return real("target_fer", target_fer, 1e-15, 0.999)


def _common_target(all_curves: list[list[Point]], metric: str) -> float:
    """Return the round rate that the most curves cross, or 1e-3 if no curve crosses any."""

    def merit(rate: float) -> tuple[int, bool, float]:
        crossed = sum(_bracket(curve, rate, metric) is not None for curve in all_curves)
        is_power_of_ten = f"{rate:e}".startswith("1")
        return crossed, is_power_of_ten, -rate

    best = max(_ROUND_RATES, key=merit)
    return float(f"{best:.0e}") if merit(best)[0] else 1e-3


def _reference(
    curve: list[Point], all_curves: list[list[Point]], metric: str
) -> list[Point] | None:
    """Return the floating-point curve that `curve` is best compared with, or None."""
    own = curve[0].design

    def merit(other: list[Point]) -> tuple[bool, bool, bool, bool, int]:
        """Rank a candidate. Earlier entries weigh more, and fewer stated options break a tie."""
        design = other[0].design
        assert design is not None
        return (
            metric == "fer" or design.core.false_alarm == (own and own.core.false_alarm),
            own is not None and _structure(design) == _structure(own),
            design.rule == "exact",
            own is not None and design.rule == own.rule,
            -len(design.to_options()),
        )

    floats = [
        other
        for other in all_curves
        if other[0].design is not None
        and other[0].design.bits is None
        and noise_key(other[0]) == noise_key(curve[0])
    ]
    return max(floats, key=merit, default=None)


def _structure(design: Design) -> object:
    """Return what two designs share if they are the same algorithm in different arithmetic."""
    return design.decoder, design.plan, design.operations


def _bracket(curve: Sequence[Point], target: float, metric: str) -> tuple[Point, Point] | None:
    """Return the last two neighbouring usable points that lie on either side of the target."""
    # The jackknife cannot use a point whose errors all fall in one group, because no error would
    # remain when that group is left out.
    usable = [
        point
        for point in curve
        if lost_frames(point, metric) >= max(MIN_ERRORS, max(point._groups) + 1)
    ]
    pairs = [
        (a, b)
        for a, b in pairwise(usable)
        if lost_share(a, metric) >= target > lost_share(b, metric)
    ]
    return pairs[-1] if pairs else None


def _crossings(curve: Sequence[Point], target: float, metric: str) -> NDArray[np.float64] | None:
    """Return the SNRs at which the curve meets the target, or None if it does not cross it.

    The array has shape `(1 + GROUPS,)`. Its first entry comes from all frames, and each further
    entry leaves out one group of frames.
    """
    bracket = _bracket(curve, target, metric)
    if bracket is None:
        return None
    above, below = (_log_rates(point, metric) for point in bracket)
    fall, excess = above[0] - below[0], above[0] - math.log(target)
    share = excess / fall
    # `share` is how far the crossing lies from the first point to the second. Its change with each
    # group is taken to first order only. The exact formula could fail, because leaving a group out
    # can make a short, flat stretch of the curve rise.
    shares = share + ((1 - share) * (above - above[0]) + share * (below - below[0])) / fall
    return bracket[0].snr_db + shares * (bracket[1].snr_db - bracket[0].snr_db)


def _sensitivities(curve: Sequence[Point], target: float, metric: str) -> list[tuple[float, int]]:
    """Return how much the crossing depends on each of the two points around the target.

    Each point gives a pair: the dB by which one more lost frame would shift the crossing, and the
    point's count of lost frames. The list is empty if the curve does not cross the target.
    """
    if (bracket := _bracket(curve, target, metric)) is None:
        return []
    above, below = (lost_share(point, metric) for point in bracket)
    fall = math.log(above / below)
    share = math.log(above / target) / fall
    db_per_log_rate = (bracket[1].snr_db - bracket[0].snr_db) / fall
    counts = [lost_frames(point, metric) for point in bracket]
    weights = zip((1 - share, share), counts, strict=True)
    return [(db_per_log_rate * weight / count, count) for weight, count in weights]


def _unseen_variance(curve: Sequence[Point], target: float, metric: str) -> float:
    """Return the variance that a few more lost frames would add to the curve's crossing.

    Two close curves fail on nearly the same frames, and the few frames on which they differ may not
    have come up yet. The jackknife alone would then find no spread at all in their loss.
    """
    sensitivities = _sensitivities(curve, target, metric)
    return _UNSEEN_FRAMES * sum(db_per_frame**2 for db_per_frame, _ in sensitivities)


def _ungrouped_variance(curve: Sequence[Point], target: float, metric: str) -> float:
    """Return the variance of the crossing for a metric that the jackknife cannot handle.

    Missed frames are not counted by group, so their variance is taken from the counts alone. The
    two points share their noise, so their deviations are added as if fully correlated.
    """
    if metric == "fer":
        return 0
    sensitivities = _sensitivities(curve, target, metric)
    deviation = sum(db_per_frame * math.sqrt(count) for db_per_frame, count in sensitivities)
    return deviation**2


def _log_rates(point: Point, metric: str) -> NDArray[np.float64]:
    """Return the log of the point's rate: from all frames, then with each group left out.

    Only frame errors are counted by group, so for another metric all the entries are equal.
    """
    if metric != "fer":
        return np.full(1 + GROUPS, math.log(lost_share(point, metric)))
    group_frames = (point.frames + GROUPS - 1 - np.arange(GROUPS)) // GROUPS
    without_group = (point.frame_errors - np.array(point._groups)) / (point.frames - group_frames)
    return np.log([point.fer, *without_group])


def _jackknife(
    values: NDArray[np.float64] | None, further_variance: float
) -> tuple[float | None, tuple[float, float] | None]:
    """Return an estimate and its 95 % interval, or two Nones if `values` is None.

    `values` holds the estimate from all frames, and then one with each group left out. The same
    frames are left out of every point, so the interval allows for the points' correlation.
    `further_variance` is added to the jackknife's own.
    """
    from scipy.special import stdtrit

    if values is None:
        return None, None
    variance = (GROUPS - 1) * values[1:].var() + further_variance
    margin = stdtrit(GROUPS - 1, 1 - TAIL) * math.sqrt(variance)
    return float(values[0]), (float(values[0] - margin), float(values[0] + margin))
