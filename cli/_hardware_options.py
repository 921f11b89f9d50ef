"""The flags that choose the hardware tools' work: the simulator, the device, and the routing."""

import argparse
from collections.abc import Iterable

from ..hdl._synth import DEFAULT_TARGET, TARGETS
from ..model._support import Json
from ._options import picked
from ._repeats import was_given


def add_simulator_option(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--simulator",
        metavar="NAME",
        help="verilator (the default if there is a C++ compiler) or icarus",
    )


def add_device_option(group: argparse._ActionsContainer, devices: Iterable[str]) -> None:
    group.add_argument(
        "--target",
        default=DEFAULT_TARGET,
        metavar="DEVICE",
        help=f"{', '.join(devices)} (default %(default)s)",
    )


def add_target_options(group: argparse._ActionsContainer) -> None:
    """Add the flags that say for which device a core is synthesised, and whether it is routed."""
    add_device_option(group, TARGETS)
    group.add_argument(
        "--no-route", action="store_true", help="measure the area only: much quicker, but no Fmax"
    )


def add_routing_options(parser: argparse.ArgumentParser, seeds_help: str) -> None:
    """Add the flags for place and route. `seeds_help` says what the command does with `--seeds`."""
    add = parser.add_argument_group("place and route").add_argument
    add(
        "--seed",
        default=1,
        metavar="S",
        help="the placer's seed (default 1, then 2 and 3 if the core does not route)",
    )
    add("--seeds", default=1, metavar="N", help=seeds_help)
    add("--seconds", metavar="T", help="give up on a seed after this long (default: if it stalls)")


def routing_settings(args: argparse.Namespace) -> Json:
    """Return the flags of `add_routing_options` as keywords for `synthesise`."""
    # If the user chose the seed, no other seed is tried in its place.
    tries = 1 if was_given(args, "seed") else None
    return picked(args, "seed", "seeds", "seconds") | {"tries": tries}
