"""Kernels that the fast decoders share: transposing, quantising and Reed's majority decoder."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._common import BLOCK, Blocks, Code, NumberFormat
from ._compile import Kernel, aligned, lanes_of
from ._vectors import Memory, Value, Variable, clip, full, loop, step, when

# Bytes are transposed in squares of this many rows and columns.
_SQUARE = 16
_FLOATS = lanes_of(np.float32)


def to_blocks(frames: np.ndarray) -> Blocks:
    """Convert frames of shape `(frames, n)` to blocks of shape `(blocks, n, BLOCK)`.

    The last block is padded with frames of zeros.
    """
    count, length = frames.shape
    if count % BLOCK:
        frames = np.concatenate([frames, np.zeros((-count % BLOCK, length), frames.dtype)])
    return _transposed(frames.reshape(-1, BLOCK, length))


def from_blocks(blocks: Blocks, count: int) -> np.ndarray:
    """Return the first `count` frames of `blocks`, with shape `(count, n)`."""
    return _transposed(blocks).reshape(-1, blocks.shape[1])[:count]


def _transposed(matrices: np.ndarray) -> np.ndarray:
    """Swap the last two axes into a new aligned array, by a kernel where the shape allows."""
    count, rows, columns = matrices.shape
    result = aligned((count, columns, rows), matrices.dtype)
    if matrices.itemsize == 1 and rows % _SQUARE == columns % _SQUARE == 0:
        _transpose(
            np.require(matrices, requirements=["C", "W"]).view(np.int8), result.view(np.int8)
        )
    else:
        result[:] = matrices.transpose(0, 2, 1)
    return result


@step
def _transpose_matrix(source: Memory, target: Memory, rows: Value, columns: Value) -> None:
    half = _SQUARE // 2
    # The lane orders that interleave the low halves of two vectors, and their high halves.
    zips = [[start + i // 2 + i % 2 * _SQUARE for i in range(_SQUARE)] for start in (0, half)]
    for row in loop(0, rows, _SQUARE):
        for column in loop(0, columns, _SQUARE):
            lines = [source.load((row + i) * columns + column, _SQUARE) for i in range(_SQUARE)]
            # Each round of interleaving moves one index bit from the row to the column.
            for _ in range(half.bit_length()):
                lines = [lines[i].shuffle(lines[i + half], z) for i in range(half) for z in zips]
            for i, line in enumerate(lines):
                target.store((column + i) * rows + row, line)


@Kernel
def _transpose(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(source)):
        _transpose_matrix(source[index], target[index], source.shape[1], source.shape[2])


def quantise_fast(format: NumberFormat, llrs: np.ndarray) -> NDArray[np.int8]:
    """Quantise LLRs exactly as `to_format` does, but in a kernel.

    Args:
        format: A fixed-point number format.
        llrs: Values of type float32 or float64 without NaN, of any shape.

    Returns:
        The scaled, rounded and saturated LLRs, of the same shape.
    """
    values = np.require(llrs, requirements=["C", "W", "A"]).reshape(-1)
    spare = -len(values) % _FLOATS
    if spare:
        values = np.pad(values, (0, spare))
    result = aligned(values.shape, np.int8, zeroed=False)
    _quantise(values, result, format.scale, format.limit)
    return result[: llrs.size].reshape(llrs.shape)


@step
def _quantise_some(llrs: Memory, result: Memory, place: Value, scale: Value, limit: Value) -> None:
    llr = llrs.load(place, _FLOATS).astype(np.float64)
    halves = clip(llr * (2 * scale), 2 * limit).astype(np.int32)
    # Round halves away from zero. `halves >> 31` is -1 for a negative value, and otherwise 0.
    result.store(place, (halves + 1 + (halves >> 31)) >> 1)


@Kernel
def _quantise(llrs: np.ndarray, result: np.ndarray, scale: float, limit: int) -> None:
    for place in range(0, len(llrs), _FLOATS):
        _quantise_some(llrs, result, place, scale, limit)


def transform_bits(rows: Memory, m: Value, lanes: int) -> None:
    """Emit the XOR butterfly on 2^m rows, in place.

    It turns a word into the coefficients of its polynomial, and the coefficients into the word.
    """
    for stage in loop(0, m):
        stride = lanes << stage
        for index in loop(0, lanes << (m - 1), lanes, unroll=2):
            # Insert a 0 into the index at the stage's bit.
            low = index + (index & -stride)
            rows.store(low + stride, rows.load(low + stride, lanes) ^ rows.load(low, lanes))


def reed_decode_blocks(words: Blocks, code: Code) -> None:
    """Replace each word, in place, with the codeword that Reed's majority logic finds."""
    monomials = np.array(sorted(code.monomials, key=int.bit_count, reverse=True), np.int64)
    _reed(words, aligned((code.n, BLOCK), np.uint8), monomials, code.m)


def _subsets(bits: Value) -> Iterator[Value]:
    """Loop at run time over every number whose 1 bits are a subset of those of `bits`."""
    subset = Variable(full(0))
    for _ in loop(0, 1 << bits.bit_count()):
        yield subset.value
        subset.value = (subset.value - bits) & bits


@step
def _reed_block(words: Memory, residual: Memory, monomials: Memory, k: Value, m: Value) -> None:
    """Decide each of the k monomials by majority, highest degree first, and subtract it.

    The `residual` that is left at the end is the error pattern.
    """
    for row in loop(0, BLOCK << m, BLOCK):
        residual.store(row, words.load(row, BLOCK))
    for index in loop(0, k):
        monomial = monomials[index]
        others = ((1 << m) - 1) ^ monomial
        votes = Variable(full(0, np.int16, BLOCK))
        for base in _subsets(others):
            check = Variable(full(0, np.uint8, BLOCK))
            for offset in _subsets(monomial):
                check.value ^= residual.load((base | offset) * BLOCK, BLOCK)
            votes.value += check.value.astype(np.int16)
        present = votes.value > (1 << others.bit_count()) >> 1
        with when(present.any()):
            for base in _subsets(others):
                row = (base | monomial) * BLOCK
                residual.store(row, residual.load(row, BLOCK) ^ (present.astype(np.uint8) & 1))
    for row in loop(0, BLOCK << m, BLOCK):
        words.store(row, words.load(row, BLOCK) ^ residual.load(row, BLOCK))


@Kernel
def _reed(words: np.ndarray, residual: np.ndarray, monomials: np.ndarray, m: int) -> None:
    for block in range(len(words)):
        _reed_block(words[block], residual, monomials, len(monomials), m)
