"""A trial with whatever has been simulated of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

from ...model import Code
from ...model._decoding import adapt
from ...model._support import Json
from .._results import Point
from ._experiments import THIRD, UNIFORM, Trial
from ._published import DIFFERS, p_value, verdict


@dataclass(frozen=True)
class Outcome:
    """A point that was not run has no frames."""

    trial: Trial
    point: Point

    @property
    def code(self) -> Code:
        return cast(Code, self.point.code)

    @property
    def published_fer(self) -> float:
        assert self.trial.published is not None
        return self.trial.published.fer

    @cached_property
    def verdict(self) -> str:
        return verdict(self.point.frame_errors, self.point.frames, self.published_fer)

    @property
    def is_surprise(self) -> bool:
        """Whether it differs in a way that `docs/explanation/paper.md` does not already state."""
        if self.trial.part not in ("fer", "p1p2"):
            return False
        code, better = self.code, self.point.fer < self.published_fer
        known = self.trial.reading == UNIFORM and code.m > 6
        known |= self.trial.curve == "2-SRPA" and code == THIRD and better
        return self.verdict == DIFFERS and not known

    @property
    def operations(self) -> float:
        """The mean for a frame: early stops are taken to save the same share as of the FODs."""
        nominal = adapt(self.trial.decoder).fods
        return self.trial.operations * (self.point.mean_fods / nominal if nominal else 1)

    def to_json(self) -> Json:
        trial, point = self.trial, self.point
        values = {
            "part": trial.part,
            "m": self.code.m,
            "r": self.code.r,
            "curve": trial.curve,
            "reading": trial.reading,
            "ebn0": trial.ebn0,
            "frames": point.frames,
            "frame_errors": point.frame_errors,
            "fer": point.fer if point.frames else None,
            "mean_fods": point.mean_fods if point.fods else None,
        }
        if trial.published is None:
            return values | {"operations": self.operations if point.frames else None}
        chance = p_value(point.frame_errors, point.frames, self.published_fer)
        return values | {
            "published_fer": self.published_fer,
            "p_value": chance if point.frames else None,
            "verdict": self.verdict,
        }
