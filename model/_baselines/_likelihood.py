"""Exact maximum-likelihood decoding of small codes, by the cheaper of two searches."""

import numpy as np

from .._common import Bits, Code, Decoded, Llrs, best_word, hadamard, xor_butterfly
from .._support import InputError
from ._base import BuiltInDecoder, in_batches

# The limit on n times the number of cosets or of trellis states. RM(6,2) and RM(10,8) just fit.
MAX_SEARCH = 1 << 21


class LikelihoodDecoder(BuiltInDecoder):
    """Exact maximum-likelihood decoding, by whichever of two searches is smaller for the code.

    A low-rate code is searched by one first-order decoding for each of its cosets of RM(m, 1). A
    high-rate code is searched by the Viterbi algorithm on the trellis of partial syndromes.
    """

    def __init__(self, code: Code) -> None:
        super().__init__(code, "ML", kind="ml")
        cosets, states = 2 ** (code.k - code.m - 1), 2 ** (code.n - code.k)
        if min(cosets, states) * code.n > MAX_SEARCH:
            raise InputError(
                f"exact ML is out of reach for {code}: it takes RM(5,2), RM(6,2), r <= 1 and "
                "r >= m - 2; use scl with a long list, whose ML errors bound the ML rate from below"
            )
        self.fods = cosets if cosets <= states else 0

    def _decode(self, llrs: Llrs) -> Decoded:
        from ._lane_kernels import LANES

        search = self._search_cosets if self.fods else self._search_trellis
        return in_batches(
            lambda part: Decoded(search(part), np.full(len(part), self.fods)), llrs, LANES
        )

    def _search_cosets(self, llrs: Llrs) -> Bits:
        from ._lane_kernels import best_coset, rows, to_lanes, workspace

        monomials = np.array([s for s in self.code.monomials if s.bit_count() > 1], np.int64)
        chosen = rows(1, np.int32)
        best_coset(to_lanes(llrs), self.code.m, monomials, workspace(self.code.m), chosen)
        coefficients = np.zeros(llrs.shape, np.uint8)
        coefficients[:, monomials] = (chosen[: len(llrs), None] >> np.arange(len(monomials))) & 1
        # The kernel has found only the best coset. One more FHT finds the best word within it.
        leader = xor_butterfly(coefficients)
        return leader ^ best_word(hadamard(self.format, np.where(leader, -llrs, llrs)))

    def _search_trellis(self, llrs: Llrs) -> Bits:
        from ._lane_kernels import best_path, rows, to_lanes

        dual = Code(m=self.code.m, r=self.code.m - self.code.r - 1)
        checks = dual.encode(np.eye(dual.k, dtype=np.uint8))
        words = np.empty(llrs.shape, np.uint8)
        costs, ones = rows(1 << dual.k, np.float64), rows(self.code.n << dual.k, np.uint8)
        columns = (1 << np.arange(dual.k)) @ checks
        best_path(to_lanes(llrs), columns, costs, ones, words)
        return words
