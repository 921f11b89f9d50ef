"""What the design search and a kind of decoder tell each other, and the steps that all share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from random import Random

from .._support import Json
from ._format import RULES, NumberFormat

SCALES = (0.25, 0.375, 0.5, 0.625, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 12, 16)
CORRECTIONS = (1.5, 2, 2.25, 2.5, 2.75, 3, 3.25, 3.5, 4, 4.5)


@dataclass(frozen=True, kw_only=True)
class SearchScope:
    """`pins` are the options that the user gave, and `held` all that may not change.

    `factors` keeps the search to the paper's factors. With `hardware`, designs must be cores.
    With `adaptive`, they may stop early.
    """

    pins: Mapping[str, object]
    held: frozenset[str]
    factors: bool
    hardware: bool
    adaptive: bool = False


@dataclass(frozen=True, kw_only=True)
class Yardsticks:
    """The designs, as options, that a search on one code measures against.

    A loss is counted from `reference` with the arithmetic `exact`, which reports call `name`. The
    first of `screens` that is quick enough finds the hard frames, and the last is the quickest.
    `paper` is the published design, if any. `steep` error curves allow a tighter screen.
    """

    name: str = "floating point"
    exact: Json = field(default_factory=lambda: {"float": True})
    reference: Json = field(default_factory=dict)
    screens: Sequence[Json] = ({"float": True},)
    paper: Json | None = None
    steep: bool = False


def format_move(format: NumberFormat, name: str, step: int, rng: Random) -> Json:
    """A step of bits, rule, scale or correction."""
    if name == "bits":
        # The scale follows, or a change of width would seldom pay.
        scale = along(SCALES, format.scale * rng.choice((1.5, 2)) ** step, 0)
        return {"bits": (format.bits or 0) + step, "scale": scale}
    if name == "rule":
        rules = RULES if format.bits is None else RULES[:2]
        return {name: rng.choice([each for each in rules if each != format.rule])}
    ladder = SCALES if name == "scale" else CORRECTIONS
    return {name: along(ladder, getattr(format, name), step * rng.randint(1, 2))}


def along(ladder: tuple[float, ...], value: float, steps: int) -> float:
    place = min(range(len(ladder)), key=lambda i: abs(ladder[i] - value)) + steps
    return ladder[min(max(place, 0), len(ladder) - 1)]
