"""How the parts of a design declare their options.

Each option is declared once, as a field of the frozen dataclass that it belongs to: its *owner*.
The checks, the flags and their help, the sweeps and the design files all read these declarations.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, Literal

from .._support import InputError, Json, boolean, choice, integer, real

Check = Callable[[str, object, Any], object]
"""A function that takes an option's name, its value and its owner, and returns the clean value.

The owner's earlier options are checked already, so the function may rely on them.
"""


@dataclass(frozen=True)
class Option:
    """The declaration of one option.

    Attributes:
        name: The keyword in Python and in design files. The flag is made from it.
        placeholder: What stands for the value in the help. It is None for an on/off switch.
        meaning: The help text.
        default: The default value. None may stand for a default that the owner works out.
        check: The function that checks and cleans a value, or None if the owner does that itself.
        usual: The help's wording of a default that follows from other options.
        core: Whether the option only shapes the hardware, and so stays out of result keys.
        fixed_point: Whether the option is refused in floating point.
        sweep: How `fer` takes several values: as a "list" with commas, or by a "repeat" of the
            flag. It is None if the option cannot be swept.
        word: A word that may be given in place of a value. "full" stands for None, and "auto" asks
            for the best value to be found.
        displaces: The options whose earlier values, as from a design file, are dropped when this
            option is set.
        holds: The options that `tune` must also leave alone when the user fixes this one.
        needs: Pairs of another option and a value. If there are any, this option has an effect only
            when one of them is stated. A warning names the first pair.
        names_file: For an option whose value may be a file: a function that says whether it is.
        sets: For such an option: a function that returns the names of the options which follow
            from a value.
        several: For such an option: a function that splits a sweep's text into single values.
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
    names_file: Callable[[str], bool] | None = None
    sets: Callable[[object], tuple[str, ...]] = lambda _: ()
    several: Callable[[object], list[object]] | None = None

    @property
    def flag(self) -> str:
        """The option's flag on the command line, such as `-m` or `--fht-bits`."""
        return f"-{self.name}" if len(self.name) == 1 else f"--{self.name.replace('_', '-')}"

    @property
    def default_text(self) -> str:
        """The default as the help shows it."""
        if self.placeholder is None:
            return "on" if self.default else "off"
        return self.usual or str(self.default).lower()

    def has_what_it_needs(self, stated: Mapping[str, object]) -> bool:
        """Return whether the `stated` options, or a sweep's lists of them, meet one of `needs`."""
        return any(value in str(stated.get(other)).lower() for other, value in self.needs)


def option(*described: Any, compare: bool = True, **details: Any) -> Any:
    """Return a dataclass field that declares an option. The option takes the field's name.

    Args:
        *described: The arguments of `Option` that follow `name`.
        compare: Whether the field counts when two owners are compared or hashed.
        **details: Keyword arguments of `Option`.
    """
    declared = Option("", *described, **details)
    return field(default=declared.default, compare=compare, metadata={"option": declared})


def switch(meaning: str, default: bool = False, *, core: bool = False) -> Any:
    """Return a dataclass field that declares an on/off option."""
    return option(None, meaning, default, lambda name, value, _: boolean(name, value), core=core)


def whole(low: int, high: int) -> Check:
    """Return a check for a whole number from `low` to `high`."""
    return lambda name, value, _: integer(name, value, low, high)


def between(low: float, high: float) -> Check:
    """Return a check for a real number from `low` to `high`."""
    return lambda name, value, _: real(name, value, low, high)


def one_of(valid: Collection[str]) -> Check:
    """Return a check for one of the `valid` names."""
    return lambda name, value, _: choice(name, value, list(valid))


@cache
def options_of(owner: Any) -> dict[str, Option]:
    """Return the options that the dataclass `owner` declares, by name."""
    declared = (each for each in fields(owner) if "option" in each.metadata)
    return {each.name: replace(each.metadata["option"], name=each.name) for each in declared}


def values_of(owner: object) -> Json:
    """Return the value of each option of the instance `owner`, by name."""
    return {name: getattr(owner, name) for name in options_of(type(owner))}


def check_options(owner: object, *, floating: bool = False) -> None:
    """Check each option of `owner` in the order of declaration, and store its clean value.

    An owner calls this from `__post_init__`. An option whose default is None may stay None.

    Args:
        owner: The dataclass instance.
        floating: Whether the design is in floating point, which refuses the fixed-point options.

    Raises:
        InputError: If a value is not valid.
    """
    for name, declared in options_of(type(owner)).items():
        value = getattr(owner, name)
        may_be_none = declared.default is None or (floating and name == "bits")
        if value is None and may_be_none:
            continue
        if declared.fixed_point and floating and value != declared.default:
            raise InputError(f"{name} applies to fixed point: drop it, or give bits")
        if declared.check:
            settle(owner, **{name: declared.check(name, value, owner)})


def settle(owner: object, **values: object) -> None:
    """Set fields of a frozen dataclass while it is still being constructed."""
    for name, value in values.items():
        object.__setattr__(owner, name, value)
