"""The catalogue of decoders: each one's name, the options that it takes, and how to build it.

A name is either a decoder family of `Design` (see `DECODERS`), a baseline in `_BASELINES`, or a
user's `MODULE:FACTORY`. Some baselines are only MFP-RPA with a particular plan, and those are built
as a `Design` too.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._common import RULES, Code, Option
from .._decoding import AnyDecoder, FrameDecoder
from .._design import (
    DECODERS,
    DEFAULT_DECODER,
    OPTIONS,
    Design,
    family_for_code,
    options_for,
    overridden,
    warn_of_idle,
)
from .._rpa import DEFAULT_ITERATIONS, MAX_ITERATIONS, Plan, is_named
from .._support import InputError, Json, boolean, choice, fraction, integer, real
from ._family import (
    all_projections,
    kept_projections,
    layered_plan,
    scheduled_plan,
    single_inner_plan,
    split_values,
)
from ._likelihood import LikelihoodDecoder
from ._list import ListDecoder
from ._majority import ReedDecoder
from ._plugin import load_decoder
from ._sparse import MAX_DECODERS, SparseDecoder
from ._subspaces import CollapsedDecoder, SimplifiedDecoder

# The sets of options that the baselines take. `_DESIGN` holds all of MFP-RPA's.
_DESIGN = frozenset(options_for(DEFAULT_DECODER)) - {"m", "r", "decoder"}
_CORE = [name for name, option in OPTIONS.items() if option.core]
# For a baseline that is MFP-RPA with a plan of its own.
_PLANNED = _DESIGN - {"plan", "prune"}
# For k-SRPA, which takes only its arithmetic from a design.
_ARITHMETIC = _PLANNED - {*_CORE, "select", "theta", "early_exit", "syndrome_stop", "false_alarm"}
# For CPA and simplified RPA, which work in floating point only.
_SUBSPACE = frozenset({"rule", "iterations", "gain", "theta", "early_exit"})
_FLOAT_RULES = ("min-sum", "exact")


@dataclass(frozen=True)
class _Entry:
    """One baseline.

    Attributes:
        build: Makes the decoder from a code and the given options. It may pop items from those.
        options: The names of the options that the baseline takes, besides `m` and `r`.
    """

    build: Callable[[Code, Json], AnyDecoder]
    options: frozenset[str]


def _design(code: Code, options: Json, **defaults: object) -> Design:
    """Return a design for `code` with the given `options`, which override the `defaults`."""
    return Design.from_options({"m": code.m, "r": code.r, **defaults}, options)


def _iterations(options: Json) -> int:
    """Pop the option `iterations`, and return its checked value."""
    return integer("iterations", options.pop("iterations", DEFAULT_ITERATIONS), 1, MAX_ITERATIONS)


def _rpa(code: Code, options: Json) -> Design:
    return _design(code, options, prune="1,1,1")


def _rpa_sch(code: Code, options: Json) -> Design:
    decay = options.pop("decay", 2)
    real("decay", decay, 1, 1024)
    plan = scheduled_plan(code, _iterations(options), fraction("decay", decay))
    return _design(code, options, plan=plan)


def _ipa(code: Code, options: Json) -> Design:
    return _design(code, options, plan=single_inner_plan(code, _iterations(options)))


def _pruned_plan(code: Code, projections: object, iterations: int) -> Plan:
    """Return a plan that keeps the given `projections` at each level, in every iteration."""
    counts = kept_projections(projections, all_projections(code))
    return layered_plan([[count] * iterations for count in counts])


def _srpa(code: Code, options: Json) -> Design:
    plan = _pruned_plan(code, options.pop("projections", "1/8"), _iterations(options))
    return _design(code, options, plan=plan, select="random")


def _p1p2(code: Code, options: Json) -> Design:
    if code.r != 3:
        raise InputError(f"p1p2 is for third-order codes, not {code}; give -r 3, or use --plan")
    return _design(code, options, plan=_pruned_plan(code, options.pop("projections", "4,8"), 1))


def _k_srpa(code: Code, options: Json) -> FrameDecoder:
    _need_projections("k-srpa", code)
    levels = code.r - 1
    given = split_values(options.pop("decoders", [2, 4][:levels]))
    if not 1 <= len(given) <= levels:
        raise InputError(f"{code} has {levels} level(s): give at most that many counts of decoders")
    decoders = [integer("a count of decoders", each, 1, MAX_DECODERS) for each in given]
    projections = kept_projections(options.pop("projections", "1/8"), all_projections(code))
    crc = options.pop("crc", 0)
    # The design only supplies the arithmetic. At r = 0 it has no plan that could pass a limit.
    return SparseDecoder(
        code,
        _design(code, options, r=0, reed=True),
        decoders=decoders + [1] * (levels - len(decoders)),
        projections=projections,
        crc=crc,
    )


def _need_projections(name: str, code: Code) -> None:
    if code.r < 2:
        raise InputError(f"{name} needs r >= 2; for {code} the default decoder is already ML")


def _float_rule(options: Json) -> str:
    """Pop the option `rule`, and return its checked value."""
    return choice("rule", options.pop("rule", "min-sum"), _FLOAT_RULES)


def _float_arithmetic(code: Code, options: Json) -> Design:
    """Return a floating-point design of order 0, which only carries a baseline's options."""
    return _design(code, options, r=0, float=True, rule=_float_rule(options))


def _cpa(code: Code, options: Json) -> FrameDecoder:
    _need_projections("cpa", code)
    return CollapsedDecoder(code, _float_arithmetic(code, options))


def _simplified_rpa(code: Code, options: Json) -> AnyDecoder:
    arithmetic = _float_arithmetic(code, options)
    if code.r <= 2:
        return arithmetic.replace(r=code.r, prune="1,1,1")
    return SimplifiedDecoder(code, arithmetic)


def _sc(code: Code, options: Json) -> FrameDecoder:
    return ListDecoder(code, list_size=1, rule=_float_rule(options))


def _scl(code: Code, options: Json) -> FrameDecoder:
    return ListDecoder(code, list_size=options.get("list_size", 32), rule=_float_rule(options))


def _ml(code: Code, options: Json) -> AnyDecoder:
    return _design(code, options, float=True) if code.r <= 1 else LikelihoodDecoder(code)


_BASELINES = {
    "rpa": _Entry(_rpa, _PLANNED),
    "rpa-sch": _Entry(_rpa_sch, _PLANNED | {"decay"}),
    "ipa": _Entry(_ipa, _PLANNED),
    "srpa": _Entry(_srpa, _PLANNED | {"projections"}),
    "p1p2": _Entry(_p1p2, _PLANNED - {"iterations"} | {"projections"}),
    "k-srpa": _Entry(_k_srpa, _ARITHMETIC | {"projections", "decoders", "crc"}),
    "cpa": _Entry(_cpa, _SUBSPACE),
    "simplified-rpa": _Entry(_simplified_rpa, _SUBSPACE),
    "sc": _Entry(_sc, frozenset({"rule"})),
    "scl": _Entry(_scl, frozenset({"rule", "list_size"})),
    "reed": _Entry(lambda code, _: ReedDecoder(code), frozenset()),
    "ml": _Entry(_ml, frozenset()),
}
DECODER_NAMES = (*DECODERS, *_BASELINES)
# The options that only baselines take.
PARAMETERS = (
    Option("projections", "P", "srpa, k-srpa, p1p2: a fraction, or counts by level", "1/8; 4,8"),
    Option("decoders", "K", "k-srpa: decoders at each level, outermost first", "2,4"),
    Option("crc", "BITS", "k-srpa: choose by a CRC of this length, or with 0 by correlation", 0),
    Option("list_size", "L", "scl: candidates kept", 32, sweep="list"),
    Option("decay", "D", "rpa-sch: divide the projections by this each iteration", 2),
)


def decoder_name(saved: Json, given: Json) -> str:
    """Return the name of the decoder that a set of options asks for.

    Args:
        saved: The options from a design file or a preset.
        given: The options that the user gave, which take precedence.

    Returns:
        The checked name. If no option names a decoder, it is the default one for the code.
    """
    options = given if "decoder" in given else overridden(saved, given)
    name = str(options.get("decoder", family_for_code(options) or DEFAULT_DECODER))
    return name if ":" in name else choice("decoder", name, [*DECODERS, *_BASELINES])


def taken_options(name: str) -> frozenset[str]:
    """Return the names of the options that a decoder takes, including those of its code."""
    if name in DECODERS:
        return frozenset(options_for(name))
    own = _BASELINES[name].options if name in _BASELINES else ()
    return frozenset({"decoder", "m", "r", *own})


def rules_of(name: str) -> tuple[str, ...]:
    """Return the projection rules that a decoder offers in floating point."""
    taken = taken_options(name)
    if "rule" not in taken:
        return ()
    return RULES if "correction" in taken else _FLOAT_RULES


def make_decoder(name: str, /, *, m: int = 7, r: int = 2, **options: Any) -> AnyDecoder:
    """Build any decoder by name: one of the project's own, a baseline, or a user's.

    Args:
        name: A name that `--decoder` takes, such as `rpa`, `scl` or `ml`. `MODULE:FACTORY` loads a
            user's own decoder.
        m: The code is RM(m, r), of length 2^m.
        r: The order of the code.
        **options: The decoder's options, named as on the command line but with underscores.
            `docs/reference/decoders.md` lists them.

    Returns:
        A `Design` if a design can express the decoder, as it can most variants of RPA. Otherwise a
        `FrameDecoder`.

    Raises:
        InputError: If the name is unknown, or the decoder does not take an option or suit the code.

    Example:
        >>> make_decoder("rpa-sch", m=7, r=2).fods
        223
        >>> print(make_decoder("scl", m=8, r=3, list_size=8))
        RM(8,3), SCL-8, min-sum
    """
    name = decoder_name({}, {"decoder": name})
    taken = taken_options(name) - {"decoder"}
    if "bits" not in taken:
        # These decoders always work in floating point, so accept options that merely say so.
        if options.get("bits") in (None, "float"):
            options.pop("bits", None)
        if boolean("float", options.get("float", True)):
            options.pop("float", None)
    # A decoder of codes other than RM(m, r) takes no m and r, so do not pass on their defaults.
    if "m" in taken or (m, r) != (7, 2):
        options |= {"m": m, "r": r}
    if refused := sorted(options.keys() - taken):
        takers = [each for each in (*DECODERS, *_BASELINES) if refused[0] in taken_options(each)]
        fix = f"drop it, or choose one of: {', '.join(takers)}" if takers else "drop it"
        raise InputError(f"the decoder {name} does not take {refused[0].replace('_', '-')}; {fix}")
    if name in DECODERS:
        return Design.from_options({"decoder": name}, options)
    if not is_named(options.get("select", "uniform")):
        raise InputError(
            f"the decoder {name} sets its own plan, so it takes no lists of directions; "
            "drop --decoder, or choose a selection by name"
        )
    code = Code(m=options.pop("m"), r=options.pop("r"))
    return load_decoder(name, code) if ":" in name else _BASELINES[name].build(code, options)


def decoder_from(saved: Json, given: Json, *, check: bool = True) -> AnyDecoder:
    """Build a decoder from the options that a user gave, on top of those of a design file.

    Args:
        saved: The options from a design file or a preset. A baseline takes those that apply to it.
        given: The options that the user gave. `decoder` may name any decoder of `make_decoder`.
        check: Whether to warn of given options that have no effect on the decoder.

    Returns:
        A `Design` or a `FrameDecoder`.
    """
    name = decoder_name(saved, given)
    given = {key: None if _is_off(key, value) else value for key, value in given.items()}
    if name in DECODERS and not any(each.name in given for each in PARAMETERS):
        decoder = Design.from_options(saved, given)
    else:
        own = {key: value for key, value in given.items() if key != "decoder"}
        decoder = make_decoder(name, **overridden(_applicable_options(saved, name), own))
    if check:
        warn_of_idle([(decoder, given)])
    return decoder


def _is_off(name: str, value: object) -> bool:
    """Return whether `value` is a word such as `none`, for an option that can be turned off."""
    option = OPTIONS.get(name)
    if option is None or option.default is not None:
        return False
    can_be_off = option.default_text in ("none", "off", "full")
    return can_be_off and str(value).lower() in ("none", "off", option.word)


def _applicable_options(saved: Json, name: str) -> Json:
    """Return those of a design file's options that the decoder `name` takes.

    The others are dropped silently. Only an option that the user gave is an error if it does not
    apply.
    """
    if not saved:
        return {}
    design, taken = Design.from_options(saved), taken_options(name) - {"decoder"}
    if design.code.to_options().keys() - taken:
        raise InputError(f"the decoder {name} cannot decode {design.code}; choose another")
    applicable = {key: value for key, value in design.to_options().items() if key in taken}
    select = applicable.get("select", "uniform")
    if select == "uniform" or not is_named(select):
        # Every saved design names the default selection, which must not override srpa's random one.
        # Lists of directions would override the decoder's plan.
        applicable.pop("select", None)
    return applicable
