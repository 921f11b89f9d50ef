"""Kernels that draw random bits, noise and fading for blocks of frames, and send them over BPSK.

Each frame has xoshiro128++ generators of its own, seeded from a key and the frame's number, so any
frame can be drawn alone. Logarithms and sines are polynomials here, not calls to a maths library,
so every machine draws the same bits.

A block's memory has one row of `BLOCK` frames for each position, and a vector covers `LANES` frames
of a row. A `place` is an offset in that memory, and `first` is the number of the first frame.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...model._common import BLOCK, BlockCode, Blocks, log1p, polynomial
from ...model._simd import (
    Kernel,
    Memory,
    Value,
    Variable,
    aligned,
    full,
    lanes_of,
    loop,
    step,
    when,
    where,
)
from ._channel import KINDS, Channel

LANES = lanes_of(np.float32)
# The independent random streams of a frame. Each has two of the words of `stream_keys`.
_MESSAGE, _NOISE, _FADING, _SCRAMBLING = range(4)
_BSC, _RAYLEIGH = KINDS.index("bsc"), KINDS.index("rayleigh")

# Taylor coefficients of sin(x) / x and of cos(x), in powers of x^2.
_SINE = [(-1) ** i / math.factorial(2 * i + 1) for i in range(6)]
_COSINE = [(-1) ** i / math.factorial(2 * i) for i in range(7)]


def stream_keys(seed: int, code: BlockCode) -> NDArray[np.uint64]:
    """Return eight keys: two each for the messages, the noise, the fading and the scrambling."""
    sequence = np.random.SeedSequence(seed, spawn_key=code.noise_key)
    return np.asarray(sequence.generate_state(8, np.uint64), np.uint64)


def draw_bits(keys: NDArray[np.uint64], first: int, blocks: int, length: int) -> Blocks:
    """Draw random bits, shape `(blocks, length, BLOCK)`, from the first two of `keys`."""
    bits = aligned((blocks, length, BLOCK), np.uint8)
    _draw_bits(keys, first, bits)
    return bits


def draw_scrambling(keys: NDArray[np.uint64], first: int, blocks: int, length: int) -> Blocks:
    """Draw bits as `draw_bits` does, but from the scrambling stream."""
    return draw_bits(keys[2 * _SCRAMBLING :], first, blocks, length)


def draw_gains(keys: NDArray[np.uint64], first: int, blocks: int, fades: int) -> Blocks:
    """Draw Rayleigh gains of mean square 1, shape `(blocks, fades, BLOCK)`."""
    gains = aligned((blocks, fades, BLOCK), np.float32, zeroed=False)
    _draw_gains(keys, first, gains)
    return gains


def transmit(
    codewords: Blocks,
    channel: Channel,
    rate: float,
    keys: NDArray[np.uint64],
    first: int,
    amplitude: float = 1.0,
) -> Blocks:
    """Send codewords over BPSK, with independent noise and fading for each bit.

    Args:
        codewords: The bits to send, shape `(blocks, n, BLOCK)`.
        channel: A channel for which `is_plain_bpsk` holds.
        rate: The message bits that each symbol carries.
        keys: The result of `stream_keys`.
        first: The number of the first frame.
        amplitude: 1 to send the codewords, or 0 to receive noise alone.

    Returns:
        The LLRs as `float32`, shape `(blocks, n, BLOCK)`. Positive means bit 0.
    """
    n = codewords.shape[1]
    if n % 2:
        # Noise is drawn in pairs, so an odd word is padded by one bit, whose LLR is dropped.
        longer = np.pad(codewords, ((0, 0), (0, 1), (0, 0)))
        return transmit(longer, channel, rate, keys, first, amplitude)[:, :n].copy()
    variance = channel.variance(rate)
    scale = channel.hard_llr(rate) if channel.kind == "bsc" else 2 / variance
    llrs = aligned(codewords.shape, np.float32, zeroed=False)
    kind, sigma = KINDS.index(channel.kind), math.sqrt(variance)
    _transmit(keys, first, codewords, llrs, kind, sigma, scale, amplitude)
    return llrs


class _Generator:
    """Blackman and Vigna's xoshiro128++, with one generator for each of `LANES` frames.

    Each is seeded by SplitMix64, from the keys of `stream` and the frame's number.
    """

    def __init__(self, keys: Memory, stream: int, first: Value) -> None:
        frames = Value.lane_numbers(np.uint64, LANES) + first
        self._state = []
        for key in (keys[2 * stream], keys[2 * stream + 1]):
            mixed = frames * 0x9E3779B97F4A7C15 + key
            mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9
            mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB
            mixed ^= mixed >> 31
            self._state += [Variable(half.astype(np.uint32)) for half in (mixed, mixed >> 32)]

    def word(self) -> Value:
        """Advance the generators, and return 32 random bits in each lane."""
        a, b, c, d = (each.value for each in self._state)
        following = (a ^ d ^ b, b ^ c ^ a, c ^ a ^ b << 9, _rotated(d ^ b, 11))
        for variable, value in zip(self._state, following, strict=True):
            variable.value = value
        return _rotated(a + d, 7) + a


def _exponential(word: Value) -> Value:
    """Turn a random word into an exponential variate: -log(u), for u uniform in (0, 1).

    The grid of u has 2^31 steps, so the result reaches 22.2. As a Box-Muller radius, that is 6.66
    standard deviations.
    """
    steps = (word.view(np.uint32) >> 1).view(np.int32).astype(np.float32) + 0.5
    return log1p((2**31 - steps) / steps)


def _direction(word: Value) -> tuple[Value, Value]:
    """Turn a random word into the sine and cosine of a uniform angle.

    The word gives an angle in the right half-plane, and its lowest bit chooses the cosine's sign.
    """
    word = word.view(np.int32)
    angle = (word | 1).astype(np.float32) * (math.pi / 2**32)
    sine, cosine = angle * polynomial(angle * angle, _SINE), polynomial(angle * angle, _COSINE)
    return sine, where((word & 1) == 0, cosine, -cosine)


def fill_noise(keys: Memory, first: Value, rows: Memory, n: Value, sigma: Value) -> None:
    """Fill `n` rows of a block with Gaussian noise of deviation `sigma`. `n` must be even.

    The Box-Muller method turns each two rows of random words into two rows of noise. The words, the
    radii and the directions each have a short loop of their own, which the CPU can overlap better
    than one long loop.
    """
    for lane in loop(0, BLOCK, LANES):
        generator = _Generator(keys, _NOISE, first + lane)
        for place in loop(lane, n * BLOCK, BLOCK):
            rows.store(place, generator.word().view(np.float32))
    for row in loop(0, n * BLOCK, 2 * BLOCK):
        for place in loop(row, row + BLOCK, 2 * LANES):
            rows.store(place, (_exponential(rows.load(place, 2 * LANES)) * 2).sqrt())
        for place in loop(row, row + BLOCK, LANES):
            radius = rows.load(place, LANES)
            for i, part in enumerate(_direction(rows.load(place + BLOCK, LANES))):
                rows.store(place + i * BLOCK, radius * part * sigma)


def _rotated(word: Value, places: int) -> Value:
    return word << places | word >> 32 - places


@step
def _draw_block(keys: Memory, first: Value, bits: Memory, length: Value) -> None:
    """Fill `length` rows of a block with random bits, taking 32 rows from each random word."""
    for lane in loop(0, BLOCK, LANES):
        generator, word = _Generator(keys, _MESSAGE, first + lane), Variable(full(0, "u4", LANES))
        for index in loop(0, length):
            with when((index & 31) == 0):
                word.value = generator.word()
            bits.store(index * BLOCK + lane, word.value & 1)
            word.value >>= 1


@Kernel
def _draw_bits(keys: np.ndarray, first: int, bits: np.ndarray) -> None:
    for block in range(len(bits)):
        _draw_block(keys, first + block * BLOCK, bits[block], bits.shape[1])


def _gains(keys: Memory, first: Value, rows: Value) -> Iterator[tuple[Value, Value]]:
    """Emit a kernel's loop over `rows` rows, and yield each place with its Rayleigh gains."""
    for lane in loop(0, BLOCK, LANES):
        generator = _Generator(keys, _FADING, first + lane)
        for place in loop(lane, rows * BLOCK, BLOCK):
            yield place, _exponential(generator.word()).sqrt()


@step
def _draw_gain_block(keys: Memory, first: Value, gains: Memory, rows: Value) -> None:
    for place, gain in _gains(keys, first, rows):
        gains.store(place, gain)


@Kernel
def _draw_gains(keys: np.ndarray, first: int, gains: np.ndarray) -> None:
    for block in range(len(gains)):
        _draw_gain_block(keys, first + block * BLOCK, gains[block], gains.shape[1])


@step
def _transmit_block(
    keys: Memory,
    first: Value,
    codewords: Memory,
    llrs: Memory,
    n: Value,
    kind: Value,
    sigma: Value,
    scale: Value,
    amplitude: Value,
) -> None:
    """Send one block. `scale` turns a received value or a hard decision into an LLR."""
    fill_noise(keys, first, llrs, n, sigma)

    def symbol(place: Value) -> Value:
        sign = 1 - 2 * codewords.load(place, LANES).astype(np.int32)
        return sign.astype(np.float32) * amplitude

    with when(kind != _RAYLEIGH):
        for place in loop(0, n * BLOCK, LANES):
            received = symbol(place) + llrs.load(place, LANES)
            decided = where(received < 0, full(-1, np.float32, LANES), 1)
            llrs.store(place, where(kind == _BSC, decided, received) * scale)
    with when(kind == _RAYLEIGH):
        for place, gain in _gains(keys, first, n):
            received = gain * symbol(place) + llrs.load(place, LANES)
            llrs.store(place, gain * received * scale)


@Kernel
def _transmit(
    keys: np.ndarray,
    first: int,
    codewords: np.ndarray,
    llrs: np.ndarray,
    kind: int,
    sigma: float,
    scale: float,
    amplitude: float,
) -> None:
    for block in range(len(llrs)):
        start, n = first + block * BLOCK, llrs.shape[1]
        _transmit_block(
            keys, start, codewords[block], llrs[block], n, kind, sigma, scale, amplitude
        )
