"""The ensemble's answers to the study of word lengths."""

import numpy as np
from numpy.typing import NDArray

from .._common import Code, Llrs, WordLengths, project


class EnsembleWordLengths(WordLengths):
    """The ensemble's fixed-point data path. Its sums never saturate."""

    code: Code

    def sum_limits(self) -> dict[str, int]:
        return {"score": self.format.limit * self.code.n}

    def survives(self, magnitudes: Llrs) -> NDArray[np.bool_]:
        # The weakest values are those that have been projected r - 1 times in a row. A code that
        # is a single parity check is decoded without projections.
        is_parity_check = self.code.r == self.code.m - 1
        for _ in range(0 if is_parity_check else self.code.r - 1):
            magnitudes = project(self.format, magnitudes, magnitudes)
        return magnitudes > 0
