"""The MFP-RPA designs that `tune` starts from, and the moves that it makes between them.

The moves of a plan are in `_plan_moves.py`, and those of word lengths in `_width_moves.py`.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from random import Random
from typing import ClassVar

from .._common import QUANTISER_MOVES, Baselines, BlockCode, Code, SearchScope, SearchSpace, along
from .._support import InputError, Json
from ._parameters import OWN_WEIGHTS, RpaParameters
from ._plan_moves import MOST_ITERATIONS, move_factors, move_plan
from ._width_moves import FHT_MOVES, VOTE_MOVES, following_bits, likely_narrowings, move_width

# The options that suit most codes. A search starts from them, and is free to leave them.
_GOOD_START = {"select": "cyclic", "rule": "corrected", "scale": 3, "gain": 1, "reed": True}
# Arithmetic that takes less logic than that of `_GOOD_START`.
_LEAN_START = {"rule": "min-sum", "reed": False, "gain": 0, "bits": 4, "scale": 1.5}
# The first pruning factor of each start, which is about the share of projections that the first
# iteration keeps. A search takes the starts in order, so the likeliest come first.
_FIRST_FACTORS = (Fraction(1, 2), Fraction(1, 4), Fraction(3, 4), Fraction(1, 8), Fraction(1))


def rpa_baselines(code: BlockCode) -> Baselines:
    """Return the decoders against which `tune` measures designs for a Reed-Muller code."""
    assert isinstance(code, Code)
    return Baselines(
        name="unpruned RPA",
        exact={"float": True, "rule": "exact"},
        reference={"prune": "1,1,1"},
        screens=[_GOOD_START | {"prune": f"1/{2**k},1/3,1"} for k in range(1, 12)],
        # The default options are the paper's design.
        paper={} if code.r >= 2 else None,
        steep=code.r > 2,
    )


class RpaSearchSpace(SearchSpace):
    """The designs around one MFP-RPA decoder of order 2 or above."""

    core_choices: ClassVar[Mapping[str, Sequence[int]]] = {"interleave": (False, True)}

    def __init__(self, rpa: RpaParameters) -> None:
        super().__init__(rpa.format)
        self._rpa = rpa

    def check(self, scope: SearchScope) -> None:
        if not scope.factors:
            return
        rpa = self._rpa
        if rpa.code.r < 2:
            raise InputError(f"{rpa.code} has no factors to search; drop --search factors")
        if rpa.has_own_lists:
            raise InputError("--search factors chooses the plan: give --select a name, not lists")
        if rpa.prune is None or "prune" in scope.pins:
            raise InputError("--search factors chooses the plan: drop --plan and --prune")

    def starts(self, scope: SearchScope) -> list[Json]:
        """Return designs whose plans range from very light to unpruned."""
        starts: list[Json] = []
        level_factor = 1 if self._rpa.code.r > 2 else Fraction(1, 2)
        for first_factor in _FIRST_FACTORS:
            usual = {"prune": (first_factor, Fraction(1, 4), level_factor)}
            if scope.factors:
                starts.append(usual)
                continue
            # The first iteration gains most from more projections, so also try a plan whose later
            # iterations shrink faster.
            steep = {"prune": (first_factor, Fraction(1, 7), level_factor), "correction": 3.25}
            starts += [_GOOD_START | each for each in (usual, steep, usual | _LEAN_START)]
            if scope.hardware:
                starts += [_GOOD_START | steep | each for each in self.narrowings()[:1]]
        unpruned = {"prune": "1,1,1"}
        starts.append(unpruned if scope.factors else _GOOD_START | unpruned)
        return [each | {"early_exit": True} for each in starts] if scope.adaptive else starts

    def moves(self, scope: SearchScope) -> list[str]:
        if scope.factors:
            return ["prune"] * 5 + ["iterations"]
        rpa, moves = self._rpa, [*QUANTISER_MOVES]
        if not rpa.has_own_lists:
            projecting_levels = rpa.code.r - 1
            moves += ["plan"] * 6 * projecting_levels
        moves += ["select", "rule", "gain", "own_weight", "reed"]
        if scope.adaptive:
            moves.append("early_exit")
        if "prune" in scope.pins:
            # Fixed factors rule out moves of the plan, but leave the iterations free.
            moves.append("iterations")
        if rpa.format.rule == "corrected":
            moves.append("correction")
        if scope.hardware:
            # Narrowing a signal saves area and nothing else.
            moves += ["bits", *VOTE_MOVES, *FHT_MOVES]
        return moves

    def width_moves(self) -> list[str]:
        return [*QUANTISER_MOVES, "gain", *VOTE_MOVES, *FHT_MOVES]

    def narrowings(self) -> list[Json]:
        return likely_narrowings(self._rpa) if self._rpa.code.r > 0 else []

    def move(self, name: str, step: int, scope: SearchScope, rng: Random) -> Json:
        rpa = self._rpa
        if name in (*VOTE_MOVES, *FHT_MOVES):
            return move_width(rpa, name, step, rng)
        match name:
            case "plan":
                keep = "iterations" in scope.held
                return {name: move_plan(rpa.plan, rpa.code.m, rng, keep_iterations=keep)}
            case "prune":
                assert rpa.prune is not None
                return {name: move_factors(rpa.prune, rpa.code.r, rng)}
            case "iterations":
                return {name: min(rpa.iterations + step, MOST_ITERATIONS)}
            case "select":
                return {name: rng.choice(("cyclic", "cyclic", "uniform", "spread", "unique"))}
            case "reed" | "early_exit":
                return {name: not getattr(rpa, name)}
            case "gain":
                return {name: rpa.gain + step}
            case "own_weight":
                return {name: along(OWN_WEIGHTS, rpa.own_weight, step * rng.randint(1, 2))}
            case "bits":
                return super().move(name, step, scope, rng) | following_bits(rpa, step)
        return super().move(name, step, scope, rng)


class FirstOrderSearchSpace(RpaSearchSpace):
    """The designs around one decoder below order 2, in which only word lengths can change."""

    def moves(self, scope: SearchScope) -> list[str]:
        return self.width_moves() if scope.hardware else [*QUANTISER_MOVES]

    def width_moves(self) -> list[str]:
        has_fht = self._rpa.code.r == 1
        return [*QUANTISER_MOVES, *FHT_MOVES] if has_fht else [*QUANTISER_MOVES]
