"""The time that frames take when they may exit early: its bounds, and its mean.

Early exit changes the static schedule of `_timing` in two ways. A time slot that no job needs is
cut to `SHORTEST_SLOT` cycles. And a job's next slot waits for the verdict on its previous
iteration, which says whether that iteration's hard decision was a codeword.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from .._interface import TimingBounds
from ._timing import SHORTEST_SLOT, Level

# The cycles from the codeword check's result to the core's output. The word is marked as finished,
# read from its memory, and registered.
_LEAVING_CYCLES = 3


@dataclass(frozen=True)
class ExitTiming:
    """The timing of a core with early exit.

    Attributes:
        level: The outermost level.
        checking: The latency of the codeword check.
        shortest: The fewest cycles from one frame's start to the next that the wrapper allows.
    """

    level: Level
    checking: int
    shortest: int

    @property
    def shortest_round(self) -> int:
        """The cycles of a round that starts a frame and has no work in its other time slots."""
        first, *others = self.level.slots
        return first.duration + SHORTEST_SLOT * len(others)

    @property
    def pace(self) -> int:
        """The cycles to which the scheduler must stretch a round that starts a frame.

        A shorter round would end before the wrapper can offer the next frame, so that frame would
        miss the next round. The result is 1 if no round can be that short.
        """
        return self.shortest if self.shortest_round < self.shortest else 1

    @property
    def bounds(self) -> TimingBounds:
        """The bounds on latency, period and frames in flight that hold for any frames.

        No time slot begins later than it would if every frame took every iteration. But a frame may
        start just behind shortened rounds, and then wait once for a verdict on an earlier frame.
        """
        level, leaving = self.level, self.checking + _LEAVING_CYCLES
        [nominal] = level.job_timings.values()
        # These are the cycles by which each verdict comes after the end of its time slot. Without a
        # skew, the slots are already stretched to cover them.
        waits = [each.decided + level.exit_latency - each.duration for each in level.slots[:-1]]
        wait = max([0, *waits]) if level.skew else 0
        greatest = nominal.latency + wait + leaving
        least_period, last = max(self.shortest_round, self.shortest), level.slots[-1]
        # A frame is still in the core for this long after the end of its last time slot.
        trailing = max(0, last.decided - last.duration + leaving)
        return TimingBounds(
            least_latency=1 + level.slots[0].decided + leaving,
            greatest_latency=greatest,
            worst_period=nominal.period,
            capacity=min(greatest // least_period + 1, level.jobs + trailing // least_period + 1),
            least_period=least_period,
        )

    def mean_period(self, fods: Sequence[int]) -> float:
        """Return the mean cycles per frame for back-to-back frames, by simulating the rounds.

        Args:
            fods: The FODs that the model took for each frame, which tell where the frame exits.
        """
        level = self.level
        work = (each.iteration.count * each.iteration.inner.fods for each in level.slots)
        fods_before = [0, *accumulate(work)]
        # Element i is about the frame that started i rounds ago: the FODs that the frame takes in
        # all, and the cycle in which its latest verdict is due.
        fods_taken, verdict_due = [0] * level.jobs, [0] * level.jobs
        now = 0
        for frame_fods in fods:
            fods_taken, verdict_due = [frame_fods, *fods_taken[:-1]], [0, *verdict_due[:-1]]
            earliest_next_start = now + self.shortest
            for slot in level.slots:
                age = slot.index * level.skew
                now = max(now, verdict_due[age])
                works = fods_taken[age] > fods_before[slot.index]
                verdict_due[age] = now + slot.decided + level.exit_latency if works else 0
                now += slot.duration if works else SHORTEST_SLOT
            now = max(now, earliest_next_start)
        return now / len(fods)
