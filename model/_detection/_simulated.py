"""Thresholds from decoding noise, for decoders whose words need not be codewords.

Such a word can follow the noise more closely than any codeword does, so no bound is of use.
"""

import hashlib
import math
from functools import cache, lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._common import BLOCK, Algorithm, Llrs, to_format
from .._support import InputError
from ._bound import LOUDEST
from ._energy_test import ONE, correlation_and_energy

# In the units of `usual_work`: two or three seconds. It is not a time, so every machine agrees.
_BUDGET = 4e10
_DRAWING_WORK = 200
_LEAST_FRAMES, _MOST_FRAME_WORK = 1024, 2e8
# With this many frames over a threshold, their rate is known to 6 %.
_EVENTS = 300
_CHUNK_LLRS = 2**18


class Simulated(NamedTuple):
    """A threshold, the noise frames at each of the worst levels, and whether it is from a fit."""

    threshold: int
    frames: int
    fitted: bool


@lru_cache(maxsize=64)
def simulated(algorithm: Algorithm, hard: bool, false_alarm: float) -> Simulated:
    """A short run at every level of noise finds the worst ones, which get the other frames."""
    work = algorithm.usual_work + _DRAWING_WORK * algorithm.code.n
    if work > _MOST_FRAME_WORK:
        raise InputError(
            "this design is too slow to find a threshold for false-alarm by decoding noise; make "
            "its words codewords (with --reed), and the threshold needs no simulation"
        )
    levels, affordable = _levels(algorithm, hard), max(_BUDGET / work, _LEAST_FRAMES)
    wanted = 2 * _EVENTS / false_alarm
    pilot = min(affordable / 3 / len(levels), wanted / 4)
    runs = (_scores(algorithm, each, pilot, f"pilot {i}") for i, each in enumerate(levels))
    peaks = [int(run[: max(12, len(run) // 100)].sum()) for run in runs]
    worst = sorted(range(len(levels)), key=lambda i: -peaks[i])[:3]
    worst = [i for i in worst if 20 * peaks[i] >= 19 * max(peaks)]
    frames = min(affordable / len(worst), wanted)
    runs = (_scores(algorithm, levels[i], frames, f"level {i}") for i in worst)
    return max(_threshold(run, false_alarm) for run in runs)


def _threshold(scores: NDArray[np.int64], false_alarm: float) -> Simulated:
    frames = len(scores)
    if (allowed := int(frames * false_alarm)) >= _EVENTS:
        return Simulated(int(scores[allowed]), frames, False)
    # The highest scores are taken to fall off exponentially. Real ones fall ever faster, so this
    # errs on the safe side. Two standard errors are added to the slope and to the starting point.
    top = min(_EVENTS, frames // 10)
    excess, error = int((scores[:top] - scores[top]).sum()) / top + 0.5, 2 / math.sqrt(top)
    beyond = excess * ((1 + error) * math.log(top / frames / false_alarm) + error)
    return Simulated(int(scores[top]) + math.ceil(beyond), frames, True)


@cache
def _normal() -> NDArray[np.float64]:
    """65,536 equally likely Gaussian values, rounded so that every maths library agrees."""
    quantiles = map(NormalDist().inv_cdf, ((np.arange(2**16) + 0.5) / 2**16).tolist())
    return np.rint(np.fromiter(quantiles, np.float64) * 4096) / 4096


def _levels(algorithm: Algorithm, hard: bool) -> list[Llrs]:
    """For each level of noise, its equally likely LLRs."""
    format = algorithm.format
    if format.bits is None:
        return [to_format(format, _normal() * each) for each in (1 / 16, 1 / 2, 1, 2, 4, 8, 64)]
    loudest = LOUDEST * format.limit
    steps = (0.3, 0.45, 0.6, 0.75, 1, 1.5, 2.5, 4, 7, 12, 20, 35)
    levels = [_normal() * each for each in (*(s for s in steps if s < loudest), loudest)]
    levels += [np.sign(_normal() + 2**-13) * format.limit] * hard
    return [np.clip(np.rint(each), -format.limit, format.limit).astype(np.int8) for each in levels]


def _scores(algorithm: Algorithm, level: Llrs, frames: float, label: str) -> NDArray[np.int64]:
    """For about that many frames of noise, the least threshold that each fails, highest first."""
    from .._simd import from_blocks, to_blocks

    n, decoder, scores = algorithm.code.n, algorithm.block_decoder(), []
    frames, size = math.ceil(frames / BLOCK) * BLOCK, max(_CHUNK_LLRS // n // BLOCK, 1) * BLOCK
    for start in range(0, frames, size):
        count = min(size, frames - start)
        # From a hash, because NumPy's generators may change between its versions.
        drawn = hashlib.shake_128(f"{label} {start}".encode()).digest(2 * count * n)
        llrs = level[np.frombuffer(drawn, "<u2")].reshape(count, n)
        words = from_blocks(decoder.decode(to_blocks(llrs), count)[0], count)
        correlation, energy = correlation_and_energy(llrs, words)
        ratio = ONE * np.maximum(correlation, 0) ** 2 / np.where(energy, energy, 1)
        scores.append(np.ceil(ratio).astype(np.int64))
    return np.sort(np.concatenate(scores))[::-1]
