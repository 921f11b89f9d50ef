"""MFP-RPA as a decoder family, and the simpler decoder that it becomes below order 2.

The classes here only connect the family's parts to the interface `Algorithm`. The options are in
`_parameters.py`, and the algorithm itself is in `_reference.py`.
"""

from functools import cached_property
from typing import Any

import numpy as np

from .._common import (
    FLOAT,
    Advice,
    Algorithm,
    Baselines,
    BlockCode,
    BlockDecoder,
    Decoded,
    Llrs,
    SearchSpace,
    Trace,
    WordLengths,
    hadamard,
    reed_decode,
)
from .._support import Json
from ._advice import FirstOrderAdvice, RpaAdvice
from ._lists import selection_name
from ._parameters import RpaParameters
from ._plan import DEFAULT_ITERATIONS, default_factors, plan_operations
from ._reference import decode_schedule
from ._search_space import FirstOrderSearchSpace, RpaSearchSpace, rpa_baselines
from ._word_lengths import RpaWordLengths


class Rpa(RpaParameters):
    """Multi-factor pruned recursive projection-aggregation (MFP-RPA) decoding."""

    adds_votes = True

    @classmethod
    def build(cls, **fields: Any) -> Algorithm:
        return (Rpa if fields["code"].r >= 2 else FirstOrder)(**fields)

    def implied_options(self) -> Json:
        usual = {"gain": self.usual_gain, "vote_shift": self.usual_vote_shift}
        if self.prune is None:
            # The plan was given as counts, which fix the number of iterations.
            return usual | {"iterations": self.iterations}
        factors = default_factors(self.code.r)
        return usual | {"plan": self.plan, "prune": factors, "iterations": DEFAULT_ITERATIONS}

    def key_options(self) -> Json:
        # The key holds the plan's counts, whether they were given or follow from the factors.
        return {
            "plan": str(self.plan),
            "prune": None,
            "iterations": None,
            "gain": self.gain or None,
            "vote_shift": self.vote_shift,
        }

    def __str__(self) -> str:
        selection = selection_name(self.select)
        return f"{self.fods:,} FODs, {self.format}, {self.format.rule}, {selection}"

    def decode_plain(self, llrs: Llrs, trace: Trace | None) -> Decoded:
        if self.code.r > 0:
            words, fods, _ = decode_schedule(self, self.schedule, llrs, trace, ())
        else:
            # A repetition code is decoded by the sign of the sum, which is Hadamard coefficient 0.
            negative = hadamard(FLOAT, llrs)[:, :1] < 0
            words, fods = negative.repeat(self.code.n, axis=1), np.zeros(len(llrs), np.int64)
        words = words.astype(np.uint8)
        return Decoded(reed_decode(words, self.code) if self.reed else words, fods)

    def block_decoder(self) -> BlockDecoder:
        # Numba is slow to import, so it is loaded only when a compiled decoder is needed.
        from ._fast import RpaBlockDecoder

        return RpaBlockDecoder(self)

    def soft_output(self, llrs: Llrs) -> Llrs | None:
        """Return the last iteration's totals, or None below order 2, where there are none."""
        if self.schedule is None:
            return None
        _, _, totals = decode_schedule(self, self.schedule, llrs, None, ())
        return totals

    @property
    def gives_codewords(self) -> bool:
        return self.reed or self.code.r <= 1

    @property
    def operations(self) -> int:
        return plan_operations(self.code.m, self.plan)

    @property
    def stops_early(self) -> bool:
        return self.early_exit or self.syndrome_stop or self.theta is not None

    @cached_property
    def word_lengths(self) -> WordLengths:
        return RpaWordLengths(self) if self.code.r > 0 else WordLengths(self.code, self.format)

    @property
    def advice(self) -> Advice:
        return RpaAdvice(self)

    @property
    def search_space(self) -> SearchSpace:
        return RpaSearchSpace(self)

    @classmethod
    def baselines(cls, code: BlockCode) -> Baselines:
        return rpa_baselines(code)


class FirstOrder(Rpa):
    """MFP-RPA below order 2, where it takes no projections and is maximum-likelihood.

    Order 1 is decoded by one first-order decoding, and order 0 by the sign of the LLRs' sum.
    """

    adds_votes = False

    @property
    def advice(self) -> Advice:
        return FirstOrderAdvice(self)

    @property
    def search_space(self) -> SearchSpace:
        return FirstOrderSearchSpace(self)
