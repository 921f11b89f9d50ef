"""The time that frames take when they may exit early: its bounds, and its mean.

A slot that no job needs is cut short, and a job's slot waits for the verdict on its last one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from .._interface import TimingBounds
from ._timing import SHORTEST_SLOT, Level

# From the codeword check to the word: it is marked as finished, read, and registered.
_LEAVING_CYCLES = 3


@dataclass(frozen=True)
class ExitTiming:
    """That of the outermost `level`, whose codeword check takes `checking` cycles.

    Frames start at least `shortest` cycles apart.
    """

    level: Level
    checking: int
    shortest: int

    @property
    def shortest_round(self) -> int:
        """Of those that start a frame."""
        first, *others = self.level.slots
        return first.duration + SHORTEST_SLOT * len(others)

    @property
    def pace(self) -> int:
        """The length to which rounds must be stretched, or else the next frame would miss one."""
        return self.shortest if self.shortest_round < self.shortest else 1

    @property
    def bounds(self) -> TimingBounds:
        """No slot begins later than it would if every frame took every iteration.

        But a frame may start just behind shortened rounds, and wait once for a verdict of theirs.
        """
        level, leaving = self.level, self.checking + _LEAVING_CYCLES
        [nominal] = level.job_timings.values()
        waits = [each.decided + level.exit_latency - each.duration for each in level.slots[:-1]]
        wait = max([0, *waits]) if level.skew else 0
        greatest = nominal.latency + wait + leaving
        apart, last = max(self.shortest_round, self.shortest), level.slots[-1]
        trailing = max(0, last.decided - last.duration + leaving)
        return TimingBounds(
            least_latency=1 + level.slots[0].decided + leaving,
            greatest_latency=greatest,
            worst_period=nominal.period,
            capacity=min(greatest // apart + 1, level.jobs + trailing // apart + 1),
            least_period=apart,
        )

    def mean_period(self, fods: Sequence[int]) -> float:
        """The cycles a frame, if frames that take so many `fods` come back to back."""
        level = self.level
        work = (each.iteration.count * each.iteration.inner.fods for each in level.slots)
        before = [0, *accumulate(work)]
        # For each round: the FODs of the frame that it started, and when its verdict is due.
        taken, due = [0] * level.jobs, [0] * level.jobs
        now = 0
        for frame in fods:
            taken, due, earliest = [frame, *taken[:-1]], [0, *due[:-1]], now + self.shortest
            for slot in level.slots:
                age = slot.index * level.skew
                now, works = max(now, due[age]), taken[age] > before[slot.index]
                due[age] = now + slot.decided + level.exit_latency if works else 0
                now += slot.duration if works else SHORTEST_SLOT
            now = max(now, earliest)
        return now / len(fods)
