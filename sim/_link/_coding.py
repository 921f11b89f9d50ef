"""Kernels that encode blocks of messages, and score decoded blocks against what was sent."""

import numpy as np
from numpy.typing import NDArray

from ...model import Code
from ...model._common import BLOCK, Blocks
from ...model._simd import (
    Kernel,
    Memory,
    Value,
    Variable,
    aligned,
    full,
    loop,
    step,
    transform_bits,
    when,
)


def encode_blocks(code: Code, messages: Blocks) -> Blocks:
    codewords = aligned((len(messages), code.n, BLOCK), np.uint8)
    _encode(messages, codewords, np.array(code.monomials, np.int64), code.m)
    return codewords


@step
def _encode_block(message: Memory, word: Memory, monomials: Memory, k: Value, m: Value) -> None:
    for index in loop(0, k):
        word.store(monomials[index] * BLOCK, message.load(index * BLOCK, BLOCK))
    transform_bits(word, m, BLOCK)


@Kernel
def _encode(messages: np.ndarray, codewords: np.ndarray, monomials: np.ndarray, m: int) -> None:
    for block in range(len(messages)):
        _encode_block(messages[block], codewords[block], monomials, len(monomials), m)


def score_blocks(
    code: Code, payload_bits: int, sent: Blocks, llrs: Blocks, decoded: Blocks
) -> tuple[NDArray[np.bool_], NDArray[np.int32], NDArray[np.bool_]]:
    """For each frame: whether it failed, its wrong payload bits, and whether ML must fail too."""
    shape = (len(sent), BLOCK)
    failed, ml_failed = np.zeros(shape, np.uint8), np.zeros(shape, np.uint8)
    errors = np.zeros(shape, np.int32)
    payload, scratch = (
        np.array(code.monomials[:payload_bits], np.int64),
        aligned(sent.shape[1:], "u1"),
    )
    _score(sent, llrs, decoded, scratch, payload, code.m, code.r, failed, errors, ml_failed)
    return failed.view(bool).ravel(), errors.ravel(), ml_failed.view(bool).ravel()


@step
def _compare(sent: Memory, decoded: Memory, difference: Memory, m: Value, failed: Memory) -> Value:
    wrong = Variable(full(0, np.uint8, BLOCK))
    for row in loop(0, BLOCK << m, BLOCK):
        bits = sent.load(row, BLOCK) ^ decoded.load(row, BLOCK)
        difference.store(row, bits)
        wrong.value |= bits
    failed.store(0, wrong.value)
    return (wrong.value != 0).any()


@step
def _count_errors(
    difference: Memory, payload: Memory, bits: Value, m: Value, errors: Memory
) -> None:
    """The code is linear, so the difference of two words gives that of their messages."""
    transform_bits(difference, m, BLOCK)
    count = Variable(full(0, np.int16, BLOCK))
    for index in loop(0, bits):
        count.value += difference.load(payload[index] * BLOCK, BLOCK).astype(np.int16)
    errors.store(0, count.value)


@step
def _wrong_codewords(terms: Memory, m: Value, r: Value, failed: Memory, result: Memory) -> None:
    outside = Variable(full(0, np.uint8, BLOCK))
    for monomial in loop(0, 1 << m):
        with when(monomial.bit_count() > r):
            outside.value |= terms.load(monomial * BLOCK, BLOCK)
    result.store(0, failed.load(0, BLOCK) & ~outside.value)


@Kernel
def _score(
    sent: np.ndarray,
    llrs: np.ndarray,
    decoded: np.ndarray,
    scratch: np.ndarray,
    payload: np.ndarray,
    m: int,
    r: int,
    failed: np.ndarray,
    errors: np.ndarray,
    ml_failed: np.ndarray,
) -> None:
    for block in range(len(sent)):
        if not _compare(sent[block], decoded[block], scratch, m, failed[block]):
            continue
        _count_errors(scratch, payload, len(payload), m, errors[block])
        _wrong_codewords(scratch, m, r, failed[block], ml_failed[block])
        for lane in range(BLOCK):
            if ml_failed[block, lane]:
                advantage = 0.0
                for z in range(1 << m):
                    change = np.float64(sent[block, z, lane]) - decoded[block, z, lane]
                    advantage += change * llrs[block, z, lane]
                ml_failed[block, lane] = advantage > 0
