"""Detection thresholds found by decoding noise, for decoders whose words need not be codewords.

Such a word can follow the noise more closely than any codeword does, so the union bound over the
codewords does not hold. The noise comes from a hash, so every machine finds the same threshold.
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

# The budget is in the units of `usual_work`, and takes two or three seconds. It is counted work and
# not a time, so that every machine decodes the same number of frames.
_BUDGET = 4e10
# Drawing and scoring one LLR of noise costs about this much work.
_DRAWING_WORK = 200
_LEAST_FRAMES, _MOST_FRAME_WORK = 1024, 2e8
# Once this many frames pass a threshold, the rate at which they pass is known to 6 %.
_EVENTS = 300
_CHUNK_LLRS = 2**18


class Simulated(NamedTuple):
    """The outcome of a simulation.

    Attributes:
        threshold: The threshold, in sixteenths.
        frames: The number of noise frames that were decoded at each of the worst noise levels.
        fitted: Whether the frames were too few, so that the threshold is from a fit to their tail.
    """

    threshold: int
    frames: int
    fitted: bool


@lru_cache(maxsize=64)
def simulated(algorithm: Algorithm, hard: bool, false_alarm: float) -> Simulated:
    """Return the threshold at which the worst level of noise passes with probability `false_alarm`.

    A short pilot run at every level of noise finds the worst ones, up to three. Those levels then
    share the full budget of frames.

    Args:
        algorithm: The decoder.
        hard: Whether the core takes hard bits, so that noise of that form is tried too.
        false_alarm: The probability with which noise may pass.

    Raises:
        InputError: If the decoder is too slow to simulate.
    """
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
    # A level is as bad as the sum of its highest scores. Those within 5 % of the worst are kept.
    peaks = [int(run[: max(12, len(run) // 100)].sum()) for run in runs]
    worst = sorted(range(len(levels)), key=lambda i: -peaks[i])[:3]
    worst = [i for i in worst if 20 * peaks[i] >= 19 * max(peaks)]
    frames = min(affordable / len(worst), wanted)
    runs = (_scores(algorithm, levels[i], frames, f"level {i}") for i in worst)
    return max(_threshold(run, false_alarm) for run in runs)


def _threshold(scores: NDArray[np.int64], false_alarm: float) -> Simulated:
    """Return the threshold for one level of noise, from its `scores` in falling order."""
    frames = len(scores)
    allowed = int(frames * false_alarm)
    if allowed >= _EVENTS:
        return Simulated(int(scores[allowed]), frames, False)
    # Too few frames pass, so extrapolate from the highest scores as if their tail were exponential.
    # The real tail falls ever faster, so this errs on the safe side. For more safety, two standard
    # errors are added to the slope and to the starting point.
    top = min(_EVENTS, frames // 10)
    excess, error = int((scores[:top] - scores[top]).sum()) / top + 0.5, 2 / math.sqrt(top)
    beyond = excess * ((1 + error) * math.log(top / frames / false_alarm) + error)
    return Simulated(int(scores[top]) + math.ceil(beyond), frames, True)


@cache
def _normal() -> NDArray[np.float64]:
    """Return 65,536 equally likely Gaussian values, rounded so that all maths libraries agree."""
    quantiles = map(NormalDist().inv_cdf, ((np.arange(2**16) + 0.5) / 2**16).tolist())
    return np.rint(np.fromiter(quantiles, np.float64) * 4096) / 4096


def _levels(algorithm: Algorithm, hard: bool) -> list[Llrs]:
    """Return, for each level of noise, a table of 65,536 equally likely LLRs in the format."""
    format = algorithm.format
    if format.bits is None:
        return [to_format(format, _normal() * each) for each in (1 / 16, 1 / 2, 1, 2, 4, 8, 64)]
    loudest = LOUDEST * format.limit
    steps = (0.3, 0.45, 0.6, 0.75, 1, 1.5, 2.5, 4, 7, 12, 20, 35)
    levels = [_normal() * each for each in (*(s for s in steps if s < loudest), loudest)]
    if hard:
        # The small offset keeps a value that was rounded to 0 from having no sign.
        levels.append(np.sign(_normal() + 2**-13) * format.limit)
    return [np.clip(np.rint(each), -format.limit, format.limit).astype(np.int8) for each in levels]


def _scores(algorithm: Algorithm, level: Llrs, frames: float, label: str) -> NDArray[np.int64]:
    """Decode noise, and return each frame's score in falling order.

    A frame's score is the least threshold that it does not pass.

    Args:
        algorithm: The decoder.
        level: The table of LLRs to draw from, one of `_levels`.
        frames: The number of frames, which is rounded up to whole blocks.
        label: The seed of the noise.
    """
    from .._simd import from_blocks, to_blocks

    n, decoder, scores = algorithm.code.n, algorithm.block_decoder(), []
    frames, size = math.ceil(frames / BLOCK) * BLOCK, max(_CHUNK_LLRS // n // BLOCK, 1) * BLOCK
    for start in range(0, frames, size):
        count = min(size, frames - start)
        # The noise comes from a hash, because NumPy's generators may change between versions.
        drawn = hashlib.shake_128(f"{label} {start}".encode()).digest(2 * count * n)
        llrs = level[np.frombuffer(drawn, "<u2")].reshape(count, n)
        words = from_blocks(decoder.decode(to_blocks(llrs), count)[0], count)
        correlation, energy = correlation_and_energy(llrs, words)
        ratio = ONE * np.maximum(correlation, 0) ** 2 / np.where(energy, energy, 1)
        scores.append(np.ceil(ratio).astype(np.int64))
    return np.sort(np.concatenate(scores))[::-1]
