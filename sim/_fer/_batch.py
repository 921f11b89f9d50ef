"""Batches of consecutive frames: a worker's unit of work, and how its counts add to a point."""

import time
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...model._common import BLOCK
from ...model._decoding import AnyDecoder
from .._link import Channel, run_trials
from .._results import GROUPS, Point

# A point remembers the numbers of at most this many failing frames, for `--save-failures`.
KEPT_FAILURES = 1000


@dataclass(frozen=True)
class Batch:
    """The outcome of decoding consecutive frames of one point.

    Attributes:
        first: The number of the first frame.
        count: How many frames were decoded.
        failures: The numbers of the frames that were decoded wrongly, in rising order.
        bit_errors: For each failure, its wrong message bits.
        ml_failed: For each failure, whether a maximum-likelihood decoder is sure to fail too.
        fods_so_far: For each failure, the first-order decodings (FODs) of this batch up to and
            including that frame.
        missed: The numbers of the frames that were not detected, or None if the decoder has no
            detection test.
        fods: The FODs of the whole batch.
        cpu_seconds: The CPU time that the batch took.
        wall_seconds: The elapsed time that the batch took.
    """

    first: int
    count: int
    failures: NDArray[np.int64]
    bit_errors: NDArray[np.int64]
    ml_failed: NDArray[np.bool_]
    fods_so_far: NDArray[np.int64]
    missed: NDArray[np.int64] | None
    fods: int
    cpu_seconds: float
    wall_seconds: float


def run_batch(decoder: AnyDecoder, channel: Channel, seed: int, first: int, count: int) -> Batch:
    """Send, decode and score `count` frames, starting at frame number `first`."""
    cpu_start, wall_start = time.thread_time(), time.perf_counter()
    # Frames are drawn in whole blocks, but a resumed point may have stopped inside a block. The
    # frames of that block which the point has already counted are run again and skipped.
    skipped = first % BLOCK
    trials = run_trials(decoder, channel, seed=seed, first=first - skipped, count=count + skipped)
    failed = np.flatnonzero(trials.failed[skipped:])
    fods = np.cumsum(trials.fods[skipped:], dtype=np.int64)
    return Batch(
        first=first,
        count=count,
        failures=failed + first,
        bit_errors=trials.bit_errors[skipped:][failed].astype(np.int64),
        ml_failed=trials.ml_failed[skipped:][failed],
        fods_so_far=fods[failed],
        missed=None if trials.missed is None else np.flatnonzero(trials.missed[skipped:]) + first,
        fods=int(fods[-1]),
        cpu_seconds=time.thread_time() - cpu_start,
        wall_seconds=time.perf_counter() - wall_start,
    )


def extended(point: Point, batch: Batch, errors: int) -> Point:
    """Return `point` with the counts of its next batch added.

    If the point reaches `errors` frame errors inside the batch, the frames after that error are
    left out. Stopping on a frame, and not at the end of a batch, makes the counts independent of
    how the work was split.
    """
    taken = min(len(batch.failures), errors - point.frame_errors)
    failures = batch.failures[:taken]
    frames, fods = batch.first + batch.count, batch.fods
    if point.frame_errors + taken == errors:
        frames, fods = int(failures[-1]) + 1, int(batch.fods_so_far[taken - 1])
    kept = point._failures
    # The list must start at the point's first failure. A point that was resumed from a file lacks
    # its earlier failures, so its list is not extended.
    if len(kept) == point.frame_errors:
        kept += tuple(failures[: KEPT_FAILURES - len(kept)].tolist())
    if batch.missed is not None:
        missed = batch.missed[batch.missed < frames]
        point = replace(
            point,
            frames_missed=(point.frames_missed or 0) + len(missed),
            missed_or_wrong=(point.missed_or_wrong or 0) + len(np.union1d(missed, failures)),
        )
    errors_by_group = np.bincount(failures % GROUPS, minlength=GROUPS) + point._groups
    return replace(
        point,
        frames=frames,
        frame_errors=point.frame_errors + taken,
        bit_errors=point.bit_errors + int(batch.bit_errors[:taken].sum()),
        ml_errors=point.ml_errors + int(batch.ml_failed[:taken].sum()),
        fods=point.fods + fods,
        seconds=point.seconds + batch.cpu_seconds,
        _groups=tuple(errors_by_group.tolist()),
        _failures=kept,
    )
