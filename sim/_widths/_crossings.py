"""Simulates only the points on either side of a target FER, which is all that a loss needs."""

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...model import Design
from .._fer import Stop, run_sweep
from .._link import Channel
from .._parallel import Pool
from .._results import Point

# Points lie on a grid of Eb/N0 with this spacing.
STEP_DB = 0.25
# A point whose FER is far above the target only shows which way to go. It ends early, at this many
# times the wanted errors.
_ERROR_LIMIT_FACTOR = 4


@dataclass(frozen=True, kw_only=True)
class Crossings:
    """Finds where the curves of designs cross a target FER on AWGN.

    Every point near the target runs the same frames, so the noise that two designs share cancels in
    their loss.

    Attributes:
        target_fer: The frame error rate to cross.
        errors: How many errors a point exactly at the target would have. This sets `frames`.
        seed: Chooses the messages and the noise.
        pool: The workers.
        out: A result file to resume from and to keep up to date.
        progress: Whether to show the live table.
    """

    target_fer: float
    errors: int
    seed: int
    pool: Pool
    out: str | os.PathLike[str] | None = None
    progress: bool = False

    @property
    def frames(self) -> int:
        """The frames of each point near the target."""
        return math.ceil(self.errors / self.target_fer)

    def curves(self, designs: Iterable[Design], start_db: float, reach_db: float) -> list[Point]:
        """Step each design along the grid of Eb/N0 until its FER has crossed the target.

        Args:
            designs: The designs to measure.
            start_db: The Eb/N0 of the first point, which is rounded to the grid.
            reach_db: How far from the start to give up.

        Returns:
            All the points that were measured, design by design.
        """
        start = round(start_db / STEP_DB)
        stop = Stop(errors=_ERROR_LIMIT_FACTOR * self.errors, frames=self.frames)
        curves: dict[Design, list[Point]] = {design: [] for design in designs}
        for distance in range(round(reach_db / STEP_DB) + 1):
            due: dict[int, list[Design]] = {}
            for design, curve in curves.items():
                if (direction := self._direction(curve)) is not None:
                    due.setdefault(start + direction * distance, []).append(design)
            for step, group in due.items():
                points = run_sweep(
                    group,
                    Channel(snr_db=step * STEP_DB),
                    stop,
                    seed=self.seed,
                    pool=lambda: self.pool,
                    out=self.out,
                    progress=self.progress,
                )
                for design, point in zip(group, points, strict=True):
                    curves[design].append(point)
        return [point for curve in curves.values() for point in curve]

    def _direction(self, curve: Sequence[Point]) -> int | None:
        """Return 1 to go on to a higher SNR, -1 to a lower one, or None once crossed."""
        has_above = any(point.fer >= self.target_fer for point in curve)
        has_below = any(point.fer < self.target_fer for point in curve)
        if has_above and has_below:
            return None
        return 1 if has_above else -1
