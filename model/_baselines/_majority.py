"""Reed's majority decoder on the signs of the LLRs."""

import numpy as np

from .._common import Code, Decoded, Llrs, reed_decode
from ._base import BuiltInDecoder


class ReedDecoder(BuiltInDecoder):
    """A hard-decision baseline, which ignores the LLRs' magnitudes."""

    def __init__(self, code: Code) -> None:
        super().__init__(code, "Reed", kind="reed")
        # For each monomial, the decoder XORs within its cosets, counts the votes, and subtracts the
        # monomial's row from the word.
        self.operations = sum(code.n - 1 + (code.n >> s.bit_count()) for s in code.monomials)

    def _decode(self, llrs: Llrs) -> Decoded:
        words = reed_decode((llrs < 0).astype(np.uint8), self.code)
        return Decoded(words, np.zeros(len(llrs), np.int64))
