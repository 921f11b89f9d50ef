"""The plain decoder. The fast one and the hardware are tested against it."""

import numpy as np
from numpy.typing import NDArray

from .._common import FLOAT, Llrs, hadamard
from ._binary import parity
from ._split import Split


def best_messages(split: Split, llrs: Llrs) -> NDArray[np.int64]:
    """For int32 or float32 `llrs[frames, n]`, the messages of highest correlation, as numbers."""
    code, frames = split.code, np.arange(len(llrs))
    sums = code.add_repeats(np.where(code.offset, -llrs, llrs))
    best = np.full(len(llrs), -np.inf)
    ranks, messages = np.zeros((2, len(llrs)), np.int64)
    for mask in range(split.masks):
        masked = np.where(parity(mask & split.mask_bits), -sums, sums)
        inputs = np.zeros((len(llrs), split.points), llrs.dtype)
        np.add.at(inputs.T, split.inputs, masked.T)
        spectrum = hadamard(FLOAT, inputs)
        scores = np.abs(spectrum) if split.sign else spectrum
        index = scores.argmax(axis=1)
        score, rank = scores[frames, index], split.ranks[mask, index]
        better = (score > best) | (score == best) & (rank < ranks)
        best[better], ranks[better] = score[better], rank[better]
        messages[better] = (rank ^ split.sign * (spectrum[frames, index] < 0))[better]
    return messages
