"""The designs that a search may try: where it starts, and the neighbours of each design."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from random import Random
from typing import Any

from ...model import Code, Design, InputError
from ...model._design._design import OWN_WEIGHTS
from ...model._design._presets import preset_names, preset_options
from ...model._rpa._plan_moves import MOST_ITERATIONS, move_factors, move_plan

SEARCHES = ("all", "factors")
MAX_CANDIDATE_FODS = 1_000_000
MAX_REFERENCE_FODS = 1_500_000

SCALES = (0.25, 0.375, 0.5, 0.625, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 12, 16)
CORRECTIONS = (1.5, 2, 2.25, 2.5, 2.75, 3, 3.25, 3.5, 4, 4.5)

# Holding the key fixed also holds these, which would otherwise override it.
_ALSO_HELD = {
    "plan": ("prune", "iterations"),
    "prune": ("plan",),
    "frac": ("scale",),
    "float": ("bits", "scale", "fht_bits", "acc_bits"),
}

# The arithmetic that suits most codes. The search starts from it, and is free to leave it.
_GOOD_START = {"select": "cyclic", "rule": "corrected", "scale": 3, "gain": 1, "reed": True}


@dataclass(frozen=True, kw_only=True)
class Space:
    """Designs around `start`, with the options in `pins` held. `hardware`: they must be cores."""

    start: Design
    pins: Mapping[str, Any]
    search: str
    hardware: bool

    @property
    def held(self) -> set[str]:
        pins = {name for name in self.pins if name != "float"}
        pins |= {"float"} if self.start.bits is None else set()
        return pins | {each for name in pins for each in _ALSO_HELD.get(name, ())}

    def seeds(self) -> Iterator[Design]:
        """The start, the code's presets, and plans from very light to unpruned."""
        start = self.start
        yield start
        changes: list[Mapping[str, Any]] = []
        if self.search == "all":
            presets = map(preset_options, preset_names())
            changes += [each for each in presets if (each["m"], each["r"]) == (start.m, start.r)]
        for share in (Fraction(1, 2), Fraction(1, 4), Fraction(3, 4), Fraction(1, 8), Fraction(1)):
            ladder = {"prune": (share, Fraction(1, 4), 1 if start.r > 2 else Fraction(1, 2))}
            if self.search == "factors":
                changes.append(ladder)
            else:
                plain = {"rule": "min-sum", "reed": False, "gain": 0, "bits": 4, "scale": 1.5}
                # The first iteration gains most from more projections.
                steep = {"prune": (share, Fraction(1, 7), ladder["prune"][2]), "correction": 3.25}
                changes += [_GOOD_START | each for each in (ladder, steep, ladder | plain)]
        changes.append(({} if self.search == "factors" else _GOOD_START) | {"prune": "1,1,1"})
        for change in changes:
            with suppress(InputError):
                yield self._changed(start, change)

    def neighbour(self, design: Design, rng: Random) -> Design | None:
        """One to three moves away. None when the moves lead to no valid design."""
        moves = self._moves(design)
        try:
            for _ in range(rng.choice((1, 1, 1, 2, 2, 3)) if moves else 0):
                design = self._changed(design, self._move(rng.choice(moves), design, rng))
        except InputError:
            return None
        return design

    def _changed(self, design: Design, change: Mapping[str, Any]) -> Design:
        held = self.held
        free = {name: value for name, value in change.items() if name not in held}
        # These defaults follow other options, which a held value must not do.
        free |= {name: self.pins[name] for name in ("frac", "scale", "gain") if name in self.pins}
        changed = design.replace(**free)
        if "iterations" in held and design.r >= 2 and changed.iterations != design.iterations:
            raise InputError("the number of iterations is held")
        if changed.rule != "corrected" and "correction" not in held:
            # An unused constant would make one decoder look like many.
            changed = changed.replace(correction=self.start.correction)
        return changed

    def _moves(self, design: Design) -> list[str]:
        """The options that may change, repeated by how often each should."""
        if self.search == "factors":
            moves = ["prune"] * 5 + ["iterations"]
        else:
            moves = ["bits", "scale", "scale"]
            if design.r >= 2:
                moves += ["plan"] * 6 * (design.r - 1)
                moves += ["select", "rule", "gain", "own_weight", "reed"]
                moves += ["iterations"] * ("prune" in self.pins)
                moves += ["correction"] * (design.rule == "corrected")
            if self.hardware:
                # Narrowing these saves area and nothing else.
                moves += ["bits", "fht_bits", "fht_bits"] + ["acc_bits"] * 2 * (design.r >= 2)
        held = self.held
        return [name for name in moves if name not in held]

    def _move(self, name: str, design: Design, rng: Random) -> dict[str, Any]:
        step = rng.choice((-1, 1))
        match name:
            case "plan":
                keep = "iterations" in self.held
                return {name: move_plan(design.plan, design.m, rng, keep_iterations=keep)}
            case "prune":
                assert design.prune is not None
                return {name: move_factors(design.prune, design.r, rng)}
            case "iterations":
                return {name: min(design.iterations + step, MOST_ITERATIONS)}
            case "bits":
                return _width_change(design, step, rng)
            case "fht_bits" | "acc_bits":
                assert design.bits is not None
                width = getattr(design, name)
                width = design.bits + rng.randint(1, 5) if width is None else width + step
                return {name: None if width > design.bits + 6 else width}
            case "select":
                return {name: rng.choice(("cyclic", "cyclic", "uniform", "spread", "unique"))}
            case "rule":
                rules = ["min-sum", "corrected"] + ["exact"] * (design.bits is None)
                return {name: rng.choice([each for each in rules if each != design.rule])}
            case "reed":
                return {name: not design.reed}
            case "gain":
                return {name: design.gain + step}
            case _:
                ladder = {"scale": SCALES, "correction": CORRECTIONS, "own_weight": OWN_WEIGHTS}
                return {name: _along(ladder[name], getattr(design, name), step * rng.randint(1, 2))}


def _width_change(design: Design, step: int, rng: Random) -> dict[str, Any]:
    """One bit more or fewer. The scale and the inner widths follow, or it would seldom pay."""
    assert design.bits is not None
    change = {
        "bits": design.bits + step,
        "scale": _along(SCALES, design.scale * rng.choice((1.5, 2)) ** step, 0),
    }
    for name in ("fht_bits", "acc_bits"):
        if (width := getattr(design, name)) is not None:
            change[name] = width + step
    return change


def _along(ladder: tuple[float, ...], value: float, steps: int) -> float:
    place = min(range(len(ladder)), key=lambda i: abs(ladder[i] - value)) + steps
    return ladder[min(max(place, 0), len(ladder) - 1)]


def reference_design(code: Code) -> Design:
    """Unpruned floating-point RPA, which every loss is measured against."""
    return Design(m=code.m, r=code.r, prune="1,1,1", bits=None, rule="exact")


def has_reference(design: Design) -> bool:
    try:
        return reference_design(design.code).fods <= MAX_REFERENCE_FODS
    except InputError:
        return False


def paper_design(code: Code, *, hardware: bool) -> Design:
    """The paper's factors: in floating point as it has them, or as the default core."""
    design = Design(m=code.m, r=code.r)
    return design if hardware else design.replace(float=True, rule="exact")


def screen_design(code: Code) -> Design:
    """A quick decoder close to the reference, which tells hard frames from easy ones."""
    for share in (Fraction(1, 2**k) for k in range(1, 12)):
        prune = (share, Fraction(1, 3), 1)
        with suppress(InputError):
            design = Design.from_options({"m": code.m, "r": code.r, "prune": prune}, _GOOD_START)
            if design.fods <= MAX_CANDIDATE_FODS // 10:
                return design
    raise InputError(f"{code} takes too many FODs a frame to search; tune a lower order")
