"""Turns lists of options, such as `--bits 4,5 --decoder rpa,scl`, into a sweep's decoders.

Throughout this file, `saved` holds the options of a starting design, such as one from a design
file, and `given` holds the user's options, which override them.
"""

import math
from collections.abc import Sequence
from itertools import product

from ...model import InputError
from ...model._baselines import PARAMETERS, decoder_from, decoder_name, rules_of, taken_options
from ...model._common import Option
from ...model._decoding import AnyDecoder, adapt
from ...model._design import OPTIONS, warn_of_idle
from ...model._support import Json, shown
from ._simulate import check_sweep_size


def swept_options() -> dict[str, Option]:
    """Return, by name, the options for which a sweep accepts several values."""
    return {each.name: each for each in (*OPTIONS.values(), *PARAMETERS) if each.sweep}


def combinations(
    starts: Sequence[Json], given: Json, channels: int
) -> list[tuple[AnyDecoder, str | None]]:
    """Return a decoder for each combination of the lists in `given`, over each of `starts`.

    An option is passed only to the decoders that can take it. If no decoder can, the option is
    passed to all of them, so that the user gets an error for it.

    Args:
        starts: The options of each starting design.
        given: The user's options. A value may be a list.
        channels: How many channels the sweep has, to check its size.

    Returns:
        The results of `chosen_decoder`, without duplicates.
    """
    cases = list(product(starts, _expanded(given, len(starts) * channels)))
    taken_by_any = set[str]().union(*(_taken(*case) for case in cases))
    rules_of_any = set[str]().union(*(_rules(*case) for case in cases))
    several_rules = len({options.get("rule") for _, options in cases}) > 1
    decoders: dict[tuple[str, str | None], AnyDecoder] = {}
    stated = []
    for saved, options in cases:
        for_others = taken_by_any - _taken(saved, options)
        rules_for_others = rules_of_any - _rules(saved, options)
        if "rule" not in for_others and options.get("rule") in rules_for_others:
            if several_rules:
                continue
            # The only rule given suits other decoders, so this one keeps its default rule. The
            # exact rule is the exception: it is passed on and refused, lest a fixed-point result be
            # taken for an exact one.
            if options["rule"] != "exact":
                for_others |= {"rule"}
        own = {name: value for name, value in options.items() if name not in for_others}
        decoder, auto = chosen_decoder(saved, own, check=False)
        decoders.setdefault((decoder.key, auto), decoder)
        stated.append((decoder, own))
    warn_of_idle(stated)
    return [(decoder, auto) for (_, auto), decoder in decoders.items()]


def _expanded(given: Json, points_each: int) -> list[Json]:
    """Return every set of options that picks one value from each list in `given`.

    Each set will become `points_each` points, so a sweep that is too large is refused here.
    """
    table = swept_options()
    swept = {name: _values(table[name], given[name]) for name in table if name in given}
    # A design has either a plan or pruning factors, never both. So the values of those options join
    # into one list of alternatives, and are not combined with each other.
    repeated = [name for name in swept if table[name].sweep == "repeat"]
    plans = [{name: each} for name in repeated for each in swept.pop(name)] or [{}]
    check_sweep_size(math.prod(map(len, swept.values())) * len(plans), max(points_each, 1))
    if given.get("float") and set(swept.get("bits", ())) - {"float"}:
        raise InputError("give either --bits or --float; to compare them, write --bits 5,float")
    common = {name: value for name, value in given.items() if name not in table}
    names = sorted(swept, key=_loop_order)
    return [
        common | plan | dict(zip(names, values, strict=True))
        for plan, values in product(plans, product(*(swept[name] for name in names)))
    ]


def _is_float(saved: Json, given: Json) -> bool:
    """Return whether the decoder that these options describe works in floating point."""
    if "bits" not in taken_options(decoder_name(saved, given)):
        return True
    deciding = given if given.keys() & {"bits", "float"} else saved
    return bool(deciding.get("float")) or deciding.get("bits", 0) in (None, "float")


def _taken(saved: Json, given: Json) -> frozenset[str]:
    """Return the names of the options that the decoder described by these options accepts."""
    taken = taken_options(decoder_name(saved, given))
    fixed = {name for name, option in OPTIONS.items() if option.fixed_point}
    for name in given.keys() & taken & OPTIONS.keys():
        # Some values imply other options: lists of directions imply a plan. Such a value suits only
        # a decoder that accepts the implied options, and then it displaces them.
        implied = set(OPTIONS[name].sets(given[name]))
        taken -= implied if implied <= taken else {name}
    return taken - fixed if _is_float(saved, given) else taken


def _rules(saved: Json, given: Json) -> set[str]:
    """Return the projection rules that the decoder accepts. Only floating point has `exact`."""
    rules = set(rules_of(decoder_name(saved, given)))
    return rules if _is_float(saved, given) else rules - {"exact"}


def _loop_order(name: str) -> bool:
    """Sort the options that choose the decoder first, so that its curves stay together."""
    return name not in ("decoder", "list_size")


def _values(option: Option, value: object) -> list[object]:
    """Split what was given for `option` into its single values."""
    if option.several:
        return option.several(value)
    if isinstance(value, str) and option.sweep == "list":
        # Only a decoder keeps its case, because it may name a user's module.
        text = value if option.name == "decoder" else value.lower()
        items = [each.strip() for each in text.split(",")]
        if "" in items:
            raise InputError(f"the list {shown(value)} for {option.flag} has an empty item")
        return list(dict.fromkeys(items))
    return list(value) if isinstance(value, list | range) else [value]


def chosen_decoder(
    saved: Json, given: Json, *, check: bool = True
) -> tuple[AnyDecoder, str | None]:
    """Build a decoder as `decoder_from` does, but allow `scale` or `frac` to be "auto".

    Args:
        saved: The options of a starting design.
        given: The user's options, with one value each. They override `saved`.
        check: Whether to warn of given options that have no effect on the decoder.

    Returns:
        The decoder, and the name of the option that is "auto", or None. That option is left at its
        default, for the caller to search.

    Raises:
        InputError: If the options are invalid, or "auto" is given for floating point.
    """
    autos = [
        name for name, each in OPTIONS.items() if each.word == "auto" and given.get(name) == "auto"
    ]
    if autos and {"frac", "scale"} <= given.keys():
        raise InputError("scale stands in for 2^frac: give either frac or scale")
    decoder = decoder_from(saved, given | dict.fromkeys(autos), check=check)
    if autos and adapt(decoder).format.bits is None:
        raise InputError(f"--{autos[0]} auto is for fixed-point designs: drop it, or give --bits")
    return decoder, autos[0] if autos else None
