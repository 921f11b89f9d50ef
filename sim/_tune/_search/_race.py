"""The search for the *front*: the designs that have fewer errors than every cheaper one.

Each generation is a few neighbours of designs on the front. They *race*: all decode the same hard
frames, in rounds that each double the frames seen, and a design is dropped once it is clearly worse
than a cheaper one. Those that finish may join the front.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from random import Random

from ....model import Design, InputError
from .._goal import Goal
from .._measure import MAX_CANDIDATE_FODS, HardFrames, Score
from ._cost import Cost, best_core, cost_of
from ._space import Space

GENERATION = 12
"""The number of designs that race at once."""

# A candidate is dropped once it is this many standard deviations behind one that costs no more.
_CLEAR_LOSS = 1.3
# The first round is long enough for a design at the aim to make at least this many errors.
_FIRST_ROUND_ERRORS = 25
# A design with more than this many times the FER allowed is of no use to the goal. Its score would
# also be wrong, since it makes many errors on the easy frames that were left out.
_WORST_OF_INTEREST = 6


@dataclass(frozen=True)
class Entry:
    """A design in the search, with its cost and its errors so far."""

    cost: Cost
    score: Score


def pareto(entries: Iterable[Entry]) -> list[Entry]:
    """Return the entries that have fewer errors than every cheaper one, cheapest first."""
    front: list[Entry] = []
    for entry in sorted(entries, key=lambda each: (each.cost.rank, each.score.errors)):
        if not front or entry.score.errors < front[-1].score.errors:
            front.append(entry)
    return front


def clearly_worse(score: Score, rival: Score) -> bool:
    """Return whether `score` loses to `rival` in a sign test on the frames where they differ."""
    theirs = rival.first(score.seen)
    lost, won = (score.failed & ~theirs).bit_count(), (theirs & ~score.failed).bit_count()
    return lost - won > _CLEAR_LOSS * math.sqrt(lost + won)


class Search:
    """The front so far, and the means to improve it.

    Attributes:
        goal: The goal, which sets each design's cost.
        space: The designs that may be tried.
        hard_frames: The frames on which all designs are compared.
        aim: The number of errors in those frames that a winner may have.
        front: The best designs so far, cheapest first, and so with the most errors first.
        tried: The keys of all designs that have finished a race or been dropped from one.
        dropped_early: The number of designs that were dropped before they had seen all frames.
    """

    def __init__(self, goal: Goal, space: Space, hard_frames: HardFrames, aim: float) -> None:
        self.goal, self.space, self.hard_frames, self.aim = goal, space, hard_frames, aim
        self.front: list[Entry] = []
        self.tried: set[str] = set()
        self.dropped_early = 0

    def leader(self, errors: float) -> Entry:
        """Return the cheapest design with at most this many `errors`, or else the most accurate."""
        return next((each for each in self.front if each.score.errors <= errors), self.front[-1])

    def resume(self, front: Sequence[Score]) -> None:
        """Take up the `front` of an earlier run, and measure it on any frames added since."""
        # A stored front may hold designs whose scale is too large for their rate of false alarms.
        front = [each for each in front if self.space.allowed(each.design) == each.design]
        for score in self.hard_frames.measure(front, len(self.hard_frames), math.inf):
            self._admit(Entry(cost_of(score.design, self.goal), score))

    def untried(self, designs: Iterable[Design | None], most: int, *, nearby: bool) -> list[Entry]:
        """Return entries for those of the designs that are new and can be built.

        Args:
            designs: The designs to consider, in order. None is skipped.
            most: The most entries to return.
            nearby: Whether the designs have the core options of a good neighbour already, so that
                the search for their best core can be short.
        """
        entries: dict[str, Entry] = {}
        for design in designs:
            if design is None or design.key in self.tried or design.key in entries:
                continue
            with suppress(InputError):
                if design.fods <= MAX_CANDIDATE_FODS:
                    cost = cost_of(design, self.goal) if nearby else None
                    if cost is None or cost.misses:
                        cost = best_core(design, self.goal, self.space.held, nearby=nearby)
                    entries[design.key] = Entry(cost, Score(design=cost.design))
            if len(entries) >= most:
                break
        return list(entries.values())

    def _admit(self, entry: Entry) -> None:
        """Put `entry` on the front if it belongs there, and then look for a better core for it."""
        self.front = pareto([*self.front, entry])
        if any(each is entry for each in self.front):
            cost = best_core(entry.cost.design, self.goal, self.space.held, nearby=True)
            better = Entry(cost, replace(entry.score, design=cost.design))
            self.front = pareto([better, *self.front])

    def propose(self, most: int, *, evenly: bool = False) -> list[Entry]:
        """Return new neighbours of the designs on the front, or none once they are used up.

        Args:
            most: The most entries to return.
            evenly: Whether to draw from the whole front alike. If not, designs near the aim are
                favoured.
        """
        rng = Random(f"{self.hard_frames.noise.seed} {len(self.tried)}")
        centre = self.leader(self.aim).score.errors + 1
        weights = [
            1 / (0.15 + abs(math.log((each.score.errors + 1) / centre))) ** 2 for each in self.front
        ]
        parents = rng.choices(self.front, None if evenly else weights, k=40 * GENERATION)
        moved = (self.space.neighbour(each.score.design, rng) for each in parents)
        return self.untried(moved, most, nearby=True)

    def race(self, entries: Sequence[Entry], deadline: float) -> None:
        """Measure `entries` on ever more frames, drop the clear losers, and admit the rest.

        An entry that the `deadline` cuts short counts as untried.
        """
        for frames in self._rounds():
            scores = self.hard_frames.measure([each.score for each in entries], frames, deadline)
            measured = [replace(e, score=score) for e, score in zip(entries, scores, strict=True)]
            entries = []
            for entry in (each for each in measured if each.score.seen >= frames):
                if frames < len(self.hard_frames) and not self._hopeless(entry):
                    entries.append(entry)
                    continue
                self.tried.add(entry.score.design.key)
                if frames < len(self.hard_frames):
                    self.dropped_early += 1
                else:
                    self._admit(entry)
        while len(self.front) > 1 and self._far_off(self.front[0].score):
            del self.front[0]

    def _rounds(self) -> list[int]:
        """Return the number of frames that an entry has seen after each round of a race."""
        halvings = int(math.log2(max(self.aim / _FIRST_ROUND_ERRORS, 1))) if self.front else 0
        return [max(len(self.hard_frames) >> k, 1) for k in range(halvings, -1, -1)]

    def _far_off(self, score: Score) -> bool:
        """Return whether `score` has so many errors that its design is of no use to the goal."""
        fewest = self.front[-1].score.errors
        worst = _WORST_OF_INTEREST * max(self.aim, fewest)
        if self.hard_frames.noise.margin is not None:
            worst = min(worst, max(len(self.hard_frames) / 3, 1.5 * self.aim, fewest))
        return score.errors > worst * score.seen / len(self.hard_frames)

    def _hopeless(self, entry: Entry) -> bool:
        """Return whether `entry` can be dropped before it has seen all frames."""
        rivals = [each for each in self.front if each.cost.rank <= entry.cost.rank]
        beaten = bool(rivals) and clearly_worse(entry.score, rivals[-1].score)
        return beaten or self._far_off(entry.score)
