"""The ensemble core's sizes and latencies. The RTL, the area estimate and the reports read this."""

from dataclasses import dataclass, replace
from functools import cached_property

from amaranth.utils import ceil_log2

from ....model import Code
from ....model._common import NumberFormat, turned
from ..._blocks import fht_latency, projection_latency
from ..._lib import FETCH_CYCLES
from ._parity import parity_latency
from ._sums import Sums


@dataclass(frozen=True, kw_only=True)
class Node:
    """One call of the model's `complete`, on LLRs in the format `sums` that come in `beats` cycles.

    Unless it is a leaf, it splits into `v`, on the projection, and then `u`, on the sums.
    """

    code: Code
    format: NumberFormat
    depth: int
    merge_fht: bool
    beats: int
    sums: Sums
    scored: bool
    replayed: bool = False
    """Whether its LLRs are given to it a second time, so that it need not hold them."""

    @property
    def name(self) -> str:
        """For its instance, which lint tools want named unlike the one around it."""
        return f"rm{self.code.m}_{self.code.r}"

    @property
    def first_order(self) -> bool:
        return self.code.r == 1

    @property
    def parity_check(self) -> bool:
        return self.code.r == self.code.m - 1

    @property
    def lanes(self) -> int:
        return self.code.n // self.beats

    @property
    def score_bits(self) -> int:
        """A score is never negative: it totals 8 or more magnitudes, less twice the least."""
        return (self.code.n * self.sums.largest).bit_length() if self.scored else 0

    @cached_property
    def u(self) -> "Node":
        code = Code(m=self.code.m - 1, r=self.code.r)
        beats = min(self.beats, code.n)
        return replace(self, code=code, beats=beats, sums=self.sums.doubled, replayed=False)

    @cached_property
    def v(self) -> "Node":
        code = Code(m=self.code.m - 1, r=self.code.r - 1)
        return replace(self.u, code=code, sums=Sums(self.format.limit), scored=False)

    @property
    def pairing(self) -> int:
        """The cycles to turn single LLRs into a burst of pairs, which must end after the last."""
        return self.u.beats + 3 if self.lanes == 1 else 0

    @property
    def saturating(self) -> int:
        """Saturation shares the projection's first cycle, if that has room for one more step."""
        return int(self.sums.terms > 1 and self.depth <= projection_latency(self.format, 1))

    @property
    def projecting(self) -> int:
        return self.saturating + projection_latency(self.format, self.depth)

    @property
    def holding(self) -> int:
        """The word of `v` takes a register, unless it comes from one and is used all at once."""
        return int(self.v.beats > 1 or not self.v.first_order)

    @property
    def waiting(self) -> int:
        """From a pair of LLRs to the bit that says whether to add or subtract them."""
        return self.projecting + self.v.latency + self.holding

    @property
    def finishing(self) -> int:
        """From the word of `v` to that of `u`. The addition takes one cycle."""
        return self.holding + 1 + self.u.latency

    @cached_property
    def latency(self) -> int:
        """From the first beat to the word."""
        if self.first_order:
            return fht_latency(self.format, self.depth, self.code.n, self.beats, self.merge_fht)
        if self.parity_check:
            return parity_latency(self.depth, self.code.n, self.beats)
        return self.pairing + self.projecting + self.v.latency + self.finishing


@dataclass(frozen=True, kw_only=True)
class ViewTiming:
    """A frame comes in `beats` cycles. Its `views` then pass through `units` copies of `root`.

    They go in steps of `root.beats` cycles, and unit j takes view j of each step.
    """

    root: Node
    views: int
    stride: int
    units: int
    beats: int

    @property
    def steps(self) -> int:
        return -(-self.views // self.units)

    @property
    def busy(self) -> int:
        return self.steps * self.root.beats

    @property
    def period(self) -> int:
        return max(self.busy, self.beats)

    @property
    def issuing(self) -> int:
        """From the frame register to the units. A folded one gets its beat through a register."""
        return int(self.root.beats > 1)

    @property
    def rounds(self) -> int:
        """The cycles of the knock-out between the units."""
        return ceil_log2(self.units)

    @property
    def choosing(self) -> int:
        """From a step's scores to the best word so far: one cycle compares, and one selects."""
        return self.rounds + 2

    @property
    def latency(self) -> int:
        """From a frame's start to its word."""
        last_step = FETCH_CYCLES + self.beats + self.busy - self.root.beats
        return last_step + self.issuing + self.root.latency + self.choosing

    def positions(self, views: int) -> tuple[int, ...]:
        """Where each element of a vector comes from when it moves on by that many views."""
        return turned(self.root.code.m, self.stride * views)
