"""The plain ensemble decoder. The fast one and the hardware are tested against it."""

import numpy as np
from numpy.typing import NDArray

from .._common import FLOAT, Bits, Code, Llrs, NumberFormat, best_word, hadamard, project, turned


def complete(format: NumberFormat, llrs: Llrs, r: int) -> Bits:
    """A codeword of order r for each row: its projection is decoded, and then the half left."""
    if r == 0:
        return (hadamard(FLOAT, llrs)[:, :1] < 0).repeat(llrs.shape[1], axis=1).astype(np.uint8)
    if r == 1:
        return best_word(hadamard(format, llrs))
    if 2 << r == llrs.shape[1]:
        word = (llrs < 0).astype(np.uint8)
        word[np.arange(len(word)), np.abs(llrs).argmin(axis=1)] ^= np.bitwise_xor.reduce(word, 1)
        return word
    a, b = llrs[:, 0::2], llrs[:, 1::2]
    held = (a, b) if format.bits is None else np.clip((a, b), -format.limit, format.limit)
    v = complete(format, project(format, held[0], held[1]), r - 1)
    u = complete(format, np.where(v, a - b, a + b), r)
    return np.stack([u, u ^ v], axis=-1).reshape(llrs.shape)


def decode_views(
    code: Code, format: NumberFormat, llrs: Llrs, views: int, stride: int, agree: int | None
) -> tuple[Bits, NDArray[np.int64]]:
    """The most likely word of all views, the earliest on a tie, and the views that each took."""
    words, best = np.zeros(llrs.shape, np.uint8), np.full(len(llrs), -np.inf)
    taken, agreeing = np.zeros((2, len(llrs)), np.int64)
    for t in range(views):
        running = agreeing < (agree or views)
        positions, word = list(turned(code.m, stride * t)), np.empty_like(words)
        word[:, positions] = complete(format, llrs[:, positions], code.r)
        # Unlike `sum`, this adds in one fixed order.
        score = np.where(word, -llrs, llrs).cumsum(axis=1, dtype=np.float64)[:, -1]
        better = running & (score > best)
        agreeing = np.where(better, 1, agreeing + (running & (score == best)))
        words[better], best[better] = word[better], score[better]
        taken += running
    return words, taken
