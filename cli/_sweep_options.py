"""The options of a sweep: lists of SNRs and of design options, and where the work runs."""

import argparse
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from typing import Any

from ..model import Design, InputError
from ..model._support._errors import shown
from ..model._support._values import fraction, real
from ..sim._fer._simulate import check_sweep_size
from ..sim._link._channel import MAX_SNR_DB
from ..sim._results._point import Decoder
from ..sim._results._result_file import ResultWarning
from ._decoder_options import decoder_from
from ._options import option_layers
from ._output import warn

# These take a list with commas. A plan has commas of its own, so it is given several times.
LISTED = (
    *("decoder", "list_size", "iterations", "select", "bits", "frac", "scale", "rule"),
    *("correction", "gain", "own_weight", "fht_bits", "acc_bits"),
)
REPEATED = ("prune", "plan")
_FIXED_POINT_ONLY = ("frac", "scale", "fht_bits", "acc_bits")


def add_worker_options(group: Any) -> None:
    group.add_argument("--seed", default=0, metavar="S", help="of messages and noise (default 0)")
    group.add_argument("--workers", metavar="W", help="processes (default: one a core)")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")


def parse_snrs(name: str, text: str) -> list[float]:
    """Values and ranges, separated by commas. A range includes both its ends.

    >>> parse_snrs("ebn0", "0.1:0.3:0.1,2")
    [0.1, 0.2, 0.3, 2.0]
    """
    values: list[float] = []
    for item in text.split(","):
        parts = item.split(":")
        if len(parts) > 3 or not all(part.strip() for part in parts):
            raise InputError(f"write {name} as 2, 1,2,3 or FIRST:LAST:STEP, not {shown(text)}")
        ends = [fraction(name, part) for part in parts[:2]]
        for end in parts[:2]:
            real(name, end, -MAX_SNR_DB, MAX_SNR_DB)
        step = fraction(f"the step of {name}", parts[2] if len(parts) == 3 else 1)
        if step == 0 or (ends[-1] - ends[0]) / step < 0:
            raise InputError(
                f"the range {shown(item)} never reaches its end; write FIRST:LAST:STEP, as 1:4:0.5"
            )
        count = (ends[-1] - ends[0]) // step + 1
        if count == 1 and ends[-1] != ends[0]:
            raise InputError(
                f"the step of {shown(item)} is larger than the range; the order is FIRST:LAST:STEP"
            )
        check_sweep_size(1, len(values) + count)
        values += [round(float(ends[0] + number * step), 6) for number in range(count)]
    return list(dict.fromkeys(values))


def swept_decoders(args: argparse.Namespace, snrs: int) -> list[tuple[Decoder, str | None]]:
    """Every combination of the listed options, each with the option that is `auto`, if any."""
    lists = {name: _values(name, getattr(args, name, None)) for name in LISTED}
    plans = [{name: each} for name in REPEATED for each in getattr(args, name) or []] or [{}]
    check_sweep_size(math.prod(map(len, lists.values())) * len(plans), snrs)
    if args.float and args.bits is not None and lists["bits"] != ["float"]:
        raise InputError("give either --bits or --float; to compare them, write --bits 5,float")
    has_float = "float" in lists["bits"]
    has_fixed = has_float and set(lists["bits"]) != {"float"}
    has_other_rule = set(lists["rule"]) != {"exact"}
    decoders: dict[tuple[str, str | None], Decoder] = {}
    for plan, values in product(plans, product(*lists.values())):
        options = dict.fromkeys(REPEATED) | plan | dict(zip(lists, values, strict=True))
        # In a mixed sweep, each option goes to the widths that can take it.
        if has_fixed and options["bits"] == "float":
            options |= dict.fromkeys(_FIXED_POINT_ONLY)
        elif has_fixed and has_other_rule and options["rule"] == "exact":
            continue
        decoder, auto = _decoder(args, options)
        decoders.setdefault((decoder.key, auto), decoder)
    return [(decoder, auto) for (_, auto), decoder in decoders.items()]


def _values(name: str, text: str | None) -> list[str | None]:
    if text is None:
        return [None]
    # A module's name is the one value whose case matters.
    items = [
        each.strip() if name == "decoder" else each.strip().lower() for each in text.split(",")
    ]
    if "" in items:
        raise InputError(f"the list {shown(text)} for --{name.replace('_', '-')} has an empty item")
    return list(dict.fromkeys(items))


def _decoder(args: argparse.Namespace, options: dict[str, Any]) -> tuple[Decoder, str | None]:
    auto = next((name for name in ("frac", "scale") if options[name] == "auto"), None)
    if auto and None not in (options["frac"], options["scale"]):
        raise InputError("scale stands in for 2^frac: give either frac or scale")
    chosen = argparse.Namespace(**vars(args) | options)
    layers = option_layers(chosen)
    for name, word in (("fht_bits", "full"), ("acc_bits", "full"), (auto, "auto")):
        if name and options[name] == word:
            layers[-1][name] = None
    decoder = decoder_from(chosen, layers)
    if auto and not (isinstance(decoder, Design) and decoder.bits):
        raise InputError(f"--{auto} auto is for fixed-point designs: drop it, or give --bits")
    return decoder, auto


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Shows a result file's warnings once each, as lines like any other warning."""
    seen: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            warn(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", ResultWarning)
        warnings.showwarning = show
        yield
