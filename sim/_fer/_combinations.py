"""Lists of options, as the decoders of a sweep."""

import math
from itertools import product

from ...model import InputError
from ...model._baselines import PARAMETERS, decoder_from
from ...model._common import Option
from ...model._decoding import AnyDecoder, adapt
from ...model._design import DECODERS, OPTIONS, options_for, takers
from ...model._support import Json, shown
from ._simulate import check_sweep_size

SWEPT_OPTIONS = {each.name: each for each in (*OPTIONS.values(), *PARAMETERS) if each.sweep}


def combinations(saved: Json, given: Json, channels: int) -> list[tuple[AnyDecoder, str | None]]:
    """`chosen_decoder` of every combination of the lists in `given`."""
    swept = {
        name: _values(SWEPT_OPTIONS[name], given[name]) for name in SWEPT_OPTIONS if name in given
    }
    # Plans and factors exclude each other, so together they make one list.
    repeated = [name for name in swept if SWEPT_OPTIONS[name].sweep == "repeat"]
    plans = [{name: each} for name in repeated for each in swept.pop(name)] or [{}]
    check_sweep_size(math.prod(map(len, swept.values())) * len(plans), channels)
    bits = set(swept.get("bits", ()))
    if given.get("float") and bits - {"float"}:
        raise InputError("give either --bits or --float; to compare them, write --bits 5,float")
    mixed = "float" in bits and len(bits) > 1
    common = {name: value for name, value in given.items() if name not in SWEPT_OPTIONS}
    decoders: dict[tuple[str, str | None], AnyDecoder] = {}
    for plan, values in product(
        plans, product(*(swept[name] for name in sorted(swept, key=_rank)))
    ):
        options = common | plan | dict(zip(sorted(swept, key=_rank), values, strict=True))
        # In a mixed sweep, each option goes to the widths that can take it.
        if mixed and options["bits"] == "float":
            options = {
                k: v for k, v in options.items() if not (k in OPTIONS and OPTIONS[k].fixed_point)
            }
        elif mixed and options.get("rule") == "exact" and len(swept["rule"]) > 1:
            continue
        # So does an option of one kind of decoder, if that kind is among several.
        others = set(swept.get("decoder", ())) - {options.get("decoder")}
        if options.get("decoder") in DECODERS:
            options = {
                k: v
                for k, v in options.items()
                if k in options_for(str(options["decoder"])) or not others.intersection(takers(k))
            }
        decoder, auto = chosen_decoder(saved, options)
        decoders.setdefault((decoder.key, auto), decoder)
    return [(decoder, auto) for (_, auto), decoder in decoders.items()]


def _rank(name: str) -> bool:
    """A decoder's curves stay together."""
    return name not in ("decoder", "list_size")


def _values(option: Option, value: object) -> list[object]:
    if isinstance(value, str) and option.sweep == "list":
        # A module's name is the one value whose case matters.
        items = [
            each.strip()
            for each in (value if option.name == "decoder" else value.lower()).split(",")
        ]
        if "" in items:
            raise InputError(f"the list {shown(value)} for {option.flag} has an empty item")
        return list(dict.fromkeys(items))
    return list(value) if isinstance(value, list | range) else [value]


def chosen_decoder(saved: Json, given: Json) -> tuple[AnyDecoder, str | None]:
    """`decoder_from`, with the words auto and full. Also gives the option that is auto, if any."""
    words = {n: each.word for n, each in OPTIONS.items() if each.word and given.get(n) == each.word}
    auto = next((name for name, word in words.items() if word == "auto"), None)
    if auto and {"frac", "scale"} <= given.keys():
        raise InputError("scale stands in for 2^frac: give either frac or scale")
    decoder = decoder_from(saved, given | dict.fromkeys(words))
    if auto and not getattr(adapt(decoder).design, "bits", None):
        raise InputError(f"--{auto} auto is for fixed-point designs: drop it, or give --bits")
    return decoder, auto
