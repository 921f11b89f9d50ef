"""What happens when a flag is given twice. argparse would keep the last value, in silence."""

import argparse

from ..model._support import shown
from ._output import warn


def _store_once(action: argparse.Action, namespace: argparse.Namespace, value: object) -> None:
    given = f"{action.dest}_given"
    if given in namespace and (earlier := getattr(namespace, action.dest)) != value:
        both = "on and off" if action.nargs == 0 else f"{shown(earlier)} and {shown(value)}"
        # In a sweep a repeat asks for both. Elsewhere, scripts rely on it to override a flag.
        if "is_sweep" in namespace or action.dest == "design":
            raise argparse.ArgumentError(action, f"given twice, as {both}; keep one")
        warn(f"{action.option_strings[0]} is given twice, as {both}; the last one counts")
    vars(namespace).update({action.dest: value, given: True})


class Once(argparse.Action):
    """Minds a second value. It also sets `NAME_given`, since a default may be typed too."""

    def __call__(
        self,
        parser: object,
        namespace: argparse.Namespace,
        values: object,
        option_string: str | None = None,
    ) -> None:
        _store_once(self, namespace, values)


class Switch(argparse.BooleanOptionalAction):
    """`--name` or `--no-name`, minding a repeat as `Once` does."""

    def __call__(
        self,
        parser: object,
        namespace: argparse.Namespace,
        values: object,
        option_string: str | None = None,
    ) -> None:
        _store_once(self, namespace, option_string == self.option_strings[0])


class Joined(argparse.Action):
    """A list with commas, which each repeat of the flag extends."""

    def __call__(
        self,
        parser: object,
        namespace: argparse.Namespace,
        values: object,
        option_string: str | None = None,
    ) -> None:
        given = f"{self.dest}_given"
        earlier = f"{getattr(namespace, self.dest)}," if given in namespace else ""
        vars(namespace).update({self.dest: f"{earlier}{values}", given: True})
