"""The ensemble as a decoder family.

The class here connects the family's parts to the interface `Algorithm`, and counts its work. The
options are in `_parameters.py`, and the algorithm itself is in `_reference.py`.
"""

from functools import cache, cached_property
from typing import NamedTuple

from .._common import (
    Advice,
    BlockDecoder,
    Decoded,
    Llrs,
    SearchSpace,
    Trace,
    WordLengths,
    first_order_operations,
)
from ._advice import EnsembleAdvice
from ._parameters import EnsembleParameters
from ._reference import decode_views
from ._search_space import EnsembleSearchSpace
from ._word_lengths import EnsembleWordLengths


class Ensemble(EnsembleParameters):
    """Automorphism ensemble decoding: decode several permutations of a frame, and keep the best.

    The decoder takes `views` permutations, each a cyclic shift by `stride` from the one before,
    unless the rule `agree` or `accept` stops it sooner.
    """

    fods_are_alike = False

    def __str__(self) -> str:
        return f"ensemble of {self.views}, {self.format}, {self.format.rule}"

    def decode_plain(self, llrs: Llrs, trace: Trace | None) -> Decoded:
        words, permutations = decode_views(self.code, self.format, llrs, self.stride, self.stop)
        return Decoded(words, permutations * self.fods_per_permutation)

    def block_decoder(self) -> BlockDecoder:
        # Numba is slow to import, so it is loaded only when a compiled decoder is needed.
        from ._fast import EnsembleBlockDecoder

        settings = self.stride, self.stop, self.fods_per_permutation
        return EnsembleBlockDecoder(self.code, self.format, *settings)

    @property
    def gives_codewords(self) -> bool:
        return True

    @property
    def fods_per_permutation(self) -> int:
        """The FHTs for one permutation, which are of several sizes.

        A code that needs no FHT, but only a parity check or a sum, counts as one.
        """
        return max(1, _recursion_work(self.code.m, self.code.r).fhts)

    @property
    def fods(self) -> int:
        return self.views * self.fods_per_permutation

    @property
    def operations(self) -> int:
        """The operations to decode each permutation, and to correlate its word with the LLRs."""
        decoding, correlation = _recursion_work(self.code.m, self.code.r).operations, self.code.n
        return self.views * (decoding + correlation)

    @property
    def usual_work(self) -> int:
        # These are rough guesses at the permutations that a frame takes before it stops.
        if self.accept is not None:
            permutations = 8
        elif self.agree is not None:
            permutations = 4 * self.agree
        else:
            permutations = self.views
        return self.operations * min(self.views, permutations) // self.views

    @cached_property
    def word_lengths(self) -> WordLengths:
        return EnsembleWordLengths(self.code, self.format)

    @property
    def advice(self) -> Advice:
        return EnsembleAdvice(self)

    @property
    def search_space(self) -> SearchSpace:
        return EnsembleSearchSpace(self)


class _Work(NamedTuple):
    fhts: int
    operations: int


@cache
def _recursion_work(m: int, r: int) -> _Work:
    """Return the work of the recursive decoder on one permutation of a frame of RM(m, r)."""
    n = 1 << m
    if r == 0:
        return _Work(fhts=0, operations=n - 1)
    if r == 1:
        return _Work(fhts=1, operations=first_order_operations(m))
    if r == m - 1:
        # This is a single parity check.
        return _Work(fhts=0, operations=2 * n)
    # The word is split into (u, u + v). Making the LLRs of u and of v takes n / 2 operations each.
    v, u = _recursion_work(m - 1, r - 1), _recursion_work(m - 1, r)
    return _Work(fhts=v.fhts + u.fhts, operations=v.operations + u.operations + n)
