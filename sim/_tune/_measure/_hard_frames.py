"""The noisy frames that all candidates share, with the easy frames left out.

At a low FER any sensible design decodes nearly every frame, and such frames say nothing about which
design is better. So each frame is first given to a quick decoder, the *screen*, with its noise made
stronger. Only the frames on which the screen fails are kept, at their true noise level. These are
the *hard frames*.

A candidate that would fail on a frame that was left out looks slightly too good here. That is one
reason why the winner is confirmed on fresh noise, with no frame left out.

Throughout this folder, a `drop` is a fall in SNR, in dB, with the same random noise.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....model import Design
from ....model._common import BLOCK, Bits, BlockCode
from ....model._decoding import decode_fast
from ..._link import MAX_SNR_DB, Channel, draw_frames, draw_numbered, is_plain_bpsk, run_trials
from ..._parallel import Pool, in_order
from ._baselines import baseline, baselines

# The hard frames are kept in memory, and hold about this many LLRs at most.
MOST_LLRS = 1 << 24
# A batch has this much `frame_work`. That takes a fraction of a second, so deadlines and Ctrl-C act
# promptly.
_BATCH_WORK = 10**9
_WORK_A_SECOND = 5 * 10**9
_MOST_BATCH_LLRS = 1 << 21


def frame_work(design: Design) -> int:
    """Return a count that is roughly proportional to the time that `design` takes for a frame."""
    if design.format.rule == "exact":
        slowdown = 8
    elif design.bits is None:
        slowdown = 4
    else:
        slowdown = 1
    return (design.algorithm.usual_work + 20 * design.n) * slowdown


def block_seconds(design: Design) -> float:
    """Return a guess at the time of the smallest batch, which no deadline can cut short."""
    return BLOCK * frame_work(design) / _WORK_A_SECOND


def batch_frames(*designs: Design) -> int:
    """Return the number of frames in a batch that all these `designs` decode.

    It follows from counted work and not from measured time, so that a run can be repeated exactly.
    """
    frames = min(_BATCH_WORK // sum(map(frame_work, designs)), _MOST_BATCH_LLRS // designs[0].n)
    return max(frames // BLOCK, 1) * BLOCK


def spans(first: int, *designs: Design) -> Iterator[tuple[int, int]]:
    """Yield batches without end, from frame `first` on, as (first frame, number of frames).

    The batches start small, so that a short job does not run far past its end.
    """
    most, done = batch_frames(*designs), 0
    while True:
        frames = min(most, max(done // 4 // BLOCK, 8) * BLOCK)
        yield first + done, frames
        done += frames


@dataclass(frozen=True)
class Sample:
    """Some received frames of one stream of noise.

    Attributes:
        noise: The stream.
        numbers: Each frame's number in the stream, shape `(frames,)`.
        codewords: The words that were sent, shape `(frames, n)`.
        llrs: The real LLRs that were received, shape `(frames, n)`.
    """

    noise: "Noise"
    numbers: NDArray[np.int64]
    codewords: Bits
    llrs: NDArray[np.float32]

    @property
    def code(self) -> BlockCode:
        return self.noise.screen.code

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, rows: slice | NDArray[np.bool_] | NDArray[np.int64]) -> "Sample":
        parts = (self.numbers[rows], self.codewords[rows], self.llrs[rows])
        return Sample(self.noise, *parts)

    def failures(self, design: Design, drop: float = 0) -> NDArray[np.bool_]:
        """Return which frames `design` gets wrong, with their noise made `drop` dB stronger."""
        if not len(self):
            return np.zeros(0, bool)
        llrs = self._noisier_llrs(drop) if drop else self.llrs
        return np.asarray((decode_fast(design, llrs).words != self.codewords).any(axis=1))

    def _noisier_llrs(self, drop: float) -> NDArray[np.float32]:
        """Return the LLRs that the same frames have with their noise made `drop` dB stronger."""
        channel = self.noise.channel
        if not (channel.kind == "awgn" and is_plain_bpsk(channel)):
            return self.noise.redraw(self.numbers, drop).llrs
        # On plain AWGN the frames need not be drawn again. An LLR is a mean plus noise: the mean
        # is proportional to the SNR, and the noise to the SNR's square root.
        size = np.float32(2 / channel.variance(self.code.rate))
        mean, ratio = np.where(self.codewords, -size, size), 10 ** (-drop / 10)
        noise = (self.llrs - mean) * np.float32(math.sqrt(ratio))
        return np.asarray(mean * np.float32(ratio) + noise, np.float32)

    def ml_errors(self, design: Design) -> int:
        """Return a lower bound on the errors of maximum-likelihood (ML) decoding in these frames.

        It counts the frames in which `design` finds a codeword that is likelier than the one sent,
        since ML decoding must fail on those too.
        """
        words = decode_fast(design, self.llrs).words
        advantage = ((self.codewords - words.astype(np.float32)) * self.llrs).sum(axis=1)
        return int(self.code.is_codeword(words[advantage > 0]).sum())


@dataclass(frozen=True, kw_only=True)
class Noise:
    """An endless, repeatable stream of noisy frames, with the rule for which of them are hard.

    Attributes:
        screen: The quick decoder that picks out the hard frames.
        channel: The channel.
        seed: The seed of the messages and of the noise.
        margin: A frame is hard if `screen` fails on it with this many dB more noise. With None,
            every frame counts as hard.
    """

    screen: Design
    channel: Channel
    seed: int
    margin: float | None

    def draw(self, first: int, frames: int) -> Sample:
        """Return this many `frames`, starting with the number `first`."""
        drawn = draw_frames(self.screen, self.channel, seed=self.seed, first=first, count=frames)
        numbers = np.arange(first, first + frames)
        return Sample(self, numbers, drawn.codewords, drawn.llrs)

    def redraw(self, numbers: NDArray[np.int64], drop: float = 0) -> Sample:
        """Return the frames with these `numbers`, with their noise made `drop` dB stronger."""
        drawn = draw_numbered(self.screen, self._noisier(drop), seed=self.seed, numbers=numbers)
        return Sample(self, numbers, drawn.codewords, drawn.llrs)

    def _noisier(self, drop: float) -> Channel:
        return replace(self.channel, snr_db=max(self.channel.snr_db - drop, -MAX_SNR_DB))

    def hard(self, first: int, frames: int) -> NDArray[np.bool_]:
        """Return which of this many `frames`, starting with the number `first`, are hard."""
        if self.margin is None:
            return np.ones(frames, bool)
        channel = self._noisier(self.margin)
        return run_trials(self.screen, channel, seed=self.seed, first=first, count=frames).failed


@dataclass(frozen=True, kw_only=True)
class Score:
    """Which of the hard frames one design gets wrong.

    Attributes:
        design: The design.
        drop: The extra noise, in dB, with which it decodes them.
        seen: The number of hard frames that it has decoded so far, from the first on.
        failed: A bit mask, in which bit i is set if the design got hard frame i wrong.
    """

    design: Design
    drop: float = 0
    seen: int = 0
    failed: int = 0

    def first(self, frames: int) -> int:
        """Return the bits of `failed` for only the first `frames` frames."""
        return self.failed & ((1 << frames) - 1)

    @property
    def errors(self) -> int:
        """The number of frames that the design got wrong."""
        return self.failed.bit_count()


class Batch(NamedTuple):
    """The outcome of screening one batch of frames.

    Attributes:
        hard: The hard frames in the batch.
        drawn: The number of frames in the batch, the easy ones included.
        screen_errors: The screen's errors on the hard frames, at the goal's limit.
    """

    hard: Sample
    drawn: int
    screen_errors: int


class HardFrames:
    """The hard frames gathered so far, on which designs are measured.

    Attributes:
        noise: The stream that they come from.
        sample: The hard frames among the stream's first `drawn`.
        drawn: The number of frames that were screened.
        screen_errors: The screen's errors on `sample`, at the goal's limit.
    """

    def __init__(self, noise: Noise, pool: Pool) -> None:
        self.noise, self._pool = noise, pool
        self.drawn = self.screen_errors = 0
        self.sample = noise.draw(0, 1)[:0]

    def __len__(self) -> int:
        return len(self.sample)

    def covered(self, score: Score) -> int:
        """Return the number of drawn frames, the easy ones included, that `score` stands for."""
        return self.drawn if score.seen == len(self) else int(self.sample.numbers[score.seen])

    def scan(self, drop: float, deadline: float) -> Iterator[Batch]:
        """Screen further frames until the `deadline`, and yield the batches for `add`.

        The screen's errors are counted with `drop` dB more noise.
        """
        following = spans(self.drawn, self.noise.screen)
        calls = (partial(_scan, self.noise, *span, drop) for span in following)
        return in_order(self._pool, calls, deadline)

    def add(self, batches: Sequence[Batch]) -> None:
        """Append `batches` from `scan` to the sample, in their order."""
        parts = [self.sample, *(each.hard for each in batches)]
        self.sample = replace(
            self.sample,
            numbers=np.concatenate([each.numbers for each in parts]),
            codewords=np.concatenate([each.codewords for each in parts]),
            llrs=np.concatenate([each.llrs for each in parts]),
        )
        self.drawn += sum(each.drawn for each in batches)
        self.screen_errors += sum(each.screen_errors for each in batches)

    def restore(self, numbers: Sequence[int], drawn: int, screen_errors: int) -> None:
        """Draw again the frames that an earlier run found hard, and take over its counts."""
        wanted, size = np.array(numbers, np.int64), 4096
        batches = np.split(wanted, np.flatnonzero(np.diff(wanted // size)) + 1) if numbers else []
        calls = (partial(self.noise.redraw, each) for each in batches)
        self.add([Batch(each, 0, 0) for each in in_order(self._pool, calls, math.inf)])
        self.drawn, self.screen_errors = drawn, screen_errors

    def measure(self, scores: Sequence[Score], frames: int, deadline: float) -> list[Score]:
        """Decode further hard frames with each design, and return the updated scores.

        Args:
            scores: Each design's score so far.
            frames: Extend each score to this many frames.
            deadline: The `time.monotonic()` at which to stop. Some scores may then cover fewer
                frames.
        """
        jobs = [
            (index, start, min(start + size, frames))
            for index, score in enumerate(scores)
            for size in [batch_frames(score.design)]
            for start in range(score.seen, frames, size)
        ]
        calls = (
            partial(self.sample[start:stop].failures, scores[index].design, scores[index].drop)
            for index, start, stop in jobs
        )
        result = list(scores)
        outcomes = in_order(self._pool, calls, deadline)
        for (index, start, stop), failed in zip(jobs, outcomes, strict=False):
            bits = int.from_bytes(np.packbits(failed, bitorder="little").tobytes(), "little")
            score = result[index]
            result[index] = replace(score, seen=stop, failed=score.failed | bits << start)
        return result


def warm_up(noise: Noise) -> None:
    """Make a worker load or compile the kernels that a search will run."""
    replace(noise, margin=0).hard(0, 1)
    code = noise.screen.code
    for design in (noise.screen, baseline(code, baselines(code).screens[-1], exact=True)):
        noise.draw(0, 1).failures(design)


def _scan(noise: Noise, first: int, frames: int, drop: float) -> Batch:
    """Screen one batch of frames in a worker."""
    sample = noise.draw(first, frames)[noise.hard(first, frames)]
    return Batch(sample, frames, int(sample.failures(noise.screen, drop).sum()))
