"""Encoding blocks of messages, and scoring decoded blocks against what was sent."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...model._common import BLOCK, Bits, BlockCode, Blocks
from ...model._simd import Kernel, Memory, Value, Variable, aligned, full, loop, step


@lru_cache(maxsize=16)
def _generator(code: BlockCode) -> tuple[Bits, NDArray[np.intp], NDArray[np.intp]]:
    """The all-zero message's word, and each position's message bits, as starts in one list."""
    offset = code.encode(np.zeros(code.k))
    positions, terms = np.nonzero((code.encode(np.eye(code.k)) ^ offset).T)
    return offset, np.searchsorted(positions, np.arange(code.n + 1)), terms * BLOCK


def encode_blocks(code: BlockCode, messages: Blocks) -> Blocks:
    codewords = aligned((len(messages), code.n, BLOCK), np.uint8, zeroed=False)
    _encode(messages, codewords, *_generator(code))
    return codewords


@step
def _encode_block(message: Memory, word: Memory, n: Value, *generator: Memory) -> None:
    offset, starts, terms = generator
    for z in loop(0, n):
        bit = Variable(full(offset[z], np.uint8, BLOCK))
        for term in loop(starts[z], starts[z + 1]):
            bit.value ^= message.load(terms[term], BLOCK)
        word.store(z * BLOCK, bit.value)


@Kernel
def _encode(
    messages: Blocks, codewords: Blocks, offset: Bits, starts: np.ndarray, terms: np.ndarray
) -> None:
    for block in range(len(messages)):
        _encode_block(messages[block], codewords[block], len(offset), offset, starts, terms)


def score_blocks(
    code: BlockCode, payload_bits: int, sent: Blocks, llrs: Blocks, decoded: Blocks
) -> tuple[NDArray[np.bool_], NDArray[np.int32], NDArray[np.bool_]]:
    """For each frame: whether it failed, its wrong payload bits, and whether ML must fail too."""
    failed = np.zeros((len(sent), BLOCK), np.uint8)
    _compare(sent, decoded, failed)
    errors, ml_failed = np.zeros(failed.shape, np.int32), np.zeros(failed.shape, bool)
    blocks, lanes = wrong = np.nonzero(failed)
    if len(blocks):
        right, found = sent[blocks, :, lanes], decoded[blocks, :, lanes]
        errors[wrong] = (code.message(right) ^ code.message(found))[:, :payload_bits].sum(axis=1)
        advantage = ((right - found.astype(np.float64)) * llrs[blocks, :, lanes]).sum(axis=1)
        ml_failed[wrong] = code.is_codeword(found) & (advantage > 0)
    return failed.view(bool).ravel(), errors.ravel(), ml_failed.ravel()


@step
def _compare_block(sent: Memory, decoded: Memory, n: Value, failed: Memory) -> None:
    wrong = Variable(full(0, np.uint8, BLOCK))
    for row in loop(0, n * BLOCK, BLOCK):
        wrong.value |= sent.load(row, BLOCK) ^ decoded.load(row, BLOCK)
    failed.store(0, wrong.value)


@Kernel
def _compare(sent: Blocks, decoded: Blocks, failed: np.ndarray) -> None:
    for block in range(len(sent)):
        _compare_block(sent[block], decoded[block], sent.shape[1], failed[block])
