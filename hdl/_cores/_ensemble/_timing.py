"""The ensemble core's sizes and latencies, which the RTL, the area estimate and the reports read.

A `Node` describes the recursive decoder of one permuted frame. `ViewTiming` describes how all the
permutations of a frame pass through copies of that decoder. It also serves the *ring*, the
recirculating pipeline of the core that stops early.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from amaranth.utils import ceil_log2

from ....model import Code
from ....model._common import NumberFormat, shifted_positions
from ..._blocks import fht_latency, projection_latency
from ..._lib import FETCH_CYCLES
from ._parity import parity_latency
from ._sums import Sums


@dataclass(frozen=True, kw_only=True)
class Node:
    """The hardware for one call of the model's recursive function `complete`.

    A node of order 1 is an FHT, and a node of order m - 1 is a parity check. Any other node splits
    its LLRs into pairs (a, b), and has two children. The child `v` decodes the pairs' projection.
    The child `u` then decodes a + b where the word of `v` has a 0, and a - b where it has a 1. The
    bits of that word are called the *flips*. These are the latencies along the way::

        | pairing_cycles | projection_cycles | v.latency | holding_cycles | 1 | u.latency |
                         |<----------------- pairs_to_flips ------------->|
                                                         |<----------- v_to_u ----------->|

    Attributes:
        code: The code that the node decodes.
        format: The format of the frame's LLRs, and of every projection.
        depth: The steps of logic between two registers.
        merge_fht: Whether each FHT merges its last stage into its arg-max.
        beats: The consecutive cycles in which the node's LLRs come.
        sums: The format of the node's LLRs.
        scored: Whether the node also gives its word's *score*, the correlation with its LLRs.
        replayed: Whether the node gets its LLRs a second time, and so needs no delay line for them.
    """

    code: Code
    format: NumberFormat
    depth: int
    merge_fht: bool
    beats: int
    sums: Sums
    scored: bool
    replayed: bool = False

    @property
    def name(self) -> str:
        """A name for the node's instance. Lint tools want it to differ from the enclosing one's."""
        return f"rm{self.code.m}_{self.code.r}"

    @property
    def first_order(self) -> bool:
        """Whether the node is an FHT."""
        return self.code.r == 1

    @property
    def parity_check(self) -> bool:
        """Whether the node's code is a single parity check."""
        return self.code.r == self.code.m - 1

    @property
    def lanes(self) -> int:
        """The LLRs in a beat."""
        return self.code.n // self.beats

    @property
    def score_bits(self) -> int:
        """The width of the score, or 0 if the node gives none.

        The score needs no sign. It is a sum of 8 or more magnitudes, less at most twice the least
        of them.
        """
        return (self.code.n * self.sums.largest).bit_length() if self.scored else 0

    @cached_property
    def u(self) -> "Node":
        """The child that decodes the sums and differences. It has the same order."""
        code = Code(m=self.code.m - 1, r=self.code.r)
        beats = min(self.beats, code.n)
        return replace(self, code=code, beats=beats, sums=self.sums.doubled, replayed=False)

    @cached_property
    def v(self) -> "Node":
        """The child that decodes the projection. Its order is one lower."""
        code = Code(m=self.code.m - 1, r=self.code.r - 1)
        return replace(self.u, code=code, sums=Sums(self.format.limit), scored=False)

    @property
    def pairing_cycles(self) -> int:
        """The cycles to turn one LLR a cycle into consecutive pairs, or 0 with more lanes.

        The run of pairs is half as long as the run of LLRs, and cannot end before the last LLR.
        """
        return self.u.beats + 3 if self.lanes == 1 else 0

    @property
    def saturation_cycles(self) -> int:
        """The extra cycle that saturates sums before the projection, or 0.

        Single LLRs need no saturation. For sums, it shares the projection's first cycle if that has
        room for one more step of logic.
        """
        projection_steps = projection_latency(self.format, 1)
        return 1 if self.sums.terms > 1 and self.depth <= projection_steps else 0

    @property
    def projection_cycles(self) -> int:
        """The cycles from a pair of LLRs to its projection."""
        return self.saturation_cycles + projection_latency(self.format, self.depth)

    @property
    def holding_cycles(self) -> int:
        """The cycle that the word of `v` spends in a register before it is used, or 0.

        The word of an unfolded FHT needs none: it comes from a register, and is used all at once.
        """
        return 0 if self.v.first_order and self.v.beats == 1 else 1

    @property
    def pairs_to_flips(self) -> int:
        """The cycles from a pair of LLRs to the bit that says whether to add or subtract them."""
        return self.projection_cycles + self.v.latency + self.holding_cycles

    @property
    def v_to_u(self) -> int:
        """The cycles from the word of `v` to the word of `u`. The addition takes one of them."""
        return self.holding_cycles + 1 + self.u.latency

    @cached_property
    def latency(self) -> int:
        """The cycles from the first beat to the word."""
        if self.first_order:
            return fht_latency(self.format, self.depth, self.code.n, self.beats, self.merge_fht)
        if self.parity_check:
            return parity_latency(self.depth, self.code.n, self.beats)
        to_v = self.pairing_cycles + self.projection_cycles + self.v.latency
        return to_v + self.v_to_u


@dataclass(frozen=True, kw_only=True)
class ViewTiming:
    """How the permutations of a frame pass through the pipeline.

    They go in *steps* of `root.beats` cycles. In each step, every unit takes one permutation: unit
    j takes number `step * units + j`.

    Attributes:
        root: The decoder of one permutation. Each unit is a copy of it.
        views: The number of permutations of each frame.
        stride: The cyclic shift from one permutation to the next.
        units: The number of units.
        beats: The consecutive cycles in which a frame comes.
    """

    root: Node
    views: int
    stride: int
    units: int
    beats: int

    @property
    def steps(self) -> int:
        """The steps of a frame. In the last one, some units may be idle."""
        return -(-self.views // self.units)

    @property
    def busy(self) -> int:
        """The cycles for which a frame occupies the units."""
        return self.steps * self.root.beats

    @property
    def period(self) -> int:
        """The fewest cycles from one frame to the next."""
        return max(self.busy, self.beats)

    @property
    def issue_cycles(self) -> int:
        """The cycles from the frame register to the units. A folded unit's beat is registered."""
        return 1 if self.root.beats > 1 else 0

    @property
    def copies_onward(self) -> bool:
        """Whether a frame that goes round the ring again leaves through a shift register.

        The frame register of an unfolded core rotates in every cycle. To pick each beat out of it
        would take one more set of long wires for each beat, and those are what congests the router.
        """
        return self.root.beats == 1 and self.steps > 1

    @property
    def onward_cycles(self) -> int:
        """The cycles from a frame's first step to the first beat that goes round the ring again."""
        return self.steps if self.copies_onward else 1

    @property
    def rounds(self) -> int:
        """The rounds of the knock-out between the units' words. Each takes one cycle."""
        return ceil_log2(self.units)

    @property
    def choice_cycles(self) -> int:
        """The cycles from a step's scores to the best word so far.

        After the knock-out, one cycle compares with the best score, and one selects the word.
        """
        return self.rounds + 2

    @property
    def latency(self) -> int:
        """The cycles from a frame's start to its word."""
        last_step = FETCH_CYCLES + self.beats + self.busy - self.root.beats
        return last_step + self.issue_cycles + self.root.latency + self.choice_cycles

    def positions(self, views: int) -> tuple[int, ...]:
        """Return each position's source when a vector moves on by `views` permutations.

        A negative number moves the vector back.
        """
        return shifted_positions(self.root.code.m, self.stride * views)
