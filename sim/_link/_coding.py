"""Kernels that encode blocks of messages and compare decoded blocks with what was sent."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...model._common import BLOCK, Bits, BlockCode, Blocks
from ...model._simd import Kernel, Memory, Value, Variable, aligned, full, loop, step


@lru_cache(maxsize=16)
def _generator(code: BlockCode) -> tuple[Bits, NDArray[np.intp], NDArray[np.intp]]:
    """Return the code's encoder as sparse lists, for `_encode`.

    Returns:
        `offset`, `starts` and `terms`. `offset` is the codeword of the all-zero message. Bit z of a
        codeword is `offset[z]` XOR the message bits listed in `terms[starts[z]:starts[z + 1]]`.
        Each term is the offset of that message bit's row in a block.
    """
    offset = code.encode(np.zeros(code.k))
    positions, terms = np.nonzero((code.encode(np.eye(code.k)) ^ offset).T)
    return offset, np.searchsorted(positions, np.arange(code.n + 1)), terms * BLOCK


def encode_blocks(code: BlockCode, messages: Blocks) -> Blocks:
    """Encode `messages`, shape `(blocks, k, BLOCK)`, into codewords, `(blocks, n, BLOCK)`."""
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


def failed_frames(sent: Blocks, decoded: Blocks) -> NDArray[np.bool_]:
    """Mark the frames whose decoded word differs from the sent one, shape `(blocks * BLOCK,)`."""
    failed = np.zeros((len(sent), BLOCK), np.uint8)
    _compare(sent, decoded, failed)
    return failed.view(bool).ravel()


def score_failures(
    code: BlockCode, payload_bits: int, sent: Bits, llrs: NDArray[np.float32], decoded: Bits
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Count the bit errors of failed frames, and find those that ML decoding would lose too.

    Args:
        code: The code.
        payload_bits: How many of the message's leading bits are scored.
        sent: The codewords that were sent, shape `(frames, n)`.
        llrs: The received LLRs, shape `(frames, n)`.
        decoded: The decoded words, shape `(frames, n)`.

    Returns:
        Two arrays of shape `(frames,)`: the number of wrong payload bits, and whether the decoded
        word is a codeword that is more likely than the sent one.
    """
    errors = (code.message(sent) ^ code.message(decoded))[:, :payload_bits].sum(axis=1)
    # The log of how much more likely the decoded word is than the sent one.
    advantage = ((sent - decoded.astype(np.float64)) * llrs).sum(axis=1)
    return errors, code.is_codeword(decoded) & (advantage > 0)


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
