"""The decoder family `masks`: exact maximum likelihood for any short linear code.

The code is split into a first-order code and *masks*, the patterns that are added to its words. The
classes here connect the family to the interface `Algorithm`. The algorithm itself is in
`_reference.py`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._common import (
    FHT_OPTIONS,
    Advice,
    Algorithm,
    BlockDecoder,
    Decoded,
    Llrs,
    SearchSpace,
    Trace,
    WordLengths,
    first_order_operations,
)
from ._code import MatrixCode
from ._reference import best_messages
from ._search_space import MasksSearchSpace
from ._split import Split, split_of


@dataclass(frozen=True, kw_only=True)
class Masks(Algorithm):
    """Exact maximum-likelihood decoding, by one FHT for each mask. It has no options of its own."""

    code: MatrixCode
    code_type = MatrixCode
    refused_options = (*FHT_OPTIONS, "rule", "correction")

    def __str__(self) -> str:
        return f"masks, {self.format}"

    @property
    def split(self) -> Split:
        """How the code's rows are divided between the FHT and the masks."""
        return split_of(self.code)

    def decode_plain(self, llrs: Llrs, trace: Trace | None) -> Decoded:
        words = self.code.words_of(best_messages(self.split, llrs))
        return Decoded(words, np.full(len(llrs), self.fods, np.int64))

    def block_decoder(self) -> BlockDecoder:
        # Numba is slow to import, so it is loaded only when a compiled decoder is needed.
        from ._fast import MaskBlockDecoder

        return MaskBlockDecoder(self.split, self.format)

    @property
    def gives_codewords(self) -> bool:
        return True

    @property
    def fods(self) -> int:
        return self.split.masks

    @property
    def operations(self) -> int:
        split, period = self.split, self.code.period
        adding_repeats = self.code.n - period
        # Positions that share an input of the FHT are added together, once for each mask.
        adding_shared_inputs = period - len(np.unique(split.inputs))
        per_mask = adding_shared_inputs + first_order_operations(len(split.linear))
        choosing_best_mask = split.masks - 1
        return adding_repeats + split.masks * per_mask + choosing_best_mask

    @property
    def usual_work(self) -> int:
        return self.code.n + self.operations

    @cached_property
    def word_lengths(self) -> WordLengths:
        return _MasksWordLengths(self.code, self.format)

    @property
    def advice(self) -> Advice:
        return _MasksAdvice(self)

    @property
    def search_space(self) -> SearchSpace:
        return MasksSearchSpace(self.code, self.format)


class _MasksWordLengths(WordLengths):
    """The data path has one sum, a word's correlation with the LLRs, which never saturates."""

    def sum_limits(self) -> dict[str, int]:
        return {"score": self.format.limit * self.code.n}


class _MasksAdvice(Advice):
    """The decoder is exact, so only a user's matrix can call for a warning."""

    def __init__(self, masks: Masks) -> None:
        self._masks = masks

    def facts(self) -> dict[str, str]:
        split = self._masks.split
        masks = f"{split.masks:,}, over an FHT of {split.points:,} (exact maximum likelihood)"
        return {"masks": masks, "operations a frame": f"{self._masks.operations:,}"}

    def caution(self) -> str | None:
        return self._masks.code.caution()
