"""The designs that a search may try: where it starts, and the neighbours of each design."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from random import Random

from ....model import Design, InputError, preset_names
from ....model._common import SearchScope
from ....model._design import (
    DEFAULT_DECODER,
    OPTIONS,
    narrowing_options,
    preset_options,
    whole_width_changes,
)
from ....model._support import Json
from ..._fer import quiet_enough
from .._measure import baselines, reference_design, screen_design

SEARCHES = ("all", "factors", "widths")
_SEED_WIDTHS = (4, 5, 3, 6)
_USUAL = {"decoder": DEFAULT_DECODER}


@dataclass(frozen=True, kw_only=True)
class Space:
    """Designs around `start`, with the options in `pins` held. `hardware`: they must be cores.

    `others` are the starts of further kinds of decoder. `adaptive` searches early stops too.
    A `search` of widths keeps the start's decoder and core, and varies only its arithmetic.
    `noise_deviation` is that of the LLRs of noise alone. With `false_alarm`, it limits the scale.
    """

    start: Design
    others: Sequence[Design] = ()
    pins: Mapping[str, object]
    search: str
    hardware: bool
    adaptive: bool = False
    noise_deviation: float = 0

    @property
    def held(self) -> set[str]:
        pins = {name for name in self.pins if name != "float"}
        pins |= {"float"} if self.start.bits is None else set()
        for name in self.pins.keys() & OPTIONS.keys():
            pins.update(OPTIONS[name].sets(self.pins[name]))
        if self.search == "widths":
            pins |= {name for name, option in OPTIONS.items() if option.core}
        return pins | {each for name in pins & OPTIONS.keys() for each in OPTIONS[name].holds}

    @cached_property
    def scope(self) -> SearchScope:
        held, factors = frozenset(self.held), self.search == "factors"
        return SearchScope(
            pins=self.pins,
            held=held,
            factors=factors,
            hardware=self.hardware,
            adaptive=self.adaptive,
        )

    @cached_property
    def reference(self) -> Design | None:
        """What a loss is measured against. None if it is too slow."""
        if self.search == "widths":
            return self.start.replace(bits=None, false_alarm=None)
        return reference_design(self.start.code)

    @property
    def reference_name(self) -> str:
        return "floating point" if self.search == "widths" else baselines(self.start.code).name

    @property
    def screen(self) -> Design:
        """What tells hard frames from easy ones. It must fail where the reference does."""
        if self.search == "widths" and self.reference:
            return self.reference
        return screen_design(self.start.code)

    def seeds(self) -> Iterator[Design]:
        """The kinds take turns, so that a short search has seen each."""
        turns = zip_longest(*map(self._seeds, (self.start, *self.others)))
        return (design for turn in turns for design in turn if design)

    def _seeds(self, start: Design) -> Iterator[Design]:
        """The start, the code's presets, and the spread that its kind of decoder offers."""
        yield self.allowed(start)
        for change in self._seed_changes(start):
            with suppress(InputError):
                seed = self._changed(start, change)
                if self.adaptive or start.algorithm.stops_early or not seed.algorithm.stops_early:
                    yield seed

    def _seed_changes(self, start: Design) -> list[Json]:
        if self.search == "widths":
            wholes = [whole_width_changes(start, bits) for bits in _SEED_WIDTHS]
            narrowed = (
                [
                    whole | each
                    for each in ({}, *start.replace(**whole).algorithm.search_space.narrowings())
                ]
                for whole in wholes
            )
            return [change for turn in zip(*narrowed, strict=True) for change in turn]
        presets = map(preset_options, preset_names() if self.search == "all" else ())
        own = start.code.to_options() | {"decoder": start.decoder}
        changes = [each for each in presets if own.items() <= (_USUAL | each).items()]
        # Narrow signals buy only area, and a search without a core has no move that widens them.
        if not self.hardware:
            changes = [each for each in changes if not narrowing_options(Design.from_options(each))]
        return [*changes, *start.algorithm.search_space.starts(self.scope)]

    def neighbour(self, design: Design, rng: Random) -> Design | None:
        """One to three moves away. None when the moves lead to no valid design."""
        algorithm = design.algorithm
        offered = (
            algorithm.search_space.width_moves()
            if self.search == "widths"
            else algorithm.search_space.moves(self.scope)
        )
        moves = [name for name in offered if name not in self.scope.held]
        try:
            for _ in range(rng.choice((1, 1, 1, 2, 2, 3)) if moves else 0):
                name, step = rng.choice(moves), rng.choice((-1, 1))
                design = self._changed(
                    design, design.algorithm.search_space.move(name, step, self.scope, rng)
                )
        except InputError:
            return None
        return design

    def _changed(self, design: Design, change: Mapping[str, object]) -> Design:
        held, correction = self.held, self.start.format.correction
        free = {name: value for name, value in change.items() if name not in held}
        changed = design.replace(**free)
        # Some defaults follow other options, which a held value must not do.
        for name in sorted(held & self.pins.keys()):
            if getattr(changed, name, None) != getattr(design, name, None):
                if free.keys() & OPTIONS[name].displaces:
                    raise InputError(f"{name} is held")
                changed = changed.replace(**{name: self.pins[name]})
        if changed.format.rule != "corrected" and changed.format.correction != correction:
            # An unused constant would make one decoder look like many.
            changed = changed.replace(correction=correction)
        return self.allowed(changed)

    def allowed(self, design: Design) -> Design:
        """The design, at a scale that keeps its rate of false alarms, unless the scale is held."""
        return design if "scale" in self.held else quiet_enough(design, self.noise_deviation)
