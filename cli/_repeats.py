"""Actions for a flag that is given twice, where argparse would silently keep the last value."""

import argparse
from typing import Any

from ..model._support import shown
from ._output import warn


def was_given(args: argparse.Namespace, name: str) -> bool:
    """Return whether the user typed the option `name`, even if with its default value."""
    return f"{name}_given" in args


class Once(argparse.Action):
    """Stores one value, and notes for `was_given` that the flag was typed.

    A second, different value gets a warning and replaces the first. In a sweep, or for the design
    file, it is an error.
    """

    def __call__(
        self,
        parser: object,
        namespace: argparse.Namespace,
        values: object,
        option_string: str | None = None,
    ) -> None:
        value = self._value(values, option_string)
        if was_given(namespace, self.dest):
            value = self._repeated(getattr(namespace, self.dest), value, namespace)
        vars(namespace).update({self.dest: value, f"{self.dest}_given": True})

    def _value(self, values: object, flag: str | None) -> object:
        """Return what one use of the `flag` stands for."""
        return values

    def _repeated(self, earlier: object, value: object, args: argparse.Namespace) -> Any:
        """Return the value to keep when `value` follows an `earlier` one."""
        if earlier == value:
            return value
        both = "on and off" if self.nargs == 0 else f"{shown(earlier)} and {shown(value)}"
        # Whoever repeats a flag in a sweep expects both values to be run, so dropping one would
        # mislead. In other commands, scripts rely on a later flag to override an earlier one.
        if "is_sweep" in args or self.dest == "design":
            raise argparse.ArgumentError(self, f"given twice, as {both}; keep one")
        warn(f"{self.option_strings[0]} is given twice, as {both}; the last one counts")
        return value


class Switch(Once, argparse.BooleanOptionalAction):
    """Stores True for `--name` and False for `--no-name`. A repeat is treated as by `Once`."""

    def _value(self, values: object, flag: str | None) -> bool:
        return flag == self.option_strings[0]


class Joined(Once):
    """Stores a comma-separated list, which each repeat of the flag extends."""

    def _repeated(self, earlier: object, value: object, args: argparse.Namespace) -> str:
        return f"{earlier},{value}"
