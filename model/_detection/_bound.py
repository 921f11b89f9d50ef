"""Thresholds from the union bound: 2^k times the chance that noise passes with one given word.

It holds for every decoder that gives codewords, and is nearly exact for maximum likelihood.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from .._common import largest_magnitude
from ._energy_test import ONE

LOUDEST = 0.4
"""The standard deviation of the strongest noise that a threshold allows for, of full scale."""
EXACT_LENGTH = 256
"""The chance is worked out exactly up to this length."""
SHORT_MESSAGE = 16
"""Up to this k, one pass serves every k and length, and all longer frames share a threshold."""

Noise = tuple[float, ...]
"""The chances of the magnitudes 0, 1, 2, ... of one LLR."""

HARD: Noise = (0.0, 1.0)
# The shares of LLRs that weak noise leaves above 0. The worst is a narrow peak, and moves with n.
_SHARES = (*(0.2 / 1.4**i for i in range(11, 0, -1)), *(i / 40 for i in range(8, 23)))
# Finer noise passes most when it saturates most, and then about as often as 3 bits at 1.3 steps.
_WIDEST, _STANDS_FOR_WIDER = 3, 1.3
_FEW_LLRS = 32


def quantised(deviation: float, limit: int) -> Noise:
    """Gaussian noise of that many steps, rounded and saturated."""
    above = [1.0, *(math.erfc((i + 0.5) / deviation / math.sqrt(2)) for i in range(limit)), 0.0]
    return tuple(above[i] - above[i + 1] for i in range(limit + 1))


def noises(limit: int, hard: bool) -> list[Noise]:
    """The levels of noise among which is the worst, for LLRs up to `limit`."""
    loudest = LOUDEST * limit if limit <= _WIDEST else _STANDS_FOR_WIDER
    weak = (0.5 / NormalDist().inv_cdf(1 - share / 2) for share in _SHARES)
    levels = [each for each in (*weak, 0.92, 1.0, 1.12) if each < loudest] + [loudest]
    return [quantised(each, min(limit, _WIDEST)) for each in levels] + [HARD] * hard


def tails(noise: Noise, lengths: range, floor: float) -> Iterator[NDArray[np.float64]]:
    """For each length, the chance that `noise` passes with one word, at thresholds 0 to 16 n.

    It follows the joint distribution of correlation c and energy from LLR to LLR, by c and
    (energy - c) / 2. Rows and columns whose chance is under `floor` are dropped.
    """
    top = len(noise) - 1
    chances, first_c, first_half = np.ones((1, 1)), 0, 0
    for n in range(1, lengths.stop):
        rows, columns = chances.shape
        grown = np.zeros((rows + 2 * top, columns + top * (top + 1) // 2))
        for magnitude, chance in enumerate(noise):
            part = chances * (chance / 2 if magnitude else chance)
            for y in sorted({magnitude, -magnitude}):
                grown[top + y :, y * (y - 1) // 2 :][:rows, :columns] += part
        c = np.arange(len(grown)) + first_c - top
        # After a negative start, the rest of the frame must pass by itself, which is rare anyway.
        kept = np.flatnonzero(grown.max(axis=1) >= np.where(c < 0, max(floor, 1e-8), floor))
        halves = np.flatnonzero(grown.max(axis=0) >= floor)
        chances = grown[kept[0] : kept[-1] + 1, halves[0] : halves[-1] + 1]
        first_c, first_half = int(c[kept[0]]), first_half + int(halves[0])
        if n in lengths:
            skipped = max(1 - first_c, 0)
            c = np.arange(skipped, len(chances))[:, None] + first_c
            energy = c + 2 * (np.arange(chances.shape[1]) + first_half)
            highest_passed = np.minimum((ONE * c * c - 1) // energy, ONE * n)
            passed = np.bincount(highest_passed.ravel(), chances[skipped:].ravel(), ONE * n + 1)
            yield passed[::-1].cumsum()[::-1]


def bound(bits: int | None, hard: bool, false_alarm: float, k: int, n: int) -> int:
    """The threshold for 2^k words of `n` LLRs, of that many `bits` or in floating point."""
    target, found = math.ldexp(false_alarm, -k), [hoeffding(false_alarm, k, n)]
    # All wider formats share their tables.
    limit = min(largest_magnitude(bits or 8), _WIDEST + 1)
    if bits is None and not hard:
        found.append(_unquantised([target], n).item())
    elif k > SHORT_MESSAGE:
        found.append(_long_message(limit, hard, false_alarm, k, n))
    elif n <= EXACT_LENGTH:
        table = _short_table(limit, hard, false_alarm, 1 << (n - 1).bit_length())
        found.append(int(table[k - 1, n - 1]))
    if n > EXACT_LENGTH:
        # Thresholds rise with the length, towards that of a Gaussian correlation. That of hard bits
        # moves in steps of 2, which can add a fifth to its tail.
        found.append(math.ceil(ONE * NormalDist().inv_cdf(target / (1.2 if hard else 1)) ** 2))
    return min(found)


def hoeffding(false_alarm: float, k: int, n: int) -> int:
    """A loose threshold that holds for any noise of random signs. `bound` is never above it."""
    return min(ONE * n, math.ceil(2 * ONE * (k * math.log(2) - math.log(false_alarm))))


@lru_cache(maxsize=64)
def _short_table(limit: int, hard: bool, false_alarm: float, longest: int) -> NDArray[np.int64]:
    targets = [math.ldexp(false_alarm, -k) for k in range(1, SHORT_MESSAGE + 1)]
    return _least(limit, hard, targets, range(1, longest + 1))


@lru_cache(maxsize=64)
def _long_message(limit: int, hard: bool, false_alarm: float, k: int, n: int) -> int:
    length = min(n, EXACT_LENGTH)
    # The tail's exponent grows in step with the length. Its factor, about 40 at most, does not.
    target = false_alarm ** (length / n) * 2 ** (-k * length / n) / (40 if n > length else 1)
    return -(-_least(limit, hard, [target], range(length, length + 1)).item() * n // length)


def _least(limit: int, hard: bool, targets: list[float], lengths: range) -> NDArray[np.int64]:
    """The least thresholds `[target, length]` at which no level passes more often than a target."""
    least, floor = np.zeros((len(targets), len(lengths)), np.int64), min(targets) * 1e-7
    levels = [(noise, lengths) for noise in noises(limit, hard)]
    if limit > _WIDEST:
        # In short frames 3 bits give too few directions to stand for finer noise.
        least = np.column_stack([_unquantised(targets, n) for n in lengths])
        if few := range(lengths.start, min(lengths.stop, _FEW_LLRS + 1)):
            levels.append((quantised(LOUDEST * 7, 7), few))
    for noise, some in levels:
        for column, tail in enumerate(tails(noise, some, floor)):
            least[:, column] = np.maximum(least[:, column], _first_below(tail, targets))
    return least


def _unquantised(targets: list[float], n: int) -> NDArray[np.int64]:
    """Gaussian noise points in any direction alike, so c^2 / (n energy) has a beta distribution."""
    # SciPy is slow to import.
    from scipy.special import betainc

    if n == 1:
        return np.full(len(targets), ONE)
    thresholds = np.arange(hoeffding(min(targets), 0, n))
    return _first_below(betainc((n - 1) / 2, 0.5, 1 - thresholds / (ONE * n)) / 2, targets)


def _first_below(tail: NDArray[np.float64], targets: list[float]) -> NDArray[np.int64]:
    # The odd margin keeps a round target off a tie, which the last bit of a library might decide.
    return np.searchsorted(-tail, np.multiply(targets, -1.0001))
