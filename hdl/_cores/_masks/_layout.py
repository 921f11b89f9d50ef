"""The arrangement of the masks core: where each position of a frame is added, and when.

LLRs are added in three stages. As beats arrive, positions that lie `span` apart are added into
partial sums. Then the partial sums that every mask treats alike are joined into terms. Last, for
each mask, the terms are negated and added into the inputs of the FHT.

The blocks, the timing and the area estimate all read this, so they cannot disagree.
"""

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

# The cycles from a frame's last beat to its partial sums: one each for the LLRs to arrive, to be
# turned into two's complement, and to be added.
ADDING_CYCLES = 3
# One step of a multiplexer uses this many select bits. A four-way choice is one or two LUTs deep.
CHOICE_BITS = 2


class Term(NamedTuple):
    """The total of the positions that carry the same code bit in every codeword.

    No mask can tell those positions apart, so they are added once, before any mask is applied.

    Attributes:
        input: The input of the FHT to which the term is added.
        mask_bits: Mask t negates the term if `t & mask_bits` has an odd number of ones.
        offset: 1 if the code's constant offset inverts these positions, and else 0.
        places: The indices of the partial sums that make up the term.
        limit: The largest magnitude that the term can have.
    """

    input: int
    mask_bits: int
    offset: int
    places: tuple[int, ...]
    limit: int


@dataclass(frozen=True)
class Layout:
    """The sizes and the schedule of one masks core.

    Attributes:
        algorithm: The decoder, with its code and number format.
        options: The core's options.
        spacing: The fewest cycles that must lie between two results.
    """

    algorithm: Masks
    options: CoreOptions
    spacing: int

    @property
    def split(self) -> Split:
        """The code's rows, divided into those that the FHT searches and those that make masks."""
        return self.algorithm.split

    @property
    def limit(self) -> int:
        """The largest magnitude of an LLR."""
        return 1 if self.options.hard_input else self.algorithm.format.limit

    @property
    def units(self) -> int:
        """The number of masks that are tried side by side."""
        return self.options.units.numerator

    @property
    def folds(self) -> int:
        """The cycles that a unit takes for one mask."""
        return self.options.units.denominator

    @cached_property
    def span(self) -> int:
        """The number of partial sums. Position j of a frame is added to sum j mod `span`."""
        period, lanes = self.algorithm.code.period, self.options.llrs_per_beat
        if self.options.per_frame:
            # A frame may end at any beat. To be found afterwards, each sum must stay in one lane,
            # so the span is a whole number of beats too.
            span = lcm(period, lanes)
        else:
            # The fewest whole periods that cover one beat.
            span = -(-lanes // period) * period
        return span if span < self.options.n else self.options.beats * lanes

    @property
    def most_repeats(self) -> int:
        """The most positions in one partial sum."""
        return -(-self.options.n // self.span)

    @cached_property
    def terms(self) -> list[Term]:
        """All the terms, in the order of their first positions."""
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
        """For each input of the FHT, the indices in `terms` of the terms that are added to it."""
        inputs: list[list[int]] = [[] for _ in range(self.split.points)]
        for number, term in enumerate(self.terms):
            inputs[term.input].append(number)
        return inputs

    @cached_property
    def term_limit(self) -> int:
        """The largest magnitude that any term can have."""
        return max(term.limit for term in self.terms)

    @cached_property
    def fht(self) -> PeakShape:
        """The parameters of each unit's FHT, which must serve every k in `ks`."""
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
        """The numbers of message bits that a frame may have."""
        k = self.algorithm.code.k
        return range(1 if self.options.per_frame else k, k + 1)

    @property
    def largest_stated_k(self) -> int:
        """The largest k that comes with a frame, which sizes the ports. 0 if frames bring no k."""
        return self.ks[-1] if self.options.per_frame else 0

    def rounds(self, k: int) -> int:
        """Return the number of masks that each unit tries on a frame of `k` message bits."""
        rounds = -(-self.split.search(k).masks // self.units)
        if not self.options.per_frame:
            return rounds
        # A short search that follows a long one must still end at least `spacing` cycles later.
        # It fills the time by trying masks again.
        return max(rounds, -(-self.spacing // self.folds))

    @property
    def most_rounds(self) -> int:
        """The rounds of a frame with the largest k."""
        return self.rounds(self.ks[-1])

    @cached_property
    def joining_steps(self) -> int:
        """The steps of logic that add the partial sums into terms."""
        return ceil_log2(max(len(term.places) for term in self.terms))

    @cached_property
    def masking_steps(self) -> int:
        """The steps of logic in a masker: choosing a beat's terms, negating, and adding."""
        choosing = -(-log2(self.folds) // CHOICE_BITS)
        adding = ceil_log2(max(map(len, self.inputs)))
        return choosing + 1 + adding

    @property
    def ranking_steps(self) -> int:
        """The steps of logic that make each unit's candidate and find the best of the units."""
        return 1 + ceil_log2(self.units)

    @property
    def until_held(self) -> int:
        """The cycles from a frame's `start` to the first cycle in which its terms are held."""
        return ADDING_CYCLES + cycles_for(self.options.depth, self.joining_steps) + 1

    @property
    def until_peak(self) -> int:
        """The cycles from a mask's first beat at a masker to its peak."""
        return cycles_for(self.options.depth, self.masking_steps) + self.fht.latency

    def latency(self, k: int) -> int:
        """Return the cycles from the `start` of a frame of `k` message bits to its result."""
        until_last_round = self.until_held + (self.rounds(k) - 1) * self.folds
        best_of_units = cycles_for(self.options.depth, self.ranking_steps)
        best_of_rounds = 1 if self.most_rounds > 1 else 0
        return until_last_round + self.until_peak + best_of_units + best_of_rounds
