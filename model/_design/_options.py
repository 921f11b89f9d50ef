"""The one table of design options. Checks, flags, help, sweeps and design files all read it."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Literal

from .._common import DEFAULT_BITS, DEFAULT_CORRECTION, RULES, Algorithm, Code
from .._ensemble import Ensemble
from .._rpa import DEFAULT_ITERATIONS, MAX_ITERATIONS, OWN_WEIGHTS, SELECTIONS, Rpa
from .._support import InputError, Json, boolean, choice, fraction, integer, real, shown

RPA, ENSEMBLE = "mfp-rpa", "ensemble"
DECODERS: dict[str, type[Algorithm]] = {RPA: Rpa, ENSEMBLE: Ensemble}
"""The kinds of decoder, by the value of `decoder`."""

PIPELINES = ("deep", "medium", "shallow")
OUTPUTS = ("codeword", "message")
FRAMINGS = ("count", "tlast")

Check = Callable[[str, object, Json], object]
"""Takes an option's name and value, and the checked options above it. Returns the clean value."""


@dataclass(frozen=True)
class Option:
    """One row. Without a `placeholder` it is a switch, and without a `check` its user checks it.

    `usual` words a default that follows other options. `only` names the one decoder that takes it.
    A `core` option never changes a decoded bit. `sweep` says how `fer` takes several values, and
    `word` is a value that it takes for None: `auto` then has the best one found. Setting an option
    drops earlier values of those that it `displaces`. If `tune` holds it, it `holds` those too.
    """

    name: str
    placeholder: str | None
    meaning: str
    default: object = None
    check: Check | None = None
    usual: str | None = None
    only: str | None = None
    core: bool = False
    fixed_point: bool = False
    sweep: Literal["list", "repeat"] | None = None
    word: Literal["auto", "full"] | None = None
    displaces: tuple[str, ...] = ()
    holds: tuple[str, ...] = ()

    @property
    def flag(self) -> str:
        return f"-{self.name}" if len(self.name) == 1 else f"--{self.name.replace('_', '-')}"

    @property
    def default_text(self) -> str:
        if self.placeholder is None:
            return "on" if self.default else "off"
        return self.usual or str(self.default).lower()


def _whole(low: int, high: int) -> Check:
    return lambda name, value, _: integer(name, value, low, high)


def _real(low: float, high: float) -> Check:
    return lambda name, value, _: real(name, value, low, high)


def _one_of(valid: Collection[str]) -> Check:
    return lambda name, value, _: choice(name, value, list(valid))


def _switch(name: str, value: object, _: Json) -> bool:
    return boolean(name, value)


def _sum_width(name: str, value: object, above: Json) -> int:
    return integer(name, value, above["bits"], 24)


def _below_n(name: str, value: object, above: Json) -> int:
    return integer(name, value, 1, (1 << above["m"]) - 1)


def _units(name: str, value: object, _: Json) -> Fraction:
    units = fraction(name, value)
    folded = units.numerator == 1 and units.denominator.bit_count() == 1
    if folded or (units.denominator == 1 and units > 0):
        return units
    raise InputError(f"units must be a whole number or 1/2, 1/4, 1/8, ..., not {shown(str(units))}")


def _beat(name: str, value: object, above: Json) -> int:
    if (llrs := integer(name, value, 1, 1 << above["m"])).bit_count() != 1:
        raise InputError(f"llrs_per_beat must be a power of two, not {llrs}")
    return llrs


_rpa, _core = partial(Option, only=RPA), partial(Option, core=True)

_ensemble = partial(Option, only=ENSEMBLE)

# fmt: off
OPTIONS = {each.name: each for each in (
    Option("m", "M", "the code RM(m, r) has 2^m bits; 2 to 10", 7),
    Option("r", "R", "the code's order, 0 to m - 1", 2),
    Option("decoder", "NAME", f"the kind of decoder: {', '.join(DECODERS)}", RPA,
           _one_of(DECODERS), sweep="list"),
    _rpa("prune", "G,I,R", "three factors in (0, 1], as fractions or decimals", sweep="repeat",
         usual="2/3,1/4,1/2; above r = 2, 3/4,1/3,3/4", displaces=("plan",), holds=("plan",)),
    _rpa("iterations", "N", "iterations at each level, 1 to 32", None, _whole(1, MAX_ITERATIONS),
         usual=str(DEFAULT_ITERATIONS), sweep="list", displaces=("plan",)),
    _rpa("plan", "PLAN", "explicit counts instead: 85,22,6 or 144:96+32+11,48:32+11+4",
         sweep="repeat", displaces=("prune", "iterations"), holds=("prune", "iterations")),
    _rpa("select", "HOW", "uniform, cyclic, spread, unique or random (model only)", "uniform",
         _one_of(SELECTIONS), sweep="list"),
    _rpa("select_seed", "S", "the seed of random selection", 0, _whole(0, 2**63 - 1)),
    Option("bits", "B", "LLR width, 2 to 8", DEFAULT_BITS, _whole(2, 8), sweep="list",
           displaces=("float",)),
    Option("frac", "F", "fractional bits, -8 to 12", None, _whole(-8, 12), usual="max(0, B - 3)",
           fixed_point=True, sweep="list", word="auto", displaces=("scale",), holds=("scale",)),
    Option("scale", "X", "quantiser steps per LLR unit", None, _real(2**-8, 2**12), usual="2^F",
           fixed_point=True, sweep="list", word="auto", displaces=("frac",)),
    Option("float", None, "floating point (model only); in Python, bits=None", False,
           displaces=("bits", "frac", "scale", "fht_bits", "acc_bits"),
           holds=("bits", "scale", "fht_bits", "acc_bits")),
    Option("rule", "RULE", "min-sum, corrected or exact (float only)", "min-sum", _one_of(RULES),
           sweep="list"),
    Option("correction", "C", "the corrected rule's constant, in LLR units", DEFAULT_CORRECTION,
           _real(0, 16), sweep="list"),
    _rpa("gain", "G", "shift this many places less after aggregation, 0 to 4", None, _whole(0, 4),
         usual="0; 1 if corrected in fixed point at r >= 3", sweep="list"),
    _rpa("own_weight", "W", "add a position's own LLR 0, 1, 2, 4 or 8 times", 0,
         _whole(0, max(OWN_WEIGHTS)), sweep="list"),
    _rpa("fht_bits", "B", "saturate the FHT to this width", None, _sum_width, usual="full",
         fixed_point=True, sweep="list", word="full"),
    _rpa("acc_bits", "B", "saturate the accumulator to this width", None, _sum_width, usual="full",
         fixed_point=True, sweep="list", word="full"),
    _rpa("reed", None, "finish with Reed's majority decoder", False, _switch),
    _rpa("early_exit", None, "stop iterating once the hard decision is a codeword", False, _switch),
    _rpa("syndrome_stop", None, "the same at every level (model only)", False, _switch),
    _rpa("theta", "T", "stop once every LLR changes by less than this share (model only)", None,
         _real(1e-6, 1)),
    _ensemble("views", "N", "views of each frame, 1 to n - 1", None, _below_n, usual="by code",
              sweep="list"),
    _ensemble("stride", "S", "turns from one view to the next, with no factor of n - 1", 1,
              _below_n, sweep="list"),
    _ensemble("agree", "K", "stop once the best score has come K times (model only)", None,
              _whole(1, 1023), sweep="list"),
    _core("units", "P", "FODs or views a clock: 1, 2, 3, ... or 1/2, 1/4, 1/8, ...", 1, _units),
    _core("llrs_per_beat", "K", "LLRs in an input beat, a power of two up to n", None, _beat,
          usual="min(n, 8)"),
    _core("interleave", None, "keep the pipeline full with several frames", True, _switch,
          only=RPA),
    _core("merge_fht", None, "merge the last FHT stage into the arg-max", True, _switch),
    _core("pipeline", "DEPTH", "a register after every step of logic (deep), every second (medium) "
          "or every third (shallow)", "deep", _one_of(PIPELINES)),
    _core("output", "WHAT", "codeword or message", "codeword", _one_of(OUTPUTS)),
    _core("id_bits", "B", "width of a frame ID carried from input to output, 0 to 64", 0,
          _whole(0, 64)),
    _core("framing", "HOW", "end a frame by the count of its beats, or realign on tlast", "count",
          _one_of(FRAMINGS)),
    _core("quality", None, "add the frame's quality figures to m_axis_tuser", False, _switch),
)}
# fmt: on


def options_for(decoder: str) -> list[str]:
    """The names of the options that a kind of decoder takes."""
    return [name for name, option in OPTIONS.items() if option.only in (None, decoder)]


def checked_options(given: Json) -> Json:
    """Every option but `float`, checked. Those whose default follows others are None."""
    code = Code(**{name: given.get(name, OPTIONS[name].default) for name in "mr"})
    values: Json = {"m": code.m, "r": code.r}
    for name, option in OPTIONS.items():
        if name in values or name == "float":
            continue
        value = given.get(name, option.default)
        if given.get(name) is not None:
            if name not in options_for(values.get("decoder", RPA)):
                raise InputError(
                    f"the decoder {values['decoder']} does not take {option.flag[2:]}; "
                    f"drop it, or choose {option.only}"
                )
            if option.fixed_point and values["bits"] is None:
                raise InputError(f"{name} applies to fixed point: drop it, or give bits")
        unset = value is None and (option.default is None or name == "bits")
        values[name] = value if unset or not option.check else option.check(name, value, values)
    return values


def overridden(options: Json, layer: Mapping[str, object]) -> Json:
    """`layer` over `options`, which lose whatever it contradicts."""
    dropped = {each for name in layer if name in OPTIONS for each in OPTIONS[name].displaces}
    if "decoder" in layer:
        dropped |= OPTIONS.keys() - options_for(choice("decoder", layer["decoder"], [*DECODERS]))
    return {name: value for name, value in options.items() if name not in dropped} | dict(layer)
