"""The reference decoder of masks. The fast decoder and the hardware are tested against it."""

import numpy as np
from numpy.typing import NDArray

from .._common import FLOAT, Llrs, hadamard
from ._binary import parity
from ._split import Split


def best_messages(split: Split, llrs: Llrs) -> NDArray[np.int64]:
    """Find the message whose codeword correlates best with each frame.

    Args:
        split: The code, split into the rows that the FHT decodes, a sign and masks.
        llrs: Shape `(frames, n)`, as int32 or float32. Positive means bit 0.

    Returns:
        The messages as numbers, shape `(frames,)`. Of equally good ones, the lowest rank wins.
    """
    code, frames = split.code, np.arange(len(llrs))
    # Remove the code's fixed offset word, and add up the positions that repeat one another.
    sums = code.add_repeats(np.where(code.offset, -llrs, llrs))
    best_score = np.full(len(llrs), -np.inf)
    best_rank, messages = np.zeros((2, len(llrs)), np.int64)
    for mask in range(split.masks):
        # Remove the mask, and add each position to its input of the FHT.
        masked = np.where(parity(mask & split.mask_bits), -sums, sums)
        inputs = np.zeros((len(llrs), split.points), llrs.dtype)
        np.add.at(inputs.T, split.inputs, masked.T)

        # Each coefficient is the correlation with one codeword. If the code has the all-ones word,
        # the coefficient's negative is the correlation with that codeword's inverse.
        spectrum = hadamard(FLOAT, inputs)
        scores = np.abs(spectrum) if split.sign else spectrum
        index = scores.argmax(axis=1)
        score, rank = scores[frames, index], split.ranks[mask, index]
        message = np.where(spectrum[frames, index] < 0, rank ^ split.sign, rank)

        better = (score > best_score) | ((score == best_score) & (rank < best_rank))
        best_score[better], best_rank[better] = score[better], rank[better]
        messages[better] = message[better]
    return messages
