"""Every decoder by name, with the options that it takes."""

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
    kind_for_code,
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

_DESIGN = frozenset(options_for(DEFAULT_DECODER)) - {"m", "r", "decoder"}
_CORE = [name for name, option in OPTIONS.items() if option.core]
_PLANNED = _DESIGN - {"plan", "prune"}
_ARITHMETIC = _PLANNED - {*_CORE, "select", "theta", "early_exit", "syndrome_stop", "false_alarm"}
_SUBSPACE = frozenset({"rule", "iterations", "gain", "theta", "early_exit"})
_FLOAT_RULES = ("min-sum", "exact")


@dataclass(frozen=True)
class _Entry:
    build: Callable[[Code, Json], AnyDecoder]
    options: frozenset[str]


def _design(code: Code, options: Json, **defaults: object) -> Design:
    return Design.from_options({"m": code.m, "r": code.r, **defaults}, options)


def _iterations(options: Json) -> int:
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
    return choice("rule", options.pop("rule", "min-sum"), _FLOAT_RULES)


def _float_arithmetic(code: Code, options: Json) -> Design:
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
PARAMETERS = (
    Option("projections", "P", "srpa, k-srpa, p1p2: a fraction, or counts by level", "1/8; 4,8"),
    Option("decoders", "K", "k-srpa: decoders at each level, outermost first", "2,4"),
    Option("crc", "BITS", "k-srpa: choose by a CRC of this length, or with 0 by correlation", 0),
    Option("list_size", "L", "scl: candidates kept", 32, sweep="list"),
    Option("decay", "D", "rpa-sch: divide the projections by this each iteration", 2),
)


def decoder_name(saved: Json, given: Json) -> str:
    """The decoder that the options `given` name, or else those `saved`, or else the code's."""
    options = given if "decoder" in given else overridden(saved, given)
    name = str(options.get("decoder", kind_for_code(options) or DEFAULT_DECODER))
    return name if ":" in name else choice("decoder", name, [*DECODERS, *_BASELINES])


def taken_options(name: str) -> frozenset[str]:
    """The options that a decoder takes, with those of its code."""
    if name in DECODERS:
        return frozenset(options_for(name))
    own = _BASELINES[name].options if name in _BASELINES else ()
    return frozenset({"decoder", "m", "r", *own})


def rules_of(name: str) -> tuple[str, ...]:
    """The projection rules that a decoder has in floating point."""
    taken = taken_options(name)
    return () if "rule" not in taken else RULES if "correction" in taken else _FLOAT_RULES


def make_decoder(name: str, /, *, m: int = 7, r: int = 2, **options: Any) -> AnyDecoder:
    """The decoder called `name` for RM(`m`, `r`): a `Design` whenever it is only a plan.

    The `options` are those of the command line. `docs/reference/decoders.md` lists them.

    >>> make_decoder("rpa-sch", m=7, r=2).fods
    223
    >>> print(make_decoder("scl", m=8, r=3, list_size=8))
    RM(8,3), SCL-8, min-sum
    """
    name = decoder_name({}, {"decoder": name})
    taken = taken_options(name) - {"decoder"}
    if "bits" not in taken:
        # These decoders are always floating point, and saying so does no harm.
        if options.get("bits") in (None, "float"):
            options.pop("bits", None)
        if boolean("float", options.get("float", True)):
            options.pop("float", None)
    # A kind with another code has no m and r, so their defaults are not passed on.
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
    """The decoder for the options `given`, which may name any, over a design file's `saved`.

    `check` warns of given options that have no effect on it.
    """
    name = decoder_name(saved, given)
    given = {key: None if _is_off(key, value) else value for key, value in given.items()}
    if name in DECODERS and not any(each.name in given for each in PARAMETERS):
        decoder = Design.from_options(saved, given)
    else:
        own = {key: value for key, value in given.items() if key != "decoder"}
        decoder = make_decoder(name, **overridden(_lent(saved, name), own))
    if check:
        warn_of_idle([(decoder, given)])
    return decoder


def _is_off(name: str, value: object) -> bool:
    """Whether the value is a word for off, and the option one that can be off."""
    if not (option := OPTIONS.get(name)) or option.default is not None:
        return False
    can_be_off = option.default_text in ("none", "off", "full")
    return can_be_off and str(value).lower() in ("none", "off", option.word)


def _lent(saved: Json, name: str) -> Json:
    """A design file lends whatever applies. Only a given option that does not apply is an error."""
    if not saved:
        return {}
    design, taken = Design.from_options(saved), taken_options(name) - {"decoder"}
    if design.code.to_options().keys() - taken:
        raise InputError(f"the decoder {name} cannot decode {design.code}; choose another")
    lent = {key: value for key, value in design.to_options().items() if key in taken}
    if (select := lent.get("select", "uniform")) == "uniform" or not is_named(select):
        # Every saved design names the default, which must not displace srpa's own. Lists of
        # directions would displace the decoder's plan.
        lent.pop("select", None)
    return lent
