"""Options, each declared once as a field of the value that it belongs to.

Checks, flags, help, sweeps and design files all read these declarations.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, Literal

from .._support import InputError, Json, boolean, choice, integer, real

Check = Callable[[str, object, Any], object]
"""Takes an option's name, its value and its owner, checked up to there. Returns the clean value."""


@dataclass(frozen=True)
class Option:
    """Without a `placeholder` it is a switch, and without a `check` its owner checks it.

    `usual` words a default that follows other options. A `core` option never changes a decoded bit.
    `sweep` says how `fer` takes several values, and `word` is a value that it takes for None:
    `auto` then has the best one found. Setting an option drops earlier values of those that it
    `displaces`. If `tune` holds it, it `holds` those too.

    Two functions serve an option whose values may be files or lists. `sets` names the options that
    follow from a value, and `several` parts what a sweep was given into single values.
    """

    name: str
    placeholder: str | None
    meaning: str
    default: object = None
    check: Check | None = None
    usual: str | None = None
    core: bool = False
    fixed_point: bool = False
    sweep: Literal["list", "repeat"] | None = None
    word: Literal["auto", "full"] | None = None
    displaces: tuple[str, ...] = ()
    holds: tuple[str, ...] = ()
    needs: tuple[tuple[str, str], ...] = ()
    sets: Callable[[object], tuple[str, ...]] = lambda _: ()
    several: Callable[[Any], list[object]] | None = None

    @property
    def flag(self) -> str:
        return f"-{self.name}" if len(self.name) == 1 else f"--{self.name.replace('_', '-')}"

    @property
    def default_text(self) -> str:
        if self.placeholder is None:
            return "on" if self.default else "off"
        return self.usual or str(self.default).lower()

    def has_what_it_needs(self, stated: Mapping[str, object]) -> bool:
        """Return whether the `stated` options, or a sweep's lists of them, meet one of `needs`."""
        return any(value in str(stated.get(other)).lower() for other, value in self.needs)


def option(*described: Any, compare: bool = True, **details: Any) -> Any:
    """A dataclass field that is an `Option`. The arguments are those after its name."""
    declared = Option("", *described, **details)
    return field(default=declared.default, compare=compare, metadata={"option": declared})


def switch(meaning: str, default: bool = False, *, core: bool = False) -> Any:
    return option(None, meaning, default, lambda name, value, _: boolean(name, value), core=core)


def whole(low: int, high: int) -> Check:
    return lambda name, value, _: integer(name, value, low, high)


def between(low: float, high: float) -> Check:
    return lambda name, value, _: real(name, value, low, high)


def one_of(valid: Collection[str]) -> Check:
    return lambda name, value, _: choice(name, value, list(valid))


@cache
def options_of(owner: Any) -> dict[str, Option]:
    """The options that a dataclass declares, by name."""
    declared = (each for each in fields(owner) if "option" in each.metadata)
    return {each.name: replace(each.metadata["option"], name=each.name) for each in declared}


def values_of(owner: object) -> Json:
    return {name: getattr(owner, name) for name in options_of(type(owner))}


def check_options(owner: Any, *, floating: bool = False) -> None:
    """For `__post_init__`: replace each option by its clean value. Some may stay None."""
    for name, declared in options_of(type(owner)).items():
        value = getattr(owner, name)
        if value is None and (declared.default is None or (floating and name == "bits")):
            continue
        if declared.fixed_point and floating and value != declared.default:
            raise InputError(f"{name} applies to fixed point: drop it, or give bits")
        if declared.check:
            settle(owner, **{name: declared.check(name, value, owner)})


def settle(owner: object, **values: object) -> None:
    """Set fields of a frozen dataclass that is still being made."""
    for name, value in values.items():
        object.__setattr__(owner, name, value)
