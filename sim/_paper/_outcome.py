"""One point of the reproduction, with whatever has been simulated of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

from ...model import Code
from ...model._decoding import adapt
from ...model._support import Json
from .._results import Point
from ._experiments import RM_8_3, UNIFORM, Trial
from ._published import DIFFERS, p_value, verdict


@dataclass(frozen=True)
class Outcome:
    """A `trial` and its counts so far. If the trial has not been run, its `point` has no frames."""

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
        """How the point compares with the published one, as the function `verdict` words it."""
        return verdict(self.point.frame_errors, self.point.frames, self.published_fer)

    @property
    def is_surprise(self) -> bool:
        """Whether the point differs from the paper in a way that is not already known.

        `docs/explanation/paper.md` states the known differences.
        """
        if self.trial.part not in ("fer", "p1p2"):
            return False
        code, better = self.code, self.point.fer < self.published_fer
        is_uniform_on_long_code = self.trial.reading == UNIFORM and code.m > 6
        is_better_srpa = self.trial.curve == "2-SRPA" and code == RM_8_3 and better
        return self.verdict == DIFFERS and not (is_uniform_on_long_code or is_better_srpa)

    @property
    def operations(self) -> float:
        """The mean operations of a frame.

        Early stops are taken to save the same share of the operations as of the first-order
        decodings.
        """
        nominal = adapt(self.trial.decoder).fods
        return self.trial.operations * (self.point.mean_fods / nominal if nominal else 1)

    def to_json(self) -> Json:
        """Return the point as plain values, with its verdict if a rate was published."""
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
