"""Decides which frames of which point run next, and counts the finished batches in order.

Batches finish in any order, but a point counts them strictly by frame number. Its counts are
therefore the same on any number of workers.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial

from ...model._common import BLOCK
from ...model._decoding import AnyDecoder
from .._parallel import BatchQueue
from .._results import Point, curve_key, lost_share
from ._batch import Batch, extended, run_batch

# Batches are sized to take about this long, and hold at most `MAX_BATCH` frames.
BATCH_SECONDS = 0.25
MAX_BATCH = 1 << 18


@dataclass(frozen=True)
class Stop:
    """The limits that end a point or a curve.

    Attributes:
        errors: A point ends at this many frame errors.
        frames: A point ends at this many frames.
        seconds: A point ends once it has had the pool for about this long.
        min_fer: A curve ends at its first point whose `metric` is below this rate.
        noise_frames: The frames of noise alone for each point of a design with `false_alarm`. None
            chooses the number as `simulate` does by default.
        metric: The rate that `min_fer` applies to, one of `FRAME_METRICS`.
    """

    errors: int
    frames: int
    seconds: float = math.inf
    min_fer: float = 0.0
    noise_frames: int | None = 0
    metric: str = "fer"


@dataclass(eq=False)
class Job:
    """The state of one point while a sweep runs.

    Attributes:
        decoder: The decoder to run.
        point: The counts so far.
        previous: The job of the same curve at the next lower SNR, if there is one.
        issued: Every frame below this number has been counted or handed to the pool.
        spent: The seconds that this run has spent on the job: its batches' elapsed time, divided by
            the number of workers.
        uncounted: Finished batches that wait for an earlier batch, by their first frame's number.
        finished: Whether the point needs no more frames.
        skipped: Whether the curve fell below `min_fer` before this point.
    """

    decoder: AnyDecoder
    point: Point
    previous: "Job | None" = None
    issued: int = 0
    spent: float = 0.0
    uncounted: dict[int, Batch] = field(default_factory=dict)
    finished: bool = False
    skipped: bool = False


class Sweep:
    """Hands out the batches of many points, and adds up their results.

    Call `step` until `finished` is true. `jobs` holds the points, in the order of `work`.
    """

    def __init__(self, work: Sequence[tuple[AnyDecoder, Point]], stop: Stop) -> None:
        self.stop = stop
        self.jobs = [Job(decoder, point, issued=point.frames) for decoder, point in work]
        # The unfinished jobs run from the lowest SNR up. Those points end soonest, so every curve
        # takes shape early.
        self._open = sorted(self.jobs, key=lambda job: job.point.snr_db)
        last: dict[object, Job] = {}
        for job in self._open:
            job.previous = last.get(curve_key(job.point))
            last[curve_key(job.point)] = job
        self._running: dict[Future[Batch], Job] = {}
        # For each decoder's key: the size of its next batch, and its latest speed on one worker, in
        # frames a second.
        self._sizes: dict[str, int] = {}
        self._rates: dict[str, float] = {}
        self._pool_size = 1
        self._close_finished()

    @property
    def finished(self) -> bool:
        return not self._open

    def step(self, queue: BatchQueue[Batch]) -> None:
        """Fill the queue with batches, then count those that finish within `BATCH_SECONDS`."""
        self._pool_size = queue.pool.size
        for job in self._open:
            while queue.has_room and (count := self._next_count(job)):
                channel, seed = job.point.channel, job.point.seed
                call = partial(run_batch, job.decoder, channel, seed, job.issued, count)
                self._running[queue.submit(call)] = job
                job.issued += count
            if not queue.has_room:
                break
        for future in queue.finished(BATCH_SECONDS):
            self._count(self._running.pop(future), future.result())
        self._close_finished()

    def _next_count(self, job: Job) -> int:
        """Return how many frames the job's next batch should have, or 0 if it should wait."""
        point, stop = job.point, self.stop
        # The previous point may yet fall below `min_fer`, and then this point is not needed.
        if stop.min_fer and job.previous and not job.previous.finished:
            return 0
        # Issue only as many frames as the error rate so far suggests are needed, and as the
        # remaining time allows, so that little work is thrown away.
        missing_errors = stop.errors - point.frame_errors
        wanted = max(missing_errors, missing_errors * point.frames // (point.frame_errors + 1))
        if rate := self._rates.get(point.decoder_key):
            wanted = int(min(wanted, (stop.seconds - job.spent) * self._pool_size * rate))
        horizon = point.frames + max(wanted, 1)
        if job.issued >= horizon:
            return 0
        size = self._sizes.get(point.decoder_key, BLOCK)
        if self._pool_size > 1 and job is self._open[-1]:
            # The last batches shrink, so that the workers finish together.
            share = (stop.frames - job.issued) // (2 * self._pool_size)
            size = min(size, max(share, size // 16))
        end = min(horizon, job.issued + size)
        end_of_block = -(-end // BLOCK) * BLOCK
        return min(stop.frames, end_of_block) - job.issued

    def _count(self, job: Job, batch: Batch) -> None:
        """Learn the decoder's speed from a finished batch, and count every batch that is next."""
        key = job.point.decoder_key
        rate = batch.count / max(batch.wall_seconds, 1e-6)
        size = self._sizes.get(key, BLOCK)
        # A short batch is mostly overhead, so its speed is used only if it beats the known one.
        if batch.count >= size or rate > self._rates.get(key, 0):
            self._rates[key] = rate
            self._sizes[key] = max(BLOCK, int(min(rate * BATCH_SECONDS, 8 * size, MAX_BATCH)))
        job.spent += batch.wall_seconds / self._pool_size
        job.uncounted[batch.first] = batch
        while not job.finished and job.point.frames in job.uncounted:
            job.point = extended(job.point, job.uncounted.pop(job.point.frames), self.stop.errors)
            # A job that is out of time still counts the batches that are ready to follow.
            timed_out = job.spent >= self.stop.seconds and job.point.frames not in job.uncounted
            job.finished = self._has_enough(job) or timed_out

    def _has_enough(self, job: Job) -> bool:
        return job.point.frame_errors >= self.stop.errors or job.point.frames >= self.stop.frames

    def _close_finished(self) -> None:
        """Drop the jobs that have enough frames, and those whose curve has ended before them."""
        for job in self._open:
            before = job.previous
            if before and before.finished:
                rate = lost_share(before.point, self.stop.metric)
                job.skipped = before.skipped or rate < self.stop.min_fer
            waiting = self.stop.min_fer and before and not before.finished
            job.finished |= job.skipped or (self._has_enough(job) and not waiting)
        self._open = [job for job in self._open if not job.finished]

    def seconds_left(self) -> float | None:
        """Estimate the time that the sweep still needs, or return None if no speed is known."""
        if not self._rates:
            return None
        usual_rate = sum(self._rates.values()) / len(self._rates)
        total, guesses = 0.0, {}
        for job in self._open:
            point, before = job.point, job.previous
            if before and guesses.get(before, before.point.fer) < self.stop.min_fer:
                guesses[job] = 0.0
                continue
            fer = guesses[job] = _expected_fer(job, guesses)
            frames = (self.stop.errors - point.frame_errors) / max(fer, 1e-30)
            frames = max(0, min(frames, self.stop.frames - point.frames))
            rate = self._rates.get(point.decoder_key, usual_rate) * self._pool_size
            total += max(0, min(frames / rate, self.stop.seconds - job.spent))
        return total


def _expected_fer(job: Job, guesses: dict[Job, float]) -> float:
    """Guess the FER that the job's point will have.

    A point with a few errors gives its own FER. Until then, its curve is extrapolated from the two
    points before it. `guesses` holds the guesses for the unfinished jobs at lower SNRs.
    """
    point, previous = job.point, job.previous
    if point.frame_errors >= 5:
        return point.fer
    own = (point.frame_errors + 1) / (point.frames + 1)
    if previous is None:
        return own
    previous_fer = guesses.get(previous, previous.point.fer)
    # Close to maximum likelihood, the FER of these codes falls about tenfold for each dB.
    factor_per_db, earlier = 0.1, previous.previous
    if earlier and previous_fer:
        earlier_fer = guesses.get(earlier, earlier.point.fer)
        if earlier_fer > previous_fer:
            gap_db = previous.point.snr_db - earlier.point.snr_db
            factor_per_db = (previous_fer / earlier_fer) ** (1 / gap_db)
    return min(own, previous_fer * factor_per_db ** (point.snr_db - previous.point.snr_db))
