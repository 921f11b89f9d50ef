"""The decoder of blocks."""

import numpy as np
from numpy.typing import NDArray

from .._common import Blocks, NumberFormat
from .._simd import from_blocks, to_blocks
from ._reference import best_messages
from ._split import Split


class MaskBlockDecoder:
    def __init__(self, split: Split, format: NumberFormat) -> None:
        self._split, self._type = split, np.int32 if format.bits else np.float32

    def decode(self, llrs: Blocks, count: int) -> tuple[Blocks, NDArray[np.int64]]:
        messages = best_messages(self._split, from_blocks(llrs, count).astype(self._type))
        return to_blocks(self._split.code.words_of(messages)), np.full(count, self._split.masks)

    def cancel(self) -> None:
        pass
