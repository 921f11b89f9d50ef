"""Kernels for channels on which bits share a symbol or a fade: mapping, block fading, demapping.

The QAM of 3GPP TS 38.211, section 5.1, is amplitude modulation on two independent axes. A symbol's
even bits choose the level of its real axis, and its odd bits that of its imaginary axis. The
receiver knows each gain and undoes its phase, so every axis is sent and demapped by itself.

Here an axis is one such real dimension of one symbol of the word, and its label is the number that
its bits spell. A label's cost is -log of its likelihood, up to a constant.
"""

import hashlib
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model._common import BLOCK, Blocks, falloff, log1p
from ...model._simd import Kernel, Memory, Value, Variable, aligned, full, loop, minimum, step, when
from ._channel import SYMBOL_BITS, Channel, symbol_count
from ._noise import LANES, draw_gains, draw_scrambling, fill_noise


class _Mapping(NamedTuple):
    """Tables that say how the bits of a word become amplitudes.

    A row of a block, or of the costs, is given as the offset of its first element.

    Attributes:
        places: `places[axis, bit]` is the row of the word that holds this bit of the axis.
        fades: `fades[axis]` is the row of the gains that holds the axis's gain.
        levels: `levels[label]` is the amplitude of a label. The axis's first bit is the label's
            highest.
        labels: `labels[bit, value]` lists the rows of the costs of those labels in which that bit
            has that value.
    """

    places: NDArray[np.int64]
    fades: NDArray[np.int64]
    levels: NDArray[np.float32]
    labels: NDArray[np.int64]


def axis_levels(modulation: str) -> NDArray[np.float64]:
    """Return the amplitude of each label on one axis, for symbols of mean energy 1."""
    levels = np.array([1.0, -1.0])
    # Each round puts a sign bit in front of the label. The older bits then give the magnitude, as a
    # power of two less their own level.
    while len(levels) ** 2 < 2 ** SYMBOL_BITS[modulation]:
        levels = np.concatenate([len(levels) - levels, levels - len(levels)])
    axes = 1 if modulation == "bpsk" else 2
    return levels / math.sqrt(axes * np.mean(levels**2))


def sending_order(n: int, interleaver: int | None) -> NDArray[np.int64]:
    """Return the positions of a word of `n` bits, in the order in which they are sent."""
    if interleaver is None:
        return np.arange(n)
    # The order comes from a hash, because NumPy's generators may change between its versions.
    drawn = hashlib.shake_128(f"interleaver {interleaver}".encode()).digest(8 * n)
    return np.argsort(np.frombuffer(drawn, "<u8"), kind="stable")


@lru_cache(maxsize=64)
def _mapping(channel: Channel, n: int) -> _Mapping:
    """Build the tables for words of `n` bits on `channel`."""
    symbols, symbol_bits = symbol_count(channel, n), SYMBOL_BITS[channel.modulation]
    axes = min(symbol_bits, 2)
    axis_bits, levels = symbol_bits // axes, axis_levels(channel.modulation)
    # Positions from n on are the random bits that fill the last symbol.
    filling = np.arange(n, symbols * symbol_bits)
    order = np.concatenate([sending_order(n, channel.interleaver), filling])
    places = order.reshape(symbols, axis_bits, axes).transpose(0, 2, 1).reshape(-1, axis_bits)
    fades = np.arange(symbols * axes) // axes // channel.fading_block
    shifts = np.arange(axis_bits)[::-1, None]
    label_bits = (np.arange(len(levels)) >> shifts) & 1
    # For each bit, sorting lists the labels in which it is 0, and then those in which it is 1.
    labels = np.argsort(label_bits, kind="stable").reshape(axis_bits, 2, -1)
    return _Mapping(
        places=np.ascontiguousarray(places * BLOCK),
        fades=fades * BLOCK if channel.kind == "rayleigh" else np.zeros_like(fades),
        levels=levels.astype(np.float32),
        labels=labels * LANES,
    )


def transmit_symbols(
    codewords: Blocks,
    channel: Channel,
    rate: float,
    keys: NDArray[np.uint64],
    first: int,
    amplitude: float = 1.0,
) -> Blocks:
    """Send codewords over any built-in modulation and fading, and demap them to LLRs.

    The arguments and the result are those of `transmit`, without its limit to plain BPSK.

    The bits are scrambled before mapping, which also fills the last symbol with random bits.
    Without scrambling, the inner bits of QAM would read noise alone as a run of zeros, which is a
    codeword.
    """
    blocks, n, _ = codewords.shape
    mapping = _mapping(channel, n)
    scrambling = draw_scrambling(keys, first, blocks, mapping.places.size)
    sent = scrambling.copy()
    sent[:, :n] ^= codewords
    if channel.kind == "rayleigh":
        gains = draw_gains(keys, first, blocks, int(mapping.fades[-1]) // BLOCK + 1)
    else:
        gains = np.ones((blocks, 1, BLOCK), np.float32)
    llrs = aligned(sent.shape, np.float32, zeroed=False)
    # Noise is drawn in pairs, so its rows are rounded up to an even number.
    noise = aligned((len(mapping.places) + len(mapping.places) % 2, BLOCK), np.float32)
    costs = aligned((len(mapping.levels), LANES), np.float32)
    is_exact = channel.demapper == "exact" and len(mapping.levels) > 2
    # `_level` gives odd whole numbers, which are multiples of the smallest amplitude.
    unit = amplitude * float(abs(mapping.levels).min())
    settings = (math.sqrt(channel.variance(rate)), unit, int(is_exact))
    _transmit(keys, first, sent, scrambling, gains, llrs, noise, costs, mapping, settings)
    return llrs if llrs.shape[1] == n else llrs[:, :n].copy()


def _level(sent: Memory, places: Memory, axis_bits: Value, lane: Value) -> Value:
    """Return an axis's amplitude as an odd whole number, in each lane.

    This evaluates the standard's nested formula from the inside out, so the last bit comes first.
    """
    level = Variable(full(0, np.int32, LANES))
    for done in loop(0, axis_bits):
        bit = sent.load(places[axis_bits - 1 - done] + lane, LANES).astype(np.int32)
        level.value = (1 - 2 * bit) * ((1 << done) - level.value)
    return level.value.astype(np.float32)


def _joint_cost(costs: Memory, labels: Memory, count: Value, is_exact: Value) -> Value:
    """Return -log of the sum of exp(-cost) over `count` labels, or for max-log the least cost."""
    least = Variable(costs.load(labels[0], LANES))
    for index in loop(1, count):
        least.value = minimum(least.value, costs.load(labels[index], LANES))
    with when(is_exact != 0):
        # The least cost's own term is 1, so starting at -1 leaves the sum of the other terms.
        others = Variable(full(-1, np.float32, LANES))
        for index in loop(0, count):
            others.value += falloff(costs.load(labels[index], LANES) - least.value)[0]
        least.value -= log1p(others.value)
    return least.value


@step
def _transmit_block(
    keys: Memory,
    first: Value,
    arrays: tuple[Memory, ...],
    mapping: tuple[Memory, ...],
    sizes: tuple[Value, ...],
    settings: tuple[Value, ...],
) -> None:
    """Send one block axis by axis: map, fade, add noise, demap and descramble."""
    sent, scrambling, gains, llrs, noise, costs = arrays
    places, fades, levels, labels = mapping
    (axes, axis_bits), (sigma, unit, is_exact) = sizes, settings
    # Each value of a bit belongs to half of the labels.
    half = 1 << axis_bits - 1
    fill_noise(keys, first, noise, axes + (axes & 1), sigma)
    weight = full(0.5, np.float32, LANES) / (sigma * sigma)
    for axis in loop(0, axes):
        own_places = places + axis * axis_bits
        for lane in loop(0, BLOCK, LANES):
            gain = gains.load(fades[axis] + lane, LANES)
            received = gain * unit * _level(sent, own_places, axis_bits, lane)
            received += noise.load(axis * BLOCK + lane, LANES)
            for label in loop(0, 2 * half):
                # The cost is the squared distance from `received` to the label's point. The square
                # of `received` is left out, since all labels share it.
                point = gain * levels.load(label, None)
                costs.store(label * LANES, point * (point - 2 * received) * weight)
            for bit in loop(0, axis_bits):
                zero, one = (
                    _joint_cost(costs, labels + (2 * bit + value) * half, half, is_exact)
                    for value in (0, 1)
                )
                place = own_places[bit] + lane
                sign = 1 - 2 * scrambling.load(place, LANES).astype(np.int32)
                llrs.store(place, (one - zero) * sign.astype(np.float32))


@Kernel
def _transmit(
    keys: np.ndarray,
    first: int,
    sent: np.ndarray,
    scrambling: np.ndarray,
    gains: np.ndarray,
    llrs: np.ndarray,
    noise: np.ndarray,
    costs: np.ndarray,
    mapping: _Mapping,
    settings: tuple[float, float, int],
) -> None:
    for block in range(len(llrs)):
        arrays = (sent[block], scrambling[block], gains[block], llrs[block], noise, costs)
        start = first + block * BLOCK
        _transmit_block(keys, start, arrays, mapping, mapping.places.shape, settings)
