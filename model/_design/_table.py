"""The table of decoder families, and the one table of all the options that their parts declare."""

from collections.abc import Mapping

from .._common import Algorithm, CoreOptions, NumberFormat, Option, options_of
from .._ensemble import Ensemble
from .._masks import Masks
from .._rpa import Rpa
from .._support import InputError, Json, choice

DEFAULT_DECODER = "mfp-rpa"
DECODERS: dict[str, type[Algorithm]] = {DEFAULT_DECODER: Rpa, "ensemble": Ensemble, "masks": Masks}
"""The decoder families, by the value of the option `decoder`."""

# The options that have no meaning in floating point. `frac` is left out: `tune` never changes it,
# and adding it would rename stored searches, whose names depend on the options that are held fixed.
_FIXED_POINT = tuple(
    name
    for owner in (NumberFormat, *DECODERS.values())
    for name, option in options_of(owner).items()
    if name == "bits" or (option.fixed_point and name != "frac")
)
# These two options belong to no part of a design, so they are declared here.
# fmt: off
_DECODER = Option(
    "decoder", "NAME", f"the decoding algorithm: {', '.join(DECODERS)}", DEFAULT_DECODER,
    sweep="list")
_FLOAT = Option(
    "float", None, "decode in floating point, which has no core; in Python, bits=None", False,
    displaces=("frac", *_FIXED_POINT), holds=_FIXED_POINT)
# fmt: on


def options_for(decoder: str) -> dict[str, Option]:
    """Return the options that the family named `decoder` takes, by name."""
    family = DECODERS[decoder]
    taken = options_of(family.code_type) | {"decoder": _DECODER} | options_of(NumberFormat)
    taken |= {"float": _FLOAT} | options_of(family) | options_of(CoreOptions)
    return {name: option for name, option in taken.items() if name not in family.refused_options}


OPTIONS = {name: option for decoder in DECODERS for name, option in options_for(decoder).items()}
"""Every option of every family, by name."""


def takers(name: str) -> list[str]:
    """Return the names of the families that take an option, or an empty list if all do."""
    families = [decoder for decoder in DECODERS if name in options_for(decoder)]
    return families if len(families) < len(DECODERS) else []


def family_for_code(stated: Mapping[str, object]) -> str | None:
    """Return the first family that decodes the code in `stated`, or None if no code is stated."""
    for name, family in DECODERS.items():
        if any(stated.get(each) is not None for each in options_of(family.code_type)):
            return name
    return None


def chosen_family(stated: Mapping[str, object]) -> str:
    """Return the name of the family that the `stated` options choose, by name or by their code.

    Raises:
        InputError: If the options describe two codes, or the family does not take them all.
    """
    given = {name for name, value in stated.items() if value is not None}
    if "code" in given and given & {"m", "r"}:
        raise InputError("give either --code, or -m and -r for a Reed-Muller code, not both")
    if "code" not in given and given & {"k", "length"}:
        raise InputError("-k and --length shorten the code of --code; give that, or drop them")
    usual = family_for_code(stated) or DEFAULT_DECODER
    decoder = choice("decoder", stated.get("decoder", usual), list(DECODERS))
    if refused := given - options_for(decoder).keys():
        name = min(refused)
        raise InputError(
            f"the decoder {decoder} does not take {OPTIONS[name].flag.lstrip('-')}; "
            f"drop it, or choose {' or '.join(takers(name))}"
        )
    return decoder


def overridden(options: Json, layer: Mapping[str, object]) -> Json:
    """Return `options` with `layer` laid over them, and without those that `layer` contradicts.

    An option is contradicted if one in `layer` displaces it or sets it, or if `layer` changes to a
    family that does not take it.
    """
    dropped: set[str] = set()
    for name in layer.keys() & OPTIONS:
        dropped.update(OPTIONS[name].displaces, OPTIONS[name].sets(layer[name]))
    old_decoder = str(options.get("decoder", family_for_code(options))).lower()
    old_code_type = DECODERS.get(old_decoder, DECODERS[DEFAULT_DECODER]).code_type
    for_new_code = family_for_code(layer)
    if "decoder" in layer:
        dropped |= OPTIONS.keys() - options_for(choice("decoder", layer["decoder"], [*DECODERS]))
        if for_new_code is None:
            # The code stays when only the decoder changes. A family that cannot decode the code
            # then refuses it, which is better than silently decoding another code.
            dropped -= options_of(old_code_type).keys()
    elif for_new_code and DECODERS[for_new_code].code_type is not old_code_type:
        dropped |= (OPTIONS.keys() - options_for(for_new_code)) | {"decoder"}
    return {name: value for name, value in options.items() if name not in dropped} | dict(layer)
