"""A short search for the word lengths that are worth measuring, for the command `widths`.

Unlike `tune`, it has no error target: it looks for the whole front of loss against area. A design
has a *whole width* if no single signal is narrowed, and *mixed widths* otherwise.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from ...model import Design, InputError
from ...model._design import FULL_WIDTHS, narrowing_options, whole_width_changes
from .._parallel import Pool
from ._goal import Goal
from ._measure import MOST_LLRS, HardFrames, Noise, Score, choose_margin
from ._search import GENERATION, Entry, Search, Space

# At a whole width only the scale and the gain are free, so a few small generations find them.
_WHOLE_CANDIDATES, _WHOLE_GENERATION = 20, 4
# Mixed widths that lose more than this would only crowd the useful ones into a corner of the plot.
_WORST_LOSS_DB = 0.5


class WidthFront:
    """The search of one design's word lengths.

    Args:
        design: The design whose word lengths are varied.
        goal: Gives the device, and an Eb/N0 with the FER that floating point has there.
        frames: The number of frames to draw. Designs are compared on the hard ones among them.
        seed: The seed of the noise.
        pool: The workers.
    """

    def __init__(self, design: Design, goal: Goal, frames: int, seed: int, pool: Pool) -> None:
        self._design, self._goal = design, goal
        self._space = Space(start=design, pins={}, search="widths", hardware=True)
        noise = Noise(screen=self._space.screen, channel=goal._channel, seed=seed, margin=None)
        margin = choose_margin(goal, noise, pool, math.inf)
        self._hard_frames = HardFrames(replace(noise, margin=margin), pool)
        batches, drawn, kept = [], 0, 0
        for batch in self._hard_frames.scan(0, math.inf):
            batches.append(batch)
            drawn, kept = drawn + batch.drawn, kept + len(batch.hard)
            if drawn >= frames or kept * design.n >= MOST_LLRS:
                break
        self._hard_frames.add(batches)
        self._float_errors = max(self._hard_frames.screen_errors, 1)
        worst = Score(design=noise.screen, drop=_WORST_LOSS_DB)
        [worst] = self._hard_frames.measure([worst], len(self._hard_frames), math.inf)
        self._worst_errors = worst.errors

    def whole(self, widths: Iterable[int]) -> list[Design]:
        """Return the design at each of these whole `widths`, scaled for the fewest errors."""
        found: dict[int, Design] = {}
        for bits in sorted(widths, key=lambda each: abs(each - (self._design.bits or 0))):
            # Start from the nearest width whose scaling has been found already.
            near = found[min(found, key=lambda each: abs(each - bits))] if found else self._design
            start = near.replace(**whole_width_changes(near, bits))
            space = replace(self._space, start=start, pins=FULL_WIDTHS | {"bits": bits})
            front = self._front(space, [start], _WHOLE_CANDIDATES, _WHOLE_GENERATION)
            found[bits] = front[-1].cost.design
        return [found[bits] for bits in sorted(found)]

    def mixed(self, wholes: Sequence[Design], candidates: int, most: int) -> list[Design]:
        """Return designs of mixed widths that outline the front, cheapest first.

        Args:
            wholes: The result of `whole`, from which the search starts.
            candidates: The number of designs to try.
            most: The most designs to return.
        """
        seeds = [*wholes, self._design]
        # The likeliest narrowing is tried at every width first, in case the candidates run out.
        for changes in zip(
            *(each.algorithm.search_space.narrowings() for each in wholes), strict=True
        ):
            for whole, change in zip(wholes, changes, strict=True):
                with suppress(InputError):
                    seeds.append(whole.replace(**change))
        front = self._front(self._space, seeds, candidates, GENERATION)
        front = [each for each in front if each.score.errors <= self._worst_errors]
        widest = max(each.bits or 0 for each in seeds)
        mixed = [
            each
            for each in front
            if narrowing_options(each.cost.design) and (each.cost.design.bits or 0) <= widest
        ]
        while len(mixed) > most:
            del mixed[min(range(len(mixed)), key=lambda index: self._worth(mixed, index))]
        return [each.cost.design for each in mixed]

    def _front(self, space: Space, seeds: list[Design], candidates: int, size: int) -> list[Entry]:
        """Try `candidates` designs, `seeds` first and `size` at a time. Return the front."""
        search = Search(self._goal, space, self._hard_frames, aim=self._float_errors)
        entries = search.untried(seeds, candidates, nearby=True)
        while entries:
            # The first design runs alone, so that later ones have a rival.
            count = size if search.front else 1
            search.race(entries[:count], math.inf)
            left = min(size, candidates - len(search.tried))
            entries = entries[count:] or (search.propose(left, evenly=True) if left > 0 else [])
        return search.front

    def _worth(self, front: Sequence[Entry], index: int) -> float:
        """Return the area of the plot that only the point `index` of the front dominates.

        The plot's height is the logarithm of the loss, since users choose among the small losses.
        """

        def height(errors: int) -> float:
            return math.log(0.15 + math.log(max(1, errors / self._float_errors)))

        own, is_last = front[index], index == len(front) - 1
        errors_before = front[index - 1].score.errors if index else self._worst_errors
        luts_after = 1.1 * own.cost.value if is_last else front[index + 1].cost.value
        return (luts_after - own.cost.value) * (height(errors_before) - height(own.score.errors))
