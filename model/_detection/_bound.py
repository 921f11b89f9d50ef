"""Detection thresholds from the union bound.

The probability that noise passes the energy test with any codeword is at most 2^k times the
probability that it passes with one given word. The bound holds for every decoder that gives
codewords, and is nearly exact for maximum likelihood.

Once LLRs are quantised, that probability depends on how strong the noise is. So a threshold is the
highest of those for a range of noise levels. All thresholds are in sixteenths.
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
"""The strongest noise that a threshold allows for: its deviation as a share of full scale."""
EXACT_LENGTH = 256
"""The probability that noise passes is worked out exactly for frames up to this length."""
SHORT_MESSAGE = 16
"""Up to this k, one table serves every k and length. Beyond `EXACT_LENGTH`, only k matters."""

Noise = tuple[float, ...]
"""The probabilities of the magnitudes 0, 1, 2, ... of one LLR. Its sign is random."""

HARD: Noise = (0.0, 1.0)
# Weak noise is described by the share of LLRs that do not round to 0. Many shares are tried, since
# false alarms have a narrow peak at one share, and that share depends on n.
_SHARES = (*(0.2 / 1.4**i for i in range(11, 0, -1)), *(i / 40 for i in range(8, 23)))
# Magnitudes are followed only up to 3, as in 3 bits. In a wider format noise passes most often
# when it is loudest, and then about as often as 3-bit noise with a deviation of 1.3 steps.
_WIDEST, _STANDS_FOR_WIDER = 3, 1.3
# For a wider format, frames up to this length are also tried with 4-bit noise.
_FEW_LLRS = 32


def quantised(deviation: float, limit: int) -> Noise:
    """Return Gaussian noise with this `deviation` in steps, rounded and saturated to `limit`."""
    above = [1.0, *(math.erfc((i + 0.5) / deviation / math.sqrt(2)) for i in range(limit)), 0.0]
    return tuple(above[i] - above[i + 1] for i in range(limit + 1))


def noises(limit: int, hard: bool) -> list[Noise]:
    """Return the noise levels to try for LLRs up to `limit`, and for `hard` bits if asked."""
    loudest = LOUDEST * limit if limit <= _WIDEST else _STANDS_FOR_WIDER
    weak = (0.5 / NormalDist().inv_cdf(1 - share / 2) for share in _SHARES)
    levels = [each for each in (*weak, 0.92, 1.0, 1.12) if each < loudest] + [loudest]
    soft = [quantised(each, min(limit, _WIDEST)) for each in levels]
    return [*soft, HARD] if hard else soft


def tails(noise: Noise, lengths: range, floor: float) -> Iterator[NDArray[np.float64]]:
    """Yield, for each length n, the probability that `noise` passes the test with one given word.

    The function follows the joint distribution of the correlation c and the energy, adding one LLR
    at a time. The rows of its table are c, and the columns are (energy - c) / 2, which is a whole
    number.

    Args:
        noise: The distribution of one LLR's magnitude.
        lengths: The frame lengths of interest.
        floor: Rows and columns at the table's edges are dropped if their probability is below this.

    Yields:
        The probability at each threshold from 0 to 16 n, shape `(16 n + 1,)`.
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
        # Rows with c < 0 are dropped sooner. From there the rest of the frame would have to pass by
        # itself, which is rare anyway.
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
    """Return a threshold at which noise passes with a probability of at most `false_alarm`.

    Args:
        bits: The width of an LLR, or None for floating point.
        hard: Whether the threshold must hold for hard bits too.
        false_alarm: The probability with which noise may pass.
        k: The number of message bits. The code has 2^k words.
        n: The number of LLRs in a frame.
    """
    target, found = math.ldexp(false_alarm, -k), [hoeffding(false_alarm, k, n)]
    # All formats above 3 bits get the same limit here, so that they share the cached tables.
    limit = min(largest_magnitude(bits or 8), _WIDEST + 1)
    if bits is None and not hard:
        found.append(_unquantised([target], n).item())
    elif k > SHORT_MESSAGE:
        found.append(_long_message(limit, hard, false_alarm, k, n))
    elif n <= EXACT_LENGTH:
        table = _short_table(limit, hard, false_alarm, 1 << (n - 1).bit_length())
        found.append(int(table[k - 1, n - 1]))
    if n > EXACT_LENGTH:
        # Thresholds rise with the length, towards the threshold of a Gaussian correlation. The
        # correlation of hard bits moves in steps of 2, which can add a fifth to its tail.
        found.append(math.ceil(ONE * NormalDist().inv_cdf(target / (1.2 if hard else 1)) ** 2))
    return min(found)


def hoeffding(false_alarm: float, k: int, n: int) -> int:
    """Return a loose threshold from Hoeffding's inequality, which `bound` never exceeds.

    It holds for any noise whose signs are random.
    """
    return min(ONE * n, math.ceil(2 * ONE * (k * math.log(2) - math.log(false_alarm))))


@lru_cache(maxsize=64)
def _short_table(limit: int, hard: bool, false_alarm: float, longest: int) -> NDArray[np.int64]:
    """Return the thresholds of all short messages, indexed by `[k - 1, length - 1]`."""
    targets = [math.ldexp(false_alarm, -k) for k in range(1, SHORT_MESSAGE + 1)]
    return _least(limit, hard, targets, range(1, longest + 1))


@lru_cache(maxsize=64)
def _long_message(limit: int, hard: bool, false_alarm: float, k: int, n: int) -> int:
    """Return the threshold for a long message. Beyond `EXACT_LENGTH` it is extrapolated."""
    length = min(n, EXACT_LENGTH)
    # The tail's exponent grows in proportion to the length. The factor before the exponential,
    # which is about 40 at most, does not.
    target = false_alarm ** (length / n) * 2 ** (-k * length / n) / (40 if n > length else 1)
    return -(-_least(limit, hard, [target], range(length, length + 1)).item() * n // length)


def _least(limit: int, hard: bool, targets: list[float], lengths: range) -> NDArray[np.int64]:
    """Return the least thresholds at which no level of noise passes more often than a target.

    The `targets` are probabilities for one given word. The result is indexed by `[target, length]`.
    """
    least, floor = np.zeros((len(targets), len(lengths)), np.int64), min(targets) * 1e-7
    levels = [(noise, lengths) for noise in noises(limit, hard)]
    if limit > _WIDEST:
        # In short frames, 3-bit noise has too few distinct values to stand for finer noise.
        least = np.column_stack([_unquantised(targets, n) for n in lengths])
        few = range(lengths.start, min(lengths.stop, _FEW_LLRS + 1))
        if few:
            levels.append((quantised(LOUDEST * 7, 7), few))
    for noise, some in levels:
        for column, tail in enumerate(tails(noise, some, floor)):
            least[:, column] = np.maximum(least[:, column], _first_below(tail, targets))
    return least


def _unquantised(targets: list[float], n: int) -> NDArray[np.int64]:
    """Return the threshold for each of the `targets`, for Gaussian noise that is not quantised.

    Such noise points in every direction alike, so c^2 / (n energy) has a beta distribution.
    """
    # SciPy is slow to import.
    from scipy.special import betainc

    if n == 1:
        return np.full(len(targets), ONE)
    thresholds = np.arange(hoeffding(min(targets), 0, n))
    return _first_below(betainc((n - 1) / 2, 0.5, 1 - thresholds / (ONE * n)) / 2, targets)


def _first_below(tail: NDArray[np.float64], targets: list[float]) -> NDArray[np.int64]:
    """Return, for each target, the first threshold at which the falling `tail` meets it."""
    # A round target could equal a probability exactly, and then a maths library's last bit would
    # decide the threshold. The factor 1.0001 avoids such ties.
    return np.searchsorted(-tail, np.multiply(targets, -1.0001))
