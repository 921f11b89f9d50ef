"""The flags of the commands that simulate: lists of values, when to stop, and where work runs."""

import argparse
from typing import Any

from ..model import InputError
from ..model._support import fraction, real, shown
from ..sim._fer import DEFAULT_ERRORS, DEFAULT_MAX_FRAMES, check_sweep_size
from ..sim._link import MAX_SNR_DB
from ._output import warn
from ._repeats import Joined

WORKER_OPTIONS = ("seed", "workers", "scheduler")


def add_worker_options(group: argparse._ActionsContainer, *, seed: int = 0) -> None:
    """Add the flags of `WORKER_OPTIONS`. `seed` is the command's default seed."""
    add = group.add_argument
    add("--seed", default=seed, metavar="S", help="seed of all random draws (default %(default)s)")
    add("--workers", metavar="W", help="processes to use (default: one for each CPU core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")


def add_crossover_option(noise_levels: argparse._ActionsContainer) -> None:
    """Add `--crossover` to the group of flags that give a sweep's noise levels."""
    noise_levels.add_argument(
        "--crossover",
        action=Joined,
        metavar="P",
        help="use a binary symmetric channel instead, which flips bits with these probabilities",
    )


def add_point_options(group: argparse._ActionsContainer, *, seconds: float | None = None) -> None:
    """Add the flags that say what a point of a curve counts, and when the point ends.

    Args:
        group: The group of flags to add to.
        seconds: The command's default time limit for a point, or None for no limit.
    """
    add = group.add_argument
    add(
        "--errors",
        default=DEFAULT_ERRORS,
        metavar="N",
        help="end a point after N frame errors (default %(default)s)",
    )
    add(
        "--max-frames",
        default=DEFAULT_MAX_FRAMES,
        metavar="N",
        help="end a point after N frames (default 1e8)",
    )
    limit = "default: no limit" if seconds is None else f"default {seconds:g}"
    add("--seconds", default=seconds, metavar="T", help=f"end a point after this long ({limit})")
    add(
        "--metric",
        default="fer",
        metavar="RATE",
        help="the error rate by which curves are judged: fer (default), or missed-or-wrong, "
        "which also counts frames that were not detected",
    )


def add_width_options(group: argparse._ActionsContainer, default: tuple[int, ...]) -> None:
    """Add the flags with which `run` and `widths` compare LLR widths. `default` is the widths."""
    group.add_argument(
        "--widths",
        default=",".join(map(str, default)),
        action=Joined,
        metavar="LIST",
        help="LLR widths to compare with floating point (default %(default)s)",
    )
    group.add_argument(
        "--target-fer",
        metavar="FER",
        help="measure the loss in dB at this FER (default: 1e-4, or up to 1e-2 for slow decoders)",
    )


def widths_from(args: argparse.Namespace) -> list[Any]:
    """Return the items of `--widths`, as text. The function that takes them checks them."""
    return [width.strip() for width in args.widths.split(",")]


def parse_snrs(name: str, text: str) -> list[float]:
    """Return the SNRs in dB that `text` lists, as `parse_values` reads them.

    They are rounded to six decimals, which is the precision at which points are told apart.

    Example:
        >>> parse_snrs("ebn0", "0.1:0.3:0.1,2")
        [0.1, 0.2, 0.3, 2.0]
    """
    values = parse_values(name, text, -MAX_SNR_DB, MAX_SNR_DB)
    return list(dict.fromkeys(round(value, 6) for value in values))


def parse_values(name: str, text: str, low: float, high: float) -> list[float]:
    """Return the values that `text` lists, in order and without repeats.

    Args:
        name: The option's name, for messages.
        text: Items separated by commas. Each is a number or a range FIRST:LAST:STEP, which
            includes both of its ends. The step is 1 if it is left out.
        low: The least value allowed.
        high: The greatest value allowed.
    """
    values: list[float] = []
    for item in text.split(","):
        parts = item.split(":")
        if len(parts) > 3 or not all(part.strip() for part in parts):
            raise InputError(f"write {name} as 2, 1,2,3 or FIRST:LAST:STEP, not {shown(text)}")
        # Fractions are exact, so rounding cannot drop a range's last value.
        ends = [fraction(name, part) for part in parts[:2]]
        for end in ends:
            real(name, float(end), low, high)
        first, last = ends[0], ends[-1]
        step = fraction(f"the step of {name}", parts[2] if len(parts) == 3 else 1)
        if step == 0 or (last - first) / step < 0:
            raise InputError(
                f"the range {shown(item)} never reaches its end; write FIRST:LAST:STEP, as 1:4:0.5"
            )
        count = (last - first) // step + 1
        if count == 1 and last != first:
            raise InputError(
                f"the step of {shown(item)} is larger than the range; the order is FIRST:LAST:STEP"
            )
        if len(parts) == 3 and last != 0:
            # MATLAB writes FIRST:STEP:LAST. If that reading gives more points, it may be meant.
            count_in_matlab = (step - first) // last + 1
            if count_in_matlab > count:
                _warn_of_matlab_order(item, count)
        check_sweep_size(1, len(values) + count)
        values += [float(first + number * step) for number in range(count)]
    return list(dict.fromkeys(values))


def _warn_of_matlab_order(item: str, count: int) -> None:
    first, step, last = (part.strip() for part in item.split(":"))
    warn(
        f"{item.strip()} is read as FIRST:LAST:STEP, which gives {count} points; for "
        f"MATLAB's {first} to {last} in steps of {step}, write {first}:{last}:{step}"
    )
