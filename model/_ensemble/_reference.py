"""The plain ensemble decoder. The fast one and the hardware are tested against it."""

from typing import NamedTuple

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


class StopRule(NamedTuple):
    """A frame stops after `views` views, or once its best score has come `agree` times.

    It also stops once its best word contradicts at most `accept` 256ths of the sum of |LLR|.
    """

    views: int
    agree: int | None = None
    accept: int | None = None


def decode_views(
    code: Code, format: NumberFormat, llrs: Llrs, stride: int, stop: StopRule
) -> tuple[Bits, NDArray[np.int64]]:
    """The most likely word up to the stop, the earliest on a tie, and the views that each took."""
    words, best = np.zeros(llrs.shape, np.uint8), np.full(len(llrs), -np.inf)
    taken, agreeing = np.zeros((2, len(llrs)), np.int64)
    # Unlike `sum`, this adds in one fixed order.
    total = np.abs(llrs).cumsum(axis=1, dtype=np.float64)[:, -1]
    going = np.arange(len(llrs))
    for t in range(stop.views):
        given, positions = llrs[going], list(turned(code.m, stride * t))
        word = np.empty(given.shape, np.uint8)
        word[:, positions] = complete(format, given[:, positions], code.r)
        score = np.where(word, -given, given).cumsum(axis=1, dtype=np.float64)[:, -1]
        better = score > best[going]
        agreeing[going] = np.where(better, 1, agreeing[going] + (score == best[going]))
        words[going[better]], best[going[better]] = word[better], score[better]
        taken[going] += 1
        going = going[agreeing[going] < (stop.agree or stop.views)]
        if stop.accept is not None:
            # The word contradicts (total - best) / 2.
            going = going[128 * best[going] < (128 - stop.accept) * total[going]]
        if not len(going):
            break
    return words, taken
