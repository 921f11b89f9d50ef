"""The design: one validated object behind the model, the hardware and every report."""

import hashlib
import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from typing import Any

from .._common._code import Code
from .._rpa._plan import MAX_ITERATIONS, Factors, Plan, check_plan, parse_factors
from .._rpa._schedule import (
    MAX_TABULATED_FODS,
    SELECTIONS,
    TABULATED_SELECTIONS,
    Schedule,
    build_schedule,
)
from .._support._errors import InputError, shown, unknown
from .._support._values import boolean, choice, fraction, integer, real
from ._file import read_options, write_options
from ._presets import preset_path

RULES = ("min-sum", "corrected", "exact")
PIPELINES = ("deep", "medium", "shallow")
OUTPUTS = ("codeword", "message")
OWN_WEIGHTS = (0, 1, 2, 4, 8)

# These shape the core and never change a decoded bit.
HARDWARE_OPTIONS = (
    "units",
    "llrs_per_beat",
    "interleave",
    "merge_fht",
    "pipeline",
    "output",
    "id_bits",
)

# Setting the key drops an earlier value of each listed option, which it would contradict.
_DISPLACES = {
    "plan": ("prune", "iterations"),
    "prune": ("plan",),
    "iterations": ("plan",),
    "frac": ("scale",),
    "scale": ("frac",),
    "bits": ("float",),
    "float": ("bits", "frac", "scale", "fht_bits", "acc_bits"),
}


@dataclass(frozen=True, init=False, repr=False)
class Design:
    """A Reed-Muller decoder. `docs/options.md` describes every option.

    `bits=None` means floating point. Options left at None take their defaults, and the
    attributes hold the result.

    >>> design = Design(m=7, r=2)
    >>> str(design.plan), design.fods, design.frac
    ('85,22,6', 113, 2)
    >>> design.replace(bits=4).frac
    1
    """

    m: int
    r: int
    prune: Factors | None = field(compare=False)
    iterations: int
    plan: Plan
    select: str
    select_seed: int
    bits: int | None
    frac: int | None = field(compare=False)
    scale: float
    rule: str
    correction: float
    gain: int
    own_weight: int
    fht_bits: int | None
    acc_bits: int | None
    reed: bool
    early_exit: bool
    syndrome_stop: bool
    theta: float | None
    units: Fraction
    llrs_per_beat: int
    interleave: bool
    merge_fht: bool
    pipeline: str
    output: str
    id_bits: int

    def __init__(
        self,
        *,
        m: int = 7,
        r: int = 2,
        prune: str | Sequence[Fraction | float | str] | None = None,
        iterations: int | None = None,
        plan: Plan | str | Sequence[int] | int | None = None,
        select: str = "uniform",
        select_seed: int = 0,
        bits: int | None = 5,
        frac: int | None = None,
        scale: float | None = None,
        rule: str = "min-sum",
        correction: float = 2.75,
        gain: int | None = None,
        own_weight: int = 0,
        fht_bits: int | None = None,
        acc_bits: int | None = None,
        reed: bool = False,
        early_exit: bool = False,
        syndrome_stop: bool = False,
        theta: float | None = None,
        units: Fraction | float | str = 1,
        llrs_per_beat: int | None = None,
        interleave: bool = True,
        merge_fht: bool = True,
        pipeline: str = "deep",
        output: str = "codeword",
        id_bits: int = 0,
    ) -> None:
        code = Code(m=m, r=r)
        vars(self).update(
            m=code.m,
            r=code.r,
            **_checked_plan(code, prune, iterations, plan),
            select=choice("select", select, SELECTIONS),
            select_seed=integer("select_seed", select_seed, 0, 2**63 - 1),
            **_checked_format(bits, frac, scale, fht_bits, acc_bits),
            rule=choice("rule", rule, RULES),
            correction=real("correction", correction, 0, 16),
            own_weight=integer("own_weight", own_weight, 0, max(OWN_WEIGHTS)),
            reed=boolean("reed", reed),
            early_exit=boolean("early_exit", early_exit),
            syndrome_stop=boolean("syndrome_stop", syndrome_stop),
            theta=None if theta is None else real("theta", theta, 1e-6, 1),
            units=fraction("units", units),
            llrs_per_beat=integer(
                "llrs_per_beat",
                min(code.n, 8) if llrs_per_beat is None else llrs_per_beat,
                1,
                code.n,
            ),
            interleave=boolean("interleave", interleave),
            merge_fht=boolean("merge_fht", merge_fht),
            pipeline=choice("pipeline", pipeline, PIPELINES),
            output=choice("output", output, OUTPUTS),
            id_bits=integer("id_bits", id_bits, 0, 64),
        )
        vars(self)["gain"] = self._default_gain if gain is None else integer("gain", gain, 0, 4)
        self._check_combination()

    @property
    def _default_gain(self) -> int:
        # Corrected at two levels, the LLRs shrink until most of them round to zero.
        return int(self.rule == "corrected" and self.r >= 3 and self.bits is not None)

    def _check_combination(self) -> None:
        if self.rule == "exact" and self.bits is not None:
            raise InputError("the exact rule needs floating point: add --float, or use corrected")
        if self.own_weight not in OWN_WEIGHTS:
            raise InputError(f"own_weight must be one of {OWN_WEIGHTS}, not {self.own_weight}")
        if self.llrs_per_beat.bit_count() != 1:
            raise InputError(f"llrs_per_beat must be a power of two, not {self.llrs_per_beat}")
        folded = self.units.numerator == 1 and self.units.denominator.bit_count() == 1
        if not (folded or (self.units.denominator == 1 and self.units > 0)):
            raise InputError(
                f"units must be a whole number or 1/2, 1/4, 1/8, ..., not {shown(str(self.units))}"
            )
        if self.select in TABULATED_SELECTIONS and self.fods > MAX_TABULATED_FODS:
            raise InputError(
                f"{self.select} selection takes at most {MAX_TABULATED_FODS:,} FODs a frame, "
                f"and this plan has {self.fods:,}; prune more, or use uniform or cyclic"
            )

    @cached_property
    def code(self) -> Code:
        return Code(m=self.m, r=self.r)

    @property
    def n(self) -> int:
        return self.code.n

    @property
    def k(self) -> int:
        return self.code.k

    @property
    def fods(self) -> int:
        """First-order decodings a frame, when nothing stops early."""
        return self.plan.fods if self.r else 0

    @cached_property
    def schedule(self) -> Schedule | None:
        """The plan with its projections chosen. None below order 2."""
        return build_schedule(self.m, self.plan, self.select, self.select_seed)

    @property
    def limit(self) -> int:
        """The largest LLR magnitude in fixed point."""
        if self.bits is None:
            raise InputError("this needs a fixed-point design: give --bits in place of --float")
        return _largest(self.bits)

    @property
    def correction_steps(self) -> int:
        """The corrected rule's constant, in quantiser steps."""
        return math.floor(self.correction * self.scale + 0.5)

    def shift(self, count: int) -> int:
        """The right shift that stands for dividing by `count` in fixed point."""
        return max(0, count.bit_length() - 1 - self.gain)

    def fht_limit(self, stages: int) -> int:
        """The largest magnitude after that many FHT stages. The last stage never saturates."""
        full = self.limit << stages
        return full if self.fht_bits is None else min(full, _largest(self.fht_bits))

    def acc_limit(self, count: int) -> int:
        """The largest magnitude of a total over `count` projections."""
        full = self.limit * (count + self.own_weight)
        return full if self.acc_bits is None else min(full, _largest(self.acc_bits))

    @cached_property
    def key(self) -> str:
        """A hash that is equal for designs with the same plan, selection and arithmetic."""
        options = self.to_options()
        for name in (*HARDWARE_OPTIONS, "prune", "iterations", "frac", "gain"):
            options.pop(name, None)
        options |= {"plan": str(self.plan), "scale": self.scale}
        options |= {"gain": self.gain} if self.gain else {}
        return hashlib.sha256(json.dumps(options, sort_keys=True).encode()).hexdigest()[:16]

    def to_options(self) -> dict[str, Any]:
        """Plain values that `from_options` turns back into this design.

        Beyond the code, width, rule and selection, defaults are left out. So an option added in
        a later version changes neither this nor `key`.
        """
        options: dict[str, Any] = {"m": self.m, "r": self.r}
        if self.prune is None:
            options["plan"] = str(self.plan)
        elif self.prune != _default_factors(self.r):
            options["prune"] = ",".join(map(str, self.prune))
        options |= {"float": True} if self.bits is None else {"bits": self.bits}
        options |= {"rule": self.rule, "select": self.select}
        defaults = Design(m=self.m, r=0, bits=self.bits, gain=self._default_gain)
        implied = {"m", "r", "prune", "plan", "bits", "frac" if self.frac is None else "scale"}
        if self.prune is None:
            implied.add("iterations")
        for name in (each.name for each in fields(self) if each.name not in implied):
            value = getattr(self, name)
            if value != getattr(defaults, name):
                if isinstance(value, Fraction):
                    value = int(value) if value.denominator == 1 else str(value)
                options[name] = value
        return options

    @classmethod
    def from_options(cls, *layers: Mapping[str, Any]) -> "Design":
        """A design from options named as in a design file. Later layers override earlier ones."""
        options: dict[str, Any] = {}
        for layer in layers:
            layer = {name.strip().lower().replace("-", "_"): layer[name] for name in layer}
            if "bits" in layer and layer["bits"] in (None, "float"):
                layer = {name: layer[name] for name in layer if name != "bits"} | {"float": True}
            if not boolean("float", layer.get("float", True)):
                del layer["float"]
                options.pop("float", None)
            for name in layer:
                if name not in OPTION_NAMES:
                    raise unknown("design option", name, OPTION_NAMES)
                for displaced in _DISPLACES.get(name, ()):
                    options.pop(displaced, None)
            options |= layer
        if options.pop("float", False):
            if "bits" in options:
                raise InputError("give either bits or float, not both")
            options["bits"] = None
        return cls(**options)

    def replace(self, **changes: Any) -> "Design":
        """A copy with some options changed. Options at their defaults follow the change."""
        return self.from_options(self.to_options(), changes)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Design":
        return cls.from_options(read_options(path))

    @classmethod
    def preset(cls, name: str) -> "Design":
        """One of the tuned designs that come with the package, such as `rm7-2`."""
        return cls.load(preset_path(name))

    def save(self, path: str | os.PathLike[str]) -> None:
        write_options(self.to_options(), path)

    def __repr__(self) -> str:
        options = self.to_options()
        if options.pop("float", False):
            options["bits"] = None
        return f"Design({', '.join(f'{name}={value!r}' for name, value in options.items())})"

    def __str__(self) -> str:
        width = "float" if self.bits is None else f"{self.bits} bits"
        return f"{self.code}, {self.fods:,} FODs, {width}, {self.rule}, {self.select}"

    def __reduce__(self) -> tuple[Any, ...]:
        # Workers rebuild the schedule, which is far larger than the options.
        return type(self).from_options, (self.to_options(),)


OPTION_NAMES = (*(each.name for each in fields(Design)), "float")


def _largest(bits: int) -> int:
    return (1 << bits - 1) - 1


def _default_factors(r: int) -> Factors:
    return parse_factors("2/3,1/4,1/2" if r <= 2 else "3/4,1/3,3/4")


def _checked_plan(code: Code, prune: Any, iterations: Any, plan: Any) -> dict[str, Any]:
    if plan is None:
        prune = _default_factors(code.r) if prune is None else parse_factors(prune)
        iterations = integer(
            "iterations", 3 if iterations is None else iterations, 1, MAX_ITERATIONS
        )
        plan = Plan.from_factors(code, prune, iterations)
    elif prune is not None or iterations is not None:
        raise InputError("a plan sets every count: give either plan, or prune and iterations")
    else:
        if not isinstance(plan, Plan):
            plan = Plan.parse(
                ",".join(map(str, plan if isinstance(plan, list | tuple) else [plan]))
            )
        iterations = len(plan.iterations)
    check_plan(plan, code)
    return {"prune": prune, "iterations": iterations, "plan": plan}


def _checked_format(
    bits: Any, frac: Any, scale: Any, fht_bits: Any, acc_bits: Any
) -> dict[str, Any]:
    widths = {"fht_bits": fht_bits, "acc_bits": acc_bits}
    if bits is None:
        for name, value in {"frac": frac, "scale": scale, **widths}.items():
            if value is not None:
                raise InputError(f"{name} applies to fixed point: drop it, or give bits")
        return {"bits": None, "frac": None, "scale": 1.0, **widths}
    bits = integer("bits", bits, 2, 8)
    if scale is None:
        frac = max(0, bits - 3) if frac is None else integer("frac", frac, -8, 12)
        scale = 2.0**frac
    elif frac is not None:
        raise InputError("scale stands in for 2^frac: give either frac or scale")
    for name, value in widths.items():
        widths[name] = None if value is None else integer(name, value, bits, 24)
    return {"bits": bits, "frac": frac, "scale": real("scale", scale, 2**-8, 2**12), **widths}
