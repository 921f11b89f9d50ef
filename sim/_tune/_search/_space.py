"""The designs that a search may try: where it starts, and the neighbours of each design.

Each decoder family's `SearchSpace` proposes the changes. This file applies the user's limits to
them.
"""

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
# A search of widths starts from these LLR widths, the likeliest first.
_SEED_WIDTHS = (4, 5, 3, 6)
_USUAL = {"decoder": DEFAULT_DECODER}


@dataclass(frozen=True, kw_only=True)
class Space:
    """The designs that one search may try.

    Attributes:
        start: The design to start from.
        others: The starting designs of any further decoder families.
        pins: The options that the user fixed, with their values.
        search: One of `SEARCHES`. With "widths", the decoder and the core of `start` are kept, and
            only the word lengths and the scaling vary.
        hardware: Whether every design must have a core.
        adaptive: Whether designs may stop early.
        noise_deviation: The standard deviation of the LLRs of noise alone. With the option
            `false_alarm`, it limits the scale.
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
        """The names of the options that may not change: the pins, and those tied to them."""
        pins = {name for name in self.pins if name != "float"}
        if self.start.bits is None:
            pins.add("float")
        for name in self.pins.keys() & OPTIONS.keys():
            pins.update(OPTIONS[name].sets(self.pins[name]))
        if self.search == "widths":
            pins |= {name for name, option in OPTIONS.items() if option.core}
        return pins | {each for name in pins & OPTIONS.keys() for each in OPTIONS[name].holds}

    @cached_property
    def scope(self) -> SearchScope:
        """What a decoder family needs to know of this search."""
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
        """The design against which a loss is measured, or None if it is too slow."""
        if self.search == "widths":
            return self.start.replace(bits=None, false_alarm=None)
        return reference_design(self.start.code)

    @property
    def reference_name(self) -> str:
        """What reports call `reference`."""
        return "floating point" if self.search == "widths" else baselines(self.start.code).name

    @property
    def screen(self) -> Design:
        """The decoder that picks out the hard frames. It must fail wherever the reference does."""
        if self.search == "widths" and self.reference:
            return self.reference
        return screen_design(self.start.code)

    def seeds(self) -> Iterator[Design]:
        """Yield the starting designs. The families alternate, so that a short search sees each."""
        rounds = zip_longest(*map(self._seeds, (self.start, *self.others)))
        return (design for one_of_each in rounds for design in one_of_each if design)

    def _seeds(self, start: Design) -> Iterator[Design]:
        """Yield one family's seeds: `start`, the code's presets, and the family's own starts."""
        yield self.allowed(start)
        for change in self._seed_changes(start):
            with suppress(InputError):
                seed = self._changed(start, change)
                may_stop_early = self.adaptive or start.algorithm.stops_early
                if may_stop_early or not seed.algorithm.stops_early:
                    yield seed

    def _seed_changes(self, start: Design) -> list[Json]:
        """Return the changes of options that turn `start` into the other seeds."""
        if self.search == "widths":
            by_width = []
            for bits in _SEED_WIDTHS:
                whole = whole_width_changes(start, bits)
                narrowings = start.replace(**whole).algorithm.search_space.narrowings()
                by_width.append([whole, *(whole | each for each in narrowings)])
            # Every width comes first without narrowing, then with the likeliest one, and so on.
            return [change for changes in zip(*by_width, strict=True) for change in changes]
        presets = map(preset_options, preset_names() if self.search == "all" else ())
        own = start.code.to_options() | {"decoder": start.decoder}
        changes = [each for each in presets if own.items() <= (_USUAL | each).items()]
        # Narrow signals save only area, and a search without a core has no move that widens them.
        if not self.hardware:
            changes = [each for each in changes if not narrowing_options(Design.from_options(each))]
        return [*changes, *start.algorithm.search_space.starts(self.scope)]

    def neighbour(self, design: Design, rng: Random) -> Design | None:
        """Return a design one to three moves from `design`, or None if the moves are not valid."""
        family = design.algorithm.search_space
        offered = family.width_moves() if self.search == "widths" else family.moves(self.scope)
        moves = [name for name in offered if name not in self.scope.held]
        try:
            for _ in range(rng.choice((1, 1, 1, 2, 2, 3)) if moves else 0):
                name, step = rng.choice(moves), rng.choice((-1, 1))
                change = design.algorithm.search_space.move(name, step, self.scope, rng)
                design = self._changed(design, change)
        except InputError:
            return None
        return design

    def _changed(self, design: Design, change: Mapping[str, object]) -> Design:
        """Return `design` with `change` applied, apart from any change to a held option."""
        held, correction = self.held, self.start.format.correction
        free = {name: value for name, value in change.items() if name not in held}
        changed = design.replace(**free)
        # A held value that equals its default may have followed the change, so it is set again.
        for name in sorted(held & self.pins.keys()):
            if getattr(changed, name, None) != getattr(design, name, None):
                if free.keys() & OPTIONS[name].displaces:
                    raise InputError(f"{name} is held")
                changed = changed.replace(**{name: self.pins[name]})
        if changed.format.rule != "corrected" and changed.format.correction != correction:
            # Designs that differ only in an unused constant would be tried as if they were new.
            changed = changed.replace(correction=correction)
        return self.allowed(changed)

    def allowed(self, design: Design) -> Design:
        """Return `design` at a scale that is small enough to keep its rate of false alarms.

        A scale that the user holds is left as it is.
        """
        return design if "scale" in self.held else quiet_enough(design, self.noise_deviation)
