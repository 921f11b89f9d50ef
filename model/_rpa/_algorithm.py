"""MFP-RPA as a kind of decoder, and the first-order decoder that it is below order 2."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from random import Random
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._common import (
    FLOAT,
    Algorithm,
    BlockCode,
    BlockDecoder,
    Code,
    Decoded,
    Llrs,
    MagnitudeCounts,
    SearchScope,
    SignalFormat,
    Trace,
    Yardsticks,
    along,
    hadamard,
    project,
    reed_decode,
)
from .._support import InputError, Json
from ._cliffs import cliff
from ._lists import selection_name
from ._parameters import OWN_WEIGHTS, RpaParameters
from ._plan import DEFAULT_ITERATIONS, Plan, default_factors, plan_operations
from ._plan_moves import MOST_ITERATIONS, move_factors, move_plan
from ._reference import decode_schedule
from ._saturation import SaturationTrace
from ._signals import MagnitudeTrace, signals_by_depth
from ._width_moves import FHT_MOVES, VOTE_MOVES, following_bits, likely_narrowings, move_width

# The arithmetic that suits most codes. A search starts from it, and is free to leave it.
_GOOD_START = {"select": "cyclic", "rule": "corrected", "scale": 3, "gain": 1, "reed": True}


class Rpa(RpaParameters):
    """Multi-factor pruned recursive projection-aggregation.

    `docs/explanation/algorithm.md` defines it.
    """

    core_choices: ClassVar[Mapping[str, Sequence[int]]] = {"interleave": (False, True)}
    adds_votes = True

    @classmethod
    def build(cls, **fields: Any) -> Algorithm:
        return (Rpa if fields["code"].r >= 2 else FirstOrder)(**fields)

    def decode_plain(self, llrs: Llrs, trace: Trace | None) -> Decoded:
        if self.code.r:
            words, fods, _ = decode_schedule(self, self.schedule, llrs, trace, ())
        else:
            negative = hadamard(FLOAT, llrs)[:, :1] < 0
            words, fods = negative.repeat(self.code.n, axis=1), np.zeros(len(llrs), np.int64)
        words = words.astype(np.uint8)
        return Decoded(reed_decode(words, self.code) if self.reed else words, fods)

    def block_decoder(self) -> BlockDecoder:
        from ._fast import RpaBlockDecoder

        return RpaBlockDecoder(self)

    @property
    def operations(self) -> int:
        return plan_operations(self.code.m, self.plan)

    @property
    def gives_codewords(self) -> bool:
        return self.reed or self.code.r <= 1

    @property
    def stops_early(self) -> bool:
        return self.early_exit or self.syndrome_stop or self.theta is not None

    def __str__(self) -> str:
        selection = selection_name(self.select)
        return f"{self.fods:,} FODs, {self.format}, {self.format.rule}, {selection}"

    def facts(self) -> dict[str, str]:
        plan = f"{self.plan} ({selection_name(self.select)}, {self.format.rule})"
        last = {"last step": "Reed's majority decoder"} if self.reed else {}
        return {"plan": plan, "FODs a frame": f"{self.fods:,}", **last}

    def sum_limits(self) -> dict[str, int]:
        most = max(each.count for each in self.plan.iterations)
        return {"fht": self.format.fht_limit(self.leaf_m), "accumulator": self.acc_limit(most)}

    def signals(self) -> list[SignalFormat]:
        if not self.code.r:
            return super().signals()
        return [signal for level in signals_by_depth(self) for signal in level.values()]

    def count_magnitudes(self, llrs: Llrs, counts: MagnitudeCounts) -> None:
        if self.code.r:
            self.decode_plain(llrs, MagnitudeTrace(self, counts))
        else:
            super().count_magnitudes(llrs, counts)

    def survives(self, magnitudes: Llrs) -> NDArray[np.bool_]:
        def level(plan: Plan, magnitudes: Llrs, stops: bool) -> NDArray[np.bool_]:
            alive = magnitudes > 0
            if not plan.iterations and self.code.r and self.format.key_drop:
                # Both halves of the peak must keep a bit through the key's drop.
                entering = np.minimum(magnitudes, self.format.projection_limit)
                half_peak = entering << self.leaf_m - 1 - self.format.fht_drop
                alive &= half_peak > 1 << self.format.key_drop
            for each in plan.iterations[: 1 if stops else None]:
                projected = project(self.format, magnitudes, magnitudes)
                alive &= level(each.inner, projected, self.syndrome_stop)
                votes = (each.count + self.own_weight) * self.vote(magnitudes)
                magnitudes = self.rescale(self.accumulate(0 * votes, votes, each.count), each.count)
            return alive

        return level(self.plan, magnitudes, self.early_exit or self.syndrome_stop)

    def soft_output(self, llrs: Llrs) -> Llrs | None:
        return self.schedule and decode_schedule(self, self.schedule, llrs, None, ())[2]

    def saturation(self, llrs: Llrs) -> dict[str, tuple[int, int]]:
        self.decode_plain(llrs, trace := SaturationTrace(self))
        return trace.counts

    def caution(self) -> str | None:
        return cliff(self)

    def model_only(self) -> str | None:
        if self.syndrome_stop or self.theta is not None:
            return "syndrome_stop and theta are for the model only; use --early-exit"
        return None

    def implied_options(self) -> Json:
        usual = {"gain": self.usual_gain, "vote_shift": self.usual_vote_shift}
        if self.prune is None:
            return usual | {"iterations": self.iterations}
        factors = default_factors(self.code.r)
        return usual | {"plan": self.plan, "prune": factors, "iterations": DEFAULT_ITERATIONS}

    def key_options(self) -> Json:
        return {
            "plan": str(self.plan),
            "prune": None,
            "iterations": None,
            "gain": self.gain or None,
            "vote_shift": self.vote_shift,
        }

    @classmethod
    def yardsticks(cls, code: BlockCode) -> Yardsticks:
        assert isinstance(code, Code)
        return Yardsticks(
            name="unpruned RPA",
            exact={"float": True, "rule": "exact"},
            reference={"prune": "1,1,1"},
            screens=[_GOOD_START | {"prune": f"1/{2**k},1/3,1"} for k in range(1, 12)],
            paper={} if code.r >= 2 else None,
            steep=code.r > 2,
        )

    def check_search(self, search: SearchScope) -> None:
        if search.factors and self.code.r < 2:
            raise InputError(f"{self.code} has no factors to search; drop --search factors")
        if search.factors and self.has_own_lists:
            raise InputError("--search factors chooses the plan: give --select a name, not lists")
        if search.factors and (self.prune is None or "prune" in search.pins):
            raise InputError("--search factors chooses the plan: drop --plan and --prune")

    def starts(self, search: SearchScope) -> list[Json]:
        """Plans from very light to unpruned."""
        changes: list[Json] = []
        per_level = 1 if self.code.r > 2 else Fraction(1, 2)
        for share in (Fraction(1, 2), Fraction(1, 4), Fraction(3, 4), Fraction(1, 8), Fraction(1)):
            ladder = {"prune": (share, Fraction(1, 4), per_level)}
            plain = {"rule": "min-sum", "reed": False, "gain": 0, "bits": 4, "scale": 1.5}
            # The first iteration gains most from more projections.
            steep = {"prune": (share, Fraction(1, 7), per_level), "correction": 3.25}
            varied = [_GOOD_START | each for each in (ladder, steep, ladder | plain)]
            if search.hardware:
                varied += [_GOOD_START | steep | each for each in self.narrowings()[:1]]
            changes += [ladder] if search.factors else varied
        changes.append(({} if search.factors else _GOOD_START) | {"prune": "1,1,1"})
        return [each | {"early_exit": True} for each in changes] if search.adaptive else changes

    def moves(self, search: SearchScope) -> list[str]:
        if search.factors:
            return ["prune"] * 5 + ["iterations"]
        moves = ["bits", "scale", "scale"]
        if not self.has_own_lists:
            moves += ["plan"] * 6 * (self.code.r - 1)
        moves += ["select", "rule", "gain", "own_weight", "reed"]
        moves += ["early_exit"] * search.adaptive
        moves += ["iterations"] * ("prune" in search.pins)
        moves += ["correction"] * (self.format.rule == "corrected")
        # Narrowing a signal saves area and nothing else.
        return [*moves, "bits", *VOTE_MOVES, *FHT_MOVES] if search.hardware else moves

    def width_moves(self) -> list[str]:
        return [*super().width_moves(), "gain", *VOTE_MOVES, *FHT_MOVES]

    def narrowings(self) -> list[Json]:
        return likely_narrowings(self) if self.code.r else []

    def move(self, name: str, step: int, search: SearchScope, rng: Random) -> Json:
        if name in (*VOTE_MOVES, *FHT_MOVES):
            return move_width(self, name, step, rng)
        match name:
            case "plan":
                keep = "iterations" in search.held
                return {name: move_plan(self.plan, self.code.m, rng, keep_iterations=keep)}
            case "prune":
                assert self.prune is not None
                return {name: move_factors(self.prune, self.code.r, rng)}
            case "iterations":
                return {name: min(self.iterations + step, MOST_ITERATIONS)}
            case "select":
                return {name: rng.choice(("cyclic", "cyclic", "uniform", "spread", "unique"))}
            case "reed" | "early_exit":
                return {name: not getattr(self, name)}
            case "gain":
                return {name: self.gain + step}
            case "own_weight":
                return {name: along(OWN_WEIGHTS, self.own_weight, step * rng.randint(1, 2))}
        following = following_bits(self, step) if name == "bits" else {}
        return super().move(name, step, search, rng) | following


class FirstOrder(Rpa):
    """Order 1, where one FHT is maximum-likelihood, and order 0, the sign of the sum."""

    adds_votes = False

    def facts(self) -> dict[str, str]:
        method = "the largest Hadamard coefficient" if self.code.r else "the sign of the sum"
        return {"method": method, "FODs a frame": f"{self.fods:,}"}

    def sum_limits(self) -> dict[str, int]:
        return {"fht": self.format.fht_limit(self.leaf_m)} if self.code.r else {}

    def moves(self, search: SearchScope) -> list[str]:
        return self.width_moves() if search.hardware else ["bits", "scale", "scale"]

    def width_moves(self) -> list[str]:
        return ["bits", "scale", "scale", *(FHT_MOVES if self.code.r else ())]
