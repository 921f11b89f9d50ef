"""The whole of `mfprpa fer`: a sweep of options, with scaling, losses and diagnostics."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ...model import Design, InputError
from ...model._decoding import adapt
from ...model._design import warn_of_ignored
from ...model._support import Json, integer, make_folder, warn
from .._link import Channel, noise_level
from .._parallel import in_order, open_pool
from .._results import (
    FRAME_METRICS,
    Loss,
    Point,
    Points,
    Profile,
    ResultFile,
    checked_metric,
    checked_target,
    curve_key,
    detects,
    digest,
    loss_json,
    losses,
    point_json,
    point_table,
    short_labels,
)
from ._combinations import combinations
from ._failures import write_failures
from ._false_alarms import warn_of_loud_noise
from ._saturation import check_traceable, profile, saturation
from ._scaling import search_scaling
from ._simulate import DEFAULT_ERRORS, DEFAULT_MAX_FRAMES, MAX_SEED, checked_stop, listed, run_sweep
from ._warnings import warn_about

Start = Design | Mapping[str, object]


@dataclass(frozen=True, kw_only=True)
class Exploration:
    """The results of `explore`.

    `saturation`, `failures` and `profiles` are None unless they were asked for. Otherwise each has
    one entry for each point.

    Attributes:
        points: The measured points, decoder by decoder.
        losses: Each curve's loss against floating point.
        saturation: Each point's result of `saturation`, or None for a point in floating point.
        failures: The file of each point's failing frames, or None for a point with no errors.
        profiles: Each point's result of `profile`, or None for a point in floating point. The
            profiles are measured whenever saturation is.
    """

    points: list[Point]
    losses: list[Loss]
    saturation: list[dict[str, float | None] | None] | None
    failures: list[Path | None] | None
    profiles: list[Profile | None] | None = None

    def to_json(self) -> list[Json]:
        """Return one row of plain values for each point, as `fer --json` prints them."""
        by_curve = {curve_key(loss.curve[0]): loss_json(loss) for loss in self.losses}
        rows = [point_json(each) | {"loss": by_curve[curve_key(each)]} for each in self.points]
        for row, shares in zip(rows, self.saturation or (), strict=False):
            row["saturation"] = shares
        for row, used in zip(rows, self.profiles or (), strict=False):
            row["profile"] = used and used.to_json()
        for row, path in zip(rows, self.failures or (), strict=False):
            row["failures"] = path and str(path)
        return rows

    def _repr_html_(self) -> str:
        return point_table(self.points)._repr_html_()


def explore(
    options: Mapping[str, object],
    channels: Channel | Iterable[Channel],
    *,
    start: Start | Sequence[Start] | None = None,
    errors: int | None = DEFAULT_ERRORS,
    max_frames: int | None = DEFAULT_MAX_FRAMES,
    seconds: float | None = None,
    min_fer: float | None = None,
    noise_frames: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    target_fer: float | None = None,
    metric: str = "fer",
    saturation: bool = False,
    save_failures: str | os.PathLike[str] | None = None,
    label: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Exploration:
    """Simulate every combination of `options` on `channels`, as `mfprpa fer` does.

    Args:
        options: The decoders' options by name. A value may be a list, `bits` may be "float", and
            `scale` or `frac` may be "auto" to have the best value found.
        channels: One channel or several. Each gives one point of every curve.
        start: A design or a mapping of options, which `options` override. With a list of them,
            every combination is applied to each.
        errors: End a point at this many frame errors. None means no limit.
        max_frames: End a point at this many frames. None means no limit.
        seconds: End a point after about this long. None means no limit.
        min_fer: End a curve at its first point whose `metric` is below this rate.
        noise_frames: The frames of noise alone for each point, as for `simulate`.
        seed: Chooses the messages and the noise.
        workers: The number of worker processes. The default is one for each core.
        scheduler: The address of a Dask scheduler, to use in place of local workers.
        out: A CSV result file to keep up to date. Frames that it holds are not run again.
        target_fer: The rate at which losses are taken. The default is that of `losses`.
        metric: The rate that `target_fer` and `min_fer` apply to: "fer", or "missed-or-wrong",
            which counts undetected frames as errors too.
        saturation: Whether to measure how often each stage saturates, and how much of each signal's
            range is used.
        save_failures: A folder in which to save each point's first 1,000 failing frames.
        label: The name of the curve. With several decoders, it begins the name of each.
        progress: A function that is given a line of text now and then. Giving one also turns on the
            live table, if standard error is a terminal.

    Returns:
        The points, each curve's loss, and the diagnostics that were asked for.

    Raises:
        InputError: If an option or argument is invalid, or the sweep has over 10,000 points.

    Example:
        >>> found = explore({"m": 4, "bits": [3, "float"]}, Channel(snr_db=2), errors=20, workers=1)
        >>> [point.design.bits for point in found.points]
        [3, None]
    """
    stop = checked_stop(errors, max_frames, seconds, min_fer, noise_frames)
    tell = progress or (lambda _: None)
    seed, channels = integer("seed", seed, 0, MAX_SEED), listed(channels)
    target_fer = None if target_fer is None else checked_target(target_fer)
    starts = start if isinstance(start, Sequence) else [start or {}]
    saved = [dict(each) if isinstance(each, Mapping) else each.to_options() for each in starts]
    swept = combinations(saved or [{}], dict(options), len(channels))
    designs = [adapt(decoder).design for decoder, _ in swept]
    stop = replace(stop, metric=checked_metric(metric, FRAME_METRICS, designs))
    if stop.noise_frames and not any(map(detects, designs)):
        warn("noise-frames has no effect unless a design has false-alarm; add that")
    warn_of_ignored(options, saved)
    warn_about([decoder for decoder, auto in swept if not auto], channels)
    # Check the later steps now, so that none of them fails after hours of simulation.
    if saturation:
        _check_traceable(designs)
    if out is not None:
        ResultFile(out).open()
    if save_failures is not None:
        make_folder(save_failures)
    with open_pool(workers=workers, scheduler=scheduler) as pool:
        decoders, shares, profiles, files = {}, None, None, None
        for decoder, auto in swept:
            if auto:
                decoder, channel = search_scaling(
                    decoder, channels, option=auto, seed=seed, pool=pool
                )
                best = f"--{auto} {getattr(adapt(decoder).format, auto):g}"
                tell(f"{decoder}: {best} is best at {noise_level(channel)}")
                if isinstance(decoder, Design):
                    warn_of_loud_noise(decoder, channels)
            decoders[digest(decoder.key)] = decoder
        points = run_sweep(
            decoders.values(),
            channels,
            stop,
            seed=seed,
            pool=lambda: pool,
            out=out,
            progress=bool(progress),
        )
        if label and label.strip():
            points = _labelled(points, " ".join(label.split()))
            if out is not None:
                ResultFile(out).rename({point.key: point.label for point in points})
        if saturation:
            traced = list(in_order(pool, (partial(_traced, each) for each in points), math.inf))
            shares, profiles = [rates for rates, _ in traced], [used for _, used in traced]
        if save_failures is not None:
            files = [
                write_failures(decoders[p.decoder_key], p, save_failures, pool) for p in points
            ]
            tell(f"the failing frames are in {save_failures}")
    found = losses(points, target_fer=target_fer, metric=stop.metric)
    return Exploration(
        points=points, losses=found, saturation=shares, failures=files, profiles=profiles
    )


def _labelled(points: list[Point], label: str) -> list[Point]:
    """Name the points `label`. With several decoders, add what sets each one apart."""
    several = len({point.decoder_key for point in points}) > 1
    names = [f"{label}, {own}" if several else label for own in short_labels(points)[1]]
    return Points(replace(point, label=name) for point, name in zip(points, names, strict=True))


def _check_traceable(designs: list[Design | None]) -> None:
    """Raise `InputError` unless there are fixed-point designs, and all can be traced."""
    if not (fixed := [each for each in designs if each and each.bits]):
        raise InputError("--saturation is for fixed-point designs: drop it, or give --bits")
    for design in fixed:
        check_traceable(design)


def _traced(point: Point) -> tuple[dict[str, float | None] | None, Profile | None]:
    """Return the point's saturation and profile, or two Nones unless it is a fixed-point design."""
    design, channel, seed = point.design, point.channel, point.seed
    if design is None or design.bits is None:
        return None, None
    return saturation(design, channel, seed=seed), profile(design, channel, seed=seed)
