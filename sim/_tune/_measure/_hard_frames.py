"""The noise that all candidates share, with the easy frames left out.

At a low FER nearly every frame is decoded by any sensible design, and says nothing about which is
better. So each frame is first decoded with its noise turned up. Only those that fail are kept, at
their true noise level. A candidate that would fail on another frame looks slightly too good here,
which is one reason why the winner is confirmed on whole, fresh noise.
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

MOST_LLRS = 1 << 24
# LLRs times FODs in a batch: a fraction of a second, so that deadlines and Ctrl-C are prompt.
_BATCH_WORK = 10**9
_WORK_A_SECOND = 5 * 10**9
_MOST_BATCH_LLRS = 1 << 21


def frame_work(design: Design) -> int:
    """Roughly in proportion to the time that a frame takes."""
    arithmetic = 8 if design.format.rule == "exact" else 4 if design.bits is None else 1
    return (design.algorithm.usual_work + 20 * design.n) * arithmetic


def block_seconds(design: Design) -> float:
    """A guess at the time of the smallest batch, which nothing can cut short."""
    return BLOCK * frame_work(design) / _WORK_A_SECOND


def batch_frames(*designs: Design) -> int:
    """The frames of one batch for all these designs, by counted work, so that a run repeats."""
    frames = min(_BATCH_WORK // sum(map(frame_work, designs)), _MOST_BATCH_LLRS // designs[0].n)
    return max(frames // BLOCK, 1) * BLOCK


def spans(first: int, *designs: Design) -> Iterator[tuple[int, int]]:
    """(first frame, frames) without end. They start small, so that a short job is not overshot."""
    most, done = batch_frames(*designs), 0
    while True:
        frames = min(most, max(done // 4 // BLOCK, 8) * BLOCK)
        yield first + done, frames
        done += frames


@dataclass(frozen=True)
class Sample:
    """Frames as received, with their numbers in the stream of `noise`."""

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
        """Which frames the design gets wrong, with the same noise made `drop` dB stronger."""
        if not len(self):
            return np.zeros(0, bool)
        llrs = self._noisier_llrs(drop) if drop else self.llrs
        return np.asarray((decode_fast(design, llrs).words != self.codewords).any(axis=1))

    def _noisier_llrs(self, drop: float) -> NDArray[np.float32]:
        channel = self.noise.channel
        if not (channel.kind == "awgn" and is_plain_bpsk(channel)):
            return self.noise.redraw(self.numbers, drop).llrs
        # An LLR is mean + noise: the mean falls with 1/variance, the noise with its root.
        size = np.float32(2 / channel.variance(self.code.rate))
        mean, ratio = np.where(self.codewords, -size, size), 10 ** (-drop / 10)
        noise = (self.llrs - mean) * np.float32(math.sqrt(ratio))
        return np.asarray(mean * np.float32(ratio) + noise, np.float32)

    def ml_errors(self, design: Design) -> int:
        """How often the design finds a codeword likelier than the one sent: ML fails there too."""
        words = decode_fast(design, self.llrs).words
        advantage = ((self.codewords - words.astype(np.float32)) * self.llrs).sum(axis=1)
        return int(self.code.is_codeword(words[advantage > 0]).sum())


@dataclass(frozen=True, kw_only=True)
class Noise:
    """A stream of frames. One is hard if `screen` fails on it with `margin` dB more noise.

    With no margin every frame counts as hard.
    """

    screen: Design
    channel: Channel
    seed: int
    margin: float | None

    def draw(self, first: int, frames: int) -> Sample:
        drawn = draw_frames(self.screen, self.channel, seed=self.seed, first=first, count=frames)
        numbers = np.arange(first, first + frames)
        return Sample(self, numbers, drawn.codewords, drawn.llrs)

    def redraw(self, numbers: NDArray[np.int64], drop: float = 0) -> Sample:
        """The frames with these numbers, with their noise made `drop` dB stronger."""
        drawn = draw_numbered(self.screen, self._noisier(drop), seed=self.seed, numbers=numbers)
        return Sample(self, numbers, drawn.codewords, drawn.llrs)

    def _noisier(self, drop: float) -> Channel:
        return replace(self.channel, snr_db=max(self.channel.snr_db - drop, -MAX_SNR_DB))

    def hard(self, first: int, frames: int) -> NDArray[np.bool_]:
        if self.margin is None:
            return np.ones(frames, bool)
        channel = self._noisier(self.margin)
        return run_trials(self.screen, channel, seed=self.seed, first=first, count=frames).failed


@dataclass(frozen=True, kw_only=True)
class Score:
    """A design's outcomes on the sample's first `seen` frames. Bit i of `failed` is frame i."""

    design: Design
    drop: float = 0
    seen: int = 0
    failed: int = 0

    def first(self, frames: int) -> int:
        return self.failed & ((1 << frames) - 1)

    @property
    def errors(self) -> int:
        return self.failed.bit_count()


class Batch(NamedTuple):
    """The hard frames among some drawn, and the screen's errors on them at the goal's limit."""

    hard: Sample
    drawn: int
    screen_errors: int


class HardFrames:
    """The hard frames among the first `drawn` of the noise."""

    def __init__(self, noise: Noise, pool: Pool) -> None:
        self.noise, self._pool = noise, pool
        self.drawn = self.screen_errors = 0
        self.sample = noise.draw(0, 1)[:0]

    def __len__(self) -> int:
        return len(self.sample)

    def covered(self, score: Score) -> int:
        """How many drawn frames, easy ones included, the score stands for."""
        return self.drawn if score.seen == len(self) else int(self.sample.numbers[score.seen])

    def scan(self, drop: float, deadline: float) -> Iterator[Batch]:
        """The batches that follow the sample, for `add`."""
        following = spans(self.drawn, self.noise.screen)
        calls = (partial(_scan, self.noise, *span, drop) for span in following)
        return in_order(self._pool, calls, deadline)

    def add(self, batches: Sequence[Batch]) -> None:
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
        """Draws again the frames that an earlier run found hard."""
        wanted, size = np.array(numbers, np.int64), 4096
        batches = np.split(wanted, np.flatnonzero(np.diff(wanted // size)) + 1) if numbers else []
        calls = (partial(self.noise.redraw, each) for each in batches)
        self.add([Batch(each, 0, 0) for each in in_order(self._pool, calls, math.inf)])
        self.drawn, self.screen_errors = drawn, screen_errors

    def measure(self, scores: Sequence[Score], frames: int, deadline: float) -> list[Score]:
        """The scores carried on to the first `frames` frames, or as far as time allows."""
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
    """Has a worker load or compile the code that it will run."""
    replace(noise, margin=0).hard(0, 1)
    code = noise.screen.code
    for design in (noise.screen, baseline(code, baselines(code).screens[-1], exact=True)):
        noise.draw(0, 1).failures(design)


def _scan(noise: Noise, first: int, frames: int, drop: float) -> Batch:
    sample = noise.draw(first, frames)[noise.hard(first, frames)]
    return Batch(sample, frames, int(sample.failures(noise.screen, drop).sum()))
