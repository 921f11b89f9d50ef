"""Where each position is added, and when. The blocks, the timing and the area all read this."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from math import lcm
from typing import NamedTuple

from amaranth.utils import ceil_log2

from ....model._common import CoreOptions
from ....model._masks import Masks, Split
from ..._blocks import PeakShape
from ..._lib import cycles_for, log2

# From a frame's last beat to its sums: the arrival, two's complement, and the addition.
ADDING_CYCLES = 3
# A four-way choice is one or two LUTs deep.
CHOICE_BITS = 2


class Term(NamedTuple):
    """The positions that all rows and the offset agree on. They are added once, before the masks.

    `places` are their partial sums, and `limit` is the largest magnitude of their total.
    """

    input: int
    mask_bits: int
    offset: int
    places: tuple[int, ...]
    limit: int


@dataclass(frozen=True)
class Layout:
    """The core of `algorithm` with these `options`, whose results are `spacing` cycles apart."""

    algorithm: Masks
    options: CoreOptions
    spacing: int

    @property
    def split(self) -> Split:
        return self.algorithm.split

    @property
    def limit(self) -> int:
        """The largest magnitude of an LLR."""
        return 1 if self.options.hard_input else self.algorithm.format.limit

    @property
    def units(self) -> int:
        return self.options.units.numerator

    @property
    def folds(self) -> int:
        """The cycles that a mask takes."""
        return self.options.units.denominator

    @cached_property
    def span(self) -> int:
        """The partial sums kept as a frame arrives. Position j is added to position j - `span`."""
        period, lanes = self.algorithm.code.period, self.options.llrs_per_beat
        # Where the length varies, a sum must come back to its own lane to be found afterwards.
        span = lcm(period, lanes) if self.options.per_frame else -(-lanes // period) * period
        return span if span < self.options.n else self.options.beats * lanes

    @property
    def passes(self) -> int:
        """The most positions in a partial sum."""
        return -(-self.options.n // self.span)

    @cached_property
    def terms(self) -> list[Term]:
        code, split = self.algorithm.code, self.split
        places: dict[tuple[int, int, int], list[int]] = defaultdict(list)
        for place in range(min(self.span, code.n)):
            z = place % code.period
            places[int(split.inputs[z]), int(split.mask_bits[z]), int(code.offset[z])].append(place)
        counts = [len(range(place, code.n, self.span)) for place in range(self.span)]
        return [
            Term(*key, tuple(each), self.limit * sum(counts[place] for place in each))
            for key, each in places.items()
        ]

    @cached_property
    def inputs(self) -> list[list[int]]:
        """For each input of the FHT, the numbers of its terms."""
        inputs: list[list[int]] = [[] for _ in range(self.split.points)]
        for number, term in enumerate(self.terms):
            inputs[term.input].append(number)
        return inputs

    @cached_property
    def term_limit(self) -> int:
        return max(term.limit for term in self.terms)

    @cached_property
    def fht(self) -> PeakShape:
        searches = [self.split.search(k) for k in self.ks]
        return PeakShape(
            limit=max(sum(self.terms[number].limit for number in each) for each in self.inputs),
            depth=self.options.depth,
            points=self.split.points,
            beats=self.folds,
            merge=self.options.merge_fht,
            least_points=searches[0].points,
            signs=frozenset(search.signed for search in searches),
        )

    @property
    def ks(self) -> range:
        """The message lengths that a frame may have."""
        k = self.algorithm.code.k
        return range(1 if self.options.per_frame else k, k + 1)

    @property
    def largest_stated_k(self) -> int:
        """The largest k that comes with a frame, which sizes the ports. 0 if frames bring no k."""
        return self.ks[-1] if self.options.per_frame else 0

    def rounds(self, k: int) -> int:
        """The masks that each unit tries on a frame of `k` message bits."""
        rounds = -(-self.split.search(k).masks // self.units)
        # A short search after a long one must not end too soon after it, so it tries masks again.
        return max(rounds, -(-self.spacing // self.folds)) if self.options.per_frame else rounds

    @property
    def most_rounds(self) -> int:
        return self.rounds(self.ks[-1])

    @cached_property
    def joining_steps(self) -> int:
        return ceil_log2(max(len(term.places) for term in self.terms))

    @cached_property
    def masking_steps(self) -> int:
        """The choice of a beat's terms, their negation, and the sum of those on one input."""
        return -(-log2(self.folds) // CHOICE_BITS) + 1 + ceil_log2(max(map(len, self.inputs)))

    @property
    def ranking_steps(self) -> int:
        return 1 + ceil_log2(self.units)

    @property
    def until_held(self) -> int:
        """Cycles from a frame's `start` to the first in which its terms are held."""
        return ADDING_CYCLES + cycles_for(self.options.depth, self.joining_steps) + 1

    @property
    def until_peak(self) -> int:
        """Cycles from a mask's first beat to its peak."""
        return cycles_for(self.options.depth, self.masking_steps) + self.fht.latency

    def latency(self, k: int) -> int:
        ranking = cycles_for(self.options.depth, self.ranking_steps) + (self.most_rounds > 1)
        return self.until_held + (self.rounds(k) - 1) * self.folds + self.until_peak + ranking
