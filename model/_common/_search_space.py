"""The interface through which `tune` learns about a decoder family.

`tune` starts from a spread of designs, and then tries neighbours of the best ones so far. A *move*
is the small random change of one option that leads to a neighbour. Starts and moves are both given
as dictionaries of changed options, for `Design.replace`. They need not be valid: `tune` skips those
that the design refuses.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import ClassVar

from .._support import InputError, Json
from ._format import RULES, NumberFormat

# The values that `tune` tries for the options `scale` and `correction`.
SCALES = (0.25, 0.375, 0.5, 0.625, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 12, 16)
CORRECTIONS = (1.5, 2, 2.25, 2.5, 2.75, 3, 3.25, 3.5, 4, 4.5)

QUANTISER_MOVES = ("bits", "scale", "scale")
"""The moves that every family has. The scale is tried twice as often as the width."""


@dataclass(frozen=True, kw_only=True)
class SearchScope:
    """What one search may change.

    Attributes:
        pins: The options that the user fixed, with their values.
        held: The names of all options that may not change: the pins, and those tied to them.
        factors: Whether to vary only the paper's three pruning factors and the iterations.
        hardware: Whether every design must have a hardware core.
        adaptive: Whether designs may stop early.
    """

    pins: Mapping[str, object]
    held: frozenset[str]
    factors: bool
    hardware: bool
    adaptive: bool = False


@dataclass(frozen=True, kw_only=True)
class Baselines:
    """The decoders against which a search on one code measures, each as a dictionary of options.

    Attributes:
        name: What reports call the reference decoder.
        exact: The options of the most accurate arithmetic.
        reference: With `exact`, the reference decoder, from which a loss in dB is counted.
        screens: Candidates for the *screen*, the quick decoder that picks out the frames which are
            hard to decode. They are ordered from most accurate to quickest, and the first that is
            quick enough is used.
        paper: The published design, or None if there is none.
        steep: Whether the code's error curve is so steep that the screen needs less extra noise.
    """

    name: str = "floating point"
    exact: Json = field(default_factory=lambda: {"float": True})
    reference: Json = field(default_factory=dict)
    screens: Sequence[Json] = ({"float": True},)
    paper: Json | None = None
    steep: bool = False


class SearchSpace:
    """The designs that `tune` may try around one decoder.

    This base class varies only the number format.
    """

    core_choices: ClassVar[Mapping[str, Sequence[int]]] = {}
    """The family's own core options that `tune` may choose, each with its values, rising."""

    def __init__(self, format: NumberFormat) -> None:
        self.format = format

    def check(self, scope: SearchScope) -> None:
        """Raise `InputError` if this family cannot be searched within `scope`."""
        if scope.factors:
            raise InputError("only MFP-RPA has factors; drop --search factors, or --decoder")

    def starts(self, scope: SearchScope) -> list[Json]:
        """Return changes of options that give a spread of designs to start from."""
        return []

    def moves(self, scope: SearchScope) -> list[str]:
        """Return the options that a move may change.

        `tune` draws from the list at random, so an option that is listed twice is tried twice as
        often.
        """
        return [*QUANTISER_MOVES]

    def width_moves(self) -> list[str]:
        """Return the same as `moves`, for a search that changes only word lengths and scaling."""
        return [*QUANTISER_MOVES]

    def narrowings(self) -> list[Json]:
        """Return changes that narrow single signals and often cost few errors, likeliest first."""
        return []

    def move(self, name: str, step: int, scope: SearchScope, rng: Random) -> Json:
        """Return the changes of options that make one move.

        Args:
            name: The option to change, from `moves` or `width_moves`. This base class knows `bits`,
                `scale`, `rule` and `correction`.
            step: 1 to move upward, or -1 to move downward.
            scope: What the search may change.
            rng: The source of random choices.
        """
        format = self.format
        if name == "bits":
            # The scale changes with the width, since a change of width alone would seldom pay.
            scale = along(SCALES, format.scale * rng.choice((1.5, 2)) ** step, 0)
            return {"bits": (format.bits or 0) + step, "scale": scale}
        if name == "rule":
            # The exact rule needs floating point.
            rules = [each for each in RULES if each != "exact" or format.bits is None]
            return {name: rng.choice([each for each in rules if each != format.rule])}
        ladder = SCALES if name == "scale" else CORRECTIONS
        return {name: along(ladder, getattr(format, name), step * rng.randint(1, 2))}


def along(ladder: tuple[float, ...], value: float, steps: int) -> float:
    """Return the entry of `ladder` that lies `steps` places above the one nearest to `value`.

    The result stops at either end of the ladder. With 0 steps, this rounds `value` to the ladder.
    """
    nearest = min(range(len(ladder)), key=lambda i: abs(ladder[i] - value))
    return ladder[min(max(nearest + steps, 0), len(ladder) - 1)]
