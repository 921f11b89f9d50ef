"""The designs that a search may try: where it starts, and the neighbours of each design."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import zip_longest
from random import Random

from ...model import Code, Design, InputError, preset_names
from ...model._common import SearchScope
from ...model._design import DEFAULT_DECODER, OPTIONS, options_for, preset_options
from ...model._rpa import GOOD_START

SEARCHES = ("all", "factors")
MAX_CANDIDATE_FODS = 1_000_000
MAX_REFERENCE_FODS = 1_500_000


@dataclass(frozen=True, kw_only=True)
class Space:
    """Designs around `start`, with the options in `pins` held. `hardware`: they must be cores.

    `others` are the starts of further kinds of decoder.
    """

    start: Design
    others: tuple[Design, ...] = ()
    pins: Mapping[str, object]
    search: str
    hardware: bool

    @property
    def held(self) -> set[str]:
        pins = {name for name in self.pins if name != "float"}
        pins |= {"float"} if self.start.bits is None else set()
        return pins | {each for name in pins & OPTIONS.keys() for each in OPTIONS[name].holds}

    @cached_property
    def scope(self) -> SearchScope:
        held, factors = frozenset(self.held), self.search == "factors"
        return SearchScope(pins=self.pins, held=held, factors=factors, hardware=self.hardware)

    def seeds(self) -> Iterator[Design]:
        """The kinds take turns, so that a short search has seen each."""
        turns = zip_longest(*map(self._seeds, (self.start, *self.others)))
        return (design for turn in turns for design in turn if design)

    def _seeds(self, start: Design) -> Iterator[Design]:
        """The start, the code's presets, and the spread that its kind of decoder offers."""
        yield start
        changes: list[Mapping[str, object]] = []
        for preset in map(preset_options, preset_names() if self.search == "all" else ()):
            if (preset["m"], preset["r"], preset.get("decoder", DEFAULT_DECODER)) == (
                start.m,
                start.r,
                start.decoder,
            ):
                changes.append(preset)
        for change in (*changes, *start.algorithm.starts(self.scope)):
            with suppress(InputError):
                yield self._changed(start, change)

    def neighbour(self, design: Design, rng: Random) -> Design | None:
        """One to three moves away. None when the moves lead to no valid design."""
        moves = [name for name in design.algorithm.moves(self.scope) if name not in self.scope.held]
        try:
            for _ in range(rng.choice((1, 1, 1, 2, 2, 3)) if moves else 0):
                name, step = rng.choice(moves), rng.choice((-1, 1))
                design = self._changed(design, design.algorithm.move(name, step, self.scope, rng))
        except InputError:
            return None
        return design

    def _changed(self, design: Design, change: Mapping[str, object]) -> Design:
        held = self.held
        free = {name: value for name, value in change.items() if name not in held}
        # These defaults follow other options, which a held value must not do.
        following = {"frac", "scale", "gain"} & self.pins.keys() & {*options_for(design.decoder)}
        free |= {name: self.pins[name] for name in following}
        changed = design.replace(**free)
        if "iterations" in held and design.r >= 2 and changed.iterations != design.iterations:
            raise InputError("the number of iterations is held")
        if changed.rule != "corrected" and "correction" not in held:
            # An unused constant would make one decoder look like many.
            changed = changed.replace(correction=self.start.correction)
        return changed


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
            design = Design.from_options({"m": code.m, "r": code.r, "prune": prune}, GOOD_START)
            if design.fods <= MAX_CANDIDATE_FODS // 10:
                return design
    raise InputError(f"{code} takes too many FODs a frame to search; tune a lower order")
