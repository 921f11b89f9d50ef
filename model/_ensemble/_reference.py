"""The reference ensemble decoder. The fast decoder and the hardware are tested against it.

A cyclic shift of the positions, z -> alpha^s * z in GF(2^m), maps codewords to codewords. The
ensemble decodes several such permutations of a frame with a cheap recursive decoder, which errs
differently on each, and keeps the word that correlates best with the frame. The options call
these permutations `views`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._common import (
    FLOAT,
    Bits,
    Code,
    Llrs,
    NumberFormat,
    best_word,
    hadamard,
    project,
    shifted_positions,
)


def complete(format: NumberFormat, llrs: Llrs, r: int) -> Bits:
    """Decode each frame to a codeword of order r by the Plotkin recursion.

    A codeword has a word u of order r at its even positions, and u ^ v at its odd positions,
    where v has order r - 1. The decoder finds v first, and then uses v to find u.

    Args:
        format: The number format and the projection rule.
        llrs: Shape `(frames, n)`. Positive means bit 0.
        r: The order of the code.

    Returns:
        The codewords, shape `(frames, n)`.
    """
    n = llrs.shape[1]
    if r == 0:
        # The repetition code: take the sign of the sum.
        return (hadamard(FLOAT, llrs)[:, :1] < 0).repeat(n, axis=1).astype(np.uint8)
    if r == 1:
        return best_word(hadamard(format, llrs))
    if n == 2 ** (r + 1):
        # The single parity check: if the parity is odd, flip the least reliable bit.
        word = (llrs < 0).astype(np.uint8)
        word[np.arange(len(word)), np.abs(llrs).argmin(axis=1)] ^= np.bitwise_xor.reduce(word, 1)
        return word
    a, b = llrs[:, 0::2], llrs[:, 1::2]
    # The sums for u never saturate. Only the inputs of a projection are held to the LLR width.
    held = (a, b) if format.bits is None else np.clip((a, b), -format.limit, format.limit)
    v = complete(format, project(format, held[0], held[1]), r - 1)
    u = complete(format, np.where(v, a - b, a + b), r)
    return np.stack([u, u ^ v], axis=-1).reshape(llrs.shape)


class StopRule(NamedTuple):
    """When the ensemble stops trying further permutations of a frame.

    A word's *score* is its correlation with the frame. The frame stops as soon as any rule holds.

    Attributes:
        views: The most permutations to try.
        agree: Stop once the best score so far has occurred this many times. None turns this off.
        accept: Stop once the LLRs that the best word contradicts make up at most this many 256ths
            of the sum of all LLR magnitudes. None turns this off.
    """

    views: int
    agree: int | None = None
    accept: int | None = None


def decode_views(
    code: Code, format: NumberFormat, llrs: Llrs, stride: int, stop: StopRule
) -> tuple[Bits, NDArray[np.int64]]:
    """Decode permutations of each frame until `stop` ends it, and keep the best word.

    Args:
        code: The Reed-Muller code.
        format: The number format and the projection rule.
        llrs: Shape `(frames, n)`, in that format.
        stride: The cyclic shift between one permutation and the next.
        stop: When to stop.

    Returns:
        The words with the highest score (the earliest on a tie), shape `(frames, n)`, and the
        number of permutations that each frame took, shape `(frames,)`.
    """
    words = np.zeros(llrs.shape, np.uint8)
    best_score = np.full(len(llrs), -np.inf)
    taken, agreeing = np.zeros((2, len(llrs)), np.int64)
    # Unlike `sum`, `cumsum` adds in one fixed order, so floats round as in the fast decoder.
    total = np.abs(llrs).cumsum(axis=1, dtype=np.float64)[:, -1]
    running = np.arange(len(llrs))  # The indices of the frames that have not stopped.
    for t in range(stop.views):
        # Permute, decode, and permute the word back.
        frames, positions = llrs[running], list(shifted_positions(code.m, stride * t))
        word = np.empty(frames.shape, np.uint8)
        word[:, positions] = complete(format, frames[:, positions], code.r)

        score = np.where(word, -frames, frames).cumsum(axis=1, dtype=np.float64)[:, -1]
        better, equal = score > best_score[running], score == best_score[running]
        agreeing[running[equal]] += 1
        agreeing[running[better]] = 1
        words[running[better]] = word[better]
        best_score[running[better]] = score[better]
        taken[running] += 1

        running = running[agreeing[running] < (stop.agree or stop.views)]
        if stop.accept is not None:
            # The LLRs that the best word contradicts have magnitudes that sum to (total -
            # best_score) / 2. Go on while that is above accept / 256 of the total.
            running = running[128 * best_score[running] < (128 - stop.accept) * total[running]]
        if not len(running):
            break
    return words, taken
