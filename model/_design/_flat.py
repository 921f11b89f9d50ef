"""The flat interface of a design: each option of its parts as a keyword and as an attribute."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from .._common import Code, CoreOptions, NumberFormat
from .._ensemble import Ensemble
from .._rpa import Factors, Plan, Rpa
from .._support import Json
from ._table import DEFAULT_DECODER, OPTIONS

# The attribute of an option that the design's family does not take holds the option's default,
# except for these.
_ABSENT = {"m": None, "r": None, "plan": Plan(), "iterations": 0, "gain": 0}


@dataclass(frozen=True, init=False, repr=False, eq=False)
class FlatOptions(ABC):
    """The keywords and attributes of `Design`, spelt out for editors and type checkers.

    An option that is not listed here works in the same way, through `others` and `__getattr__`.
    Design files list the options in the order of these fields.
    """

    m: int
    r: int
    decoder: str
    prune: Factors | None
    iterations: int
    plan: Plan
    select: str
    select_seed: int
    bits: int | None
    frac: int | None
    scale: float
    rule: str
    correction: float
    gain: int
    own_weight: int
    fht_bits: int | None
    acc_bits: int | None
    vote_bits: int | None
    vote_shift: int | None
    projection_bits: int | None
    fht_drop: int
    key_drop: int
    reed: bool
    early_exit: bool
    syndrome_stop: bool
    theta: float | None
    views: int | None
    stride: int
    agree: int | None
    accept: float | None
    units: Fraction
    llrs_per_beat: int
    interleave: bool
    reorder_depth: int | None
    merge_fht: bool
    pipeline: str
    output: str
    id_bits: int
    framing: str
    quality: bool
    false_alarm: float | None
    per_frame: bool
    hard_input: bool

    def __init__(
        self, *, m: object = Code.m, r: object = Code.r, decoder: object = DEFAULT_DECODER,
        prune: object = None, iterations: object = None, plan: object = None,
        select: object = Rpa.select, select_seed: object = Rpa.select_seed,
        bits: object = NumberFormat.bits, frac: object = None, scale: object = None,
        rule: object = NumberFormat.rule, correction: object = NumberFormat.correction,
        gain: object = None, own_weight: object = Rpa.own_weight,
        fht_bits: object = None, acc_bits: object = None, reed: object = False,
        early_exit: object = False, syndrome_stop: object = False, theta: object = None,
        views: object = None, stride: object = Ensemble.stride, agree: object = None,
        accept: object = None,
        units: object = CoreOptions.units, llrs_per_beat: object = None,
        interleave: object = Rpa.interleave, merge_fht: object = CoreOptions.merge_fht,
        pipeline: object = CoreOptions.pipeline, output: object = CoreOptions.output,
        id_bits: object = CoreOptions.id_bits, framing: object = CoreOptions.framing,
        quality: object = False, **others: object,
    ) -> None:  # fmt: skip
        given = {name: value for name, value in locals().items() if name in OPTIONS} | others
        for name in others:
            if name not in OPTIONS or name == "float":
                raise TypeError(f"got an unexpected keyword argument {name!r}")
        self._assemble({name: value for name, value in given.items() if _is_stated(name, value)})

    @abstractmethod
    def _assemble(self, stated: Json) -> None:
        """Build the parts from the `stated` options, and keep all their values in `_values`."""

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            if name not in OPTIONS or name == "float":
                raise AttributeError(f"a design has no attribute {name!r}")
            return self._values.get(name, _ABSENT.get(name, OPTIONS[name].default))


def _is_stated(name: str, value: object) -> bool:
    """Return whether a keyword's value differs from its default, and so was given by the caller."""
    default = OPTIONS[name].default
    return type(value) is not type(default) or value != default
