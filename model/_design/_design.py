"""The design: one validated object behind the model, the hardware and every report."""

import hashlib
import inspect
import json
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property

from .._common import Algorithm, Code, NumberFormat
from .._rpa import Factors, Plan, Rpa, Schedule
from .._support import InputError, Json, boolean, html_table, unknown, warn, write_whole
from ._file import options_text, read_stored
from ._options import DECODERS, OPTIONS, PIPELINES, RPA, checked_options, options_for, overridden
from ._presets import preset_path

# Stated whatever their value, so that a design file or a label says what matters most.
HEADLINE_OPTIONS = ("m", "r", "bits", "float", "rule", "select", "views")
_LEADING = ("m", "r", "decoder", "plan", "prune", *HEADLINE_OPTIONS)


@dataclass(frozen=True, init=False, repr=False)
class Design:
    """A Reed-Muller decoder: a code, a kind of decoder, a number format and a core's options.

    It takes the options of `docs/options.md` as keywords, and `bits=None` means floating point.
    Options left at None take their defaults, and the attributes hold the result.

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
    decoder: str
    views: int | None
    stride: int
    agree: int | None
    framing: str
    quality: bool

    def __init__(self, **options: object) -> None:
        _SIGNATURE.bind(self, **options)
        values = checked_options(options)
        if values["frac"] is not None and values["scale"] is not None:
            raise InputError("scale stands in for 2^frac: give either frac or scale")
        # A decoder with no plan has the empty one.
        vars(self).update(values, plan=Plan(), iterations=0, gain=0)
        usual = self._usual_options()
        if values["scale"] is None:
            frac = usual["frac"] if values["frac"] is None else values["frac"]
            vars(self).update(frac=frac, scale=2.0 ** (frac or 0))
        vars(self)["llrs_per_beat"] = values["llrs_per_beat"] or usual["llrs_per_beat"]
        format = NumberFormat(**{each.name: vars(self)[each.name] for each in fields(NumberFormat)})
        algorithm = DECODERS[self.decoder].build(self.code, format, values)
        vars(self).update(
            {name: value for name, value in vars(algorithm).items() if name in values}
        )
        # What the rest of the package works with. `docs/architecture.md` describes them.
        self.format: NumberFormat
        self.algorithm: Algorithm
        self._depth: int
        depth = 1 + PIPELINES.index(self.pipeline)
        vars(self).update(format=format, algorithm=algorithm, _depth=depth)

    def _usual_options(self) -> Json:
        frac = None if self.bits is None else max(0, self.bits - 3)
        return {"frac": frac, "scale": 2.0 ** (frac or 0), "llrs_per_beat": min(self.n, 8)}

    @cached_property
    def code(self) -> Code:
        """RM(m, r)."""
        return Code(m=self.m, r=self.r)

    @property
    def n(self) -> int:
        """The bits of a codeword."""
        return self.code.n

    @property
    def k(self) -> int:
        """The bits of a message."""
        return self.code.k

    @property
    def fods(self) -> int:
        """First-order decodings a frame, when nothing stops early."""
        return self.algorithm.fods

    @property
    def operations(self) -> int:
        """Additions, comparisons and combinations of two LLRs a frame, when nothing stops early."""
        return self.algorithm.operations

    @property
    def limit(self) -> int:
        """The largest LLR magnitude in fixed point."""
        return self.format.limit

    @property
    def correction_steps(self) -> int:
        """The corrected rule's constant, in quantiser steps."""
        return self.format.correction_steps

    def fht_limit(self, stages: int) -> int:
        """The largest magnitude after that many FHT `stages`. The last stage never saturates."""
        return self.format.fht_limit(stages)

    @property
    def _rpa(self) -> Rpa:
        if not isinstance(self.algorithm, Rpa):
            raise InputError(f"only {RPA} has a schedule and an accumulator, not {self.decoder}")
        return self.algorithm

    @property
    def schedule(self) -> Schedule | None:
        """MFP-RPA's plan with its projections chosen. None below order 2."""
        return self._rpa.schedule

    def shift(self, count: int) -> int:
        """The right shift with which MFP-RPA divides by `count` in fixed point."""
        return self._rpa.shift(count)

    def acc_limit(self, count: int) -> int:
        """The largest magnitude of MFP-RPA's total over `count` projections."""
        return self._rpa.acc_limit(count)

    @cached_property
    def key(self) -> str:
        """A hash that is equal for designs that decode alike."""
        options = decoder_options(self) | {"frac": None, "scale": self.scale}
        options |= self.algorithm.key_options()
        options = {name: value for name, value in options.items() if value is not None}
        return hashlib.sha256(json.dumps(options, sort_keys=True).encode()).hexdigest()[:16]

    def to_options(self) -> Json:
        """Plain values that `from_options` turns back into this design.

        Beyond the code, width, rule and selection, defaults are left out. So an option added in
        a later version changes neither this nor `key`.
        """
        implied = self._usual_options() | self.algorithm.implied_options()
        implied |= {} if self.frac is None else {"scale": self.scale}
        values, taken = vars(self) | {"float": self.bits is None or None}, options_for(self.decoder)
        return {
            name: _plain(values[name])
            for name in (*_LEADING, *taken)
            if name in taken and values[name] is not None
            if name in HEADLINE_OPTIONS or values[name] != implied.get(name, OPTIONS[name].default)
        }

    @classmethod
    def from_options(cls, *layers: Mapping[str, object]) -> "Design":
        """A design from options named as in a design file. Later `layers` override earlier ones."""
        options: Json = {}
        for layer in layers:
            layer = {name.strip().lower().replace("-", "_"): layer[name] for name in layer}
            if "bits" in layer and layer["bits"] in (None, "float"):
                layer = {name: layer[name] for name in layer if name != "bits"} | {"float": True}
            if not boolean("float", layer.get("float", True)):
                del layer["float"]
                options.pop("float", None)
            for name in layer:
                if name not in OPTIONS:
                    raise unknown("design option", name, OPTIONS)
            options = overridden(options, layer)
        if options.pop("float", False):
            if "bits" in options:
                raise InputError("give either bits or float, not both")
            options["bits"] = None
        return cls(**options)

    def replace(self, **changes: object) -> "Design":
        """A copy with `changes` to some options. Options at their defaults follow the change."""
        return self.from_options(self.to_options(), changes)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Design":
        """The design in the design file or manifest at `path`."""
        return cls.from_options(read_options(path))

    @classmethod
    def preset(cls, name: str) -> "Design":
        """One of the tuned designs that come with the package, by a `name` such as `rm7-2`."""
        return cls.load(preset_path(name))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a design file to `path`."""
        write_whole(path, options_text(self.to_options()))

    def __repr__(self) -> str:
        options = self.to_options()
        if options.pop("float", False):
            options["bits"] = None
        return f"Design({', '.join(f'{name}={value!r}' for name, value in options.items())})"

    def __str__(self) -> str:
        return f"{self.code}, {self.algorithm}"

    def _repr_html_(self) -> str:
        rows = {"code": self.code, **self.algorithm.facts(), **self.to_options()}
        return html_table(("design", str(self)), rows.items())

    def __reduce__(self) -> tuple[object, ...]:
        # Workers rebuild the schedule, which is far larger than the options.
        return type(self).from_options, (self.to_options(),)


# The table gives the constructor its keywords, for `help` and for the error on a wrong one.
_SIGNATURE = vars(Design.__init__)["__signature__"] = inspect.Signature(
    [inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)]
    + [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=option.default)
        for name, option in OPTIONS.items()
        if name != "float"
    ]
)


def derived_facts(design: Design) -> Json:
    """What a manifest repeats of its design, for programs that do not have this package."""
    return {
        "n": design.n,
        "k": design.k,
        "plan": str(design.plan),
        "fods": design.fods,
        "llr_scale": design.scale,
        "llr_limit": design.bits and design.limit,
        "llrs_per_beat": design.llrs_per_beat,
    }


def read_options(path: str | os.PathLike[str]) -> Json:
    """The options in a design file, or in the manifest of a generated core."""
    return read_design(path)[0]


def read_design(path: str | os.PathLike[str]) -> tuple[Json, object]:
    """Those options, and the name that a manifest gives its core."""
    options, manifest = read_stored(path)
    if manifest:
        facts = derived_facts(Design.from_options(options))
        edited = [name for name in facts if manifest.get(name, facts[name]) != facts[name]]
        if edited := edited + [name for name in manifest if name in OPTIONS.keys() - facts]:
            names = ", ".join(edited)
            warn(f'{path}: only "design" sets options, and is followed over the entry {names}')
    return options, manifest.get("top")


def decoder_options(design: Design) -> Json:
    """The design's options without those that only shape the core."""
    return {name: value for name, value in design.to_options().items() if not OPTIONS[name].core}


def notes(design: Design, *, without: Collection[str] = ()) -> str:
    """The options that `str(design)` does not show, as the end of a label."""
    return "".join(
        f", {name.replace('_', ' ')}"
        + ("" if value is True else f" {value:.4g}" if isinstance(value, float) else f" {value}")
        for name, value in decoder_options(design).items()
        if name not in (*HEADLINE_OPTIONS, "decoder", *without) and value != ""
    )


def _plain(value: object) -> object:
    if isinstance(value, Fraction):
        return int(value) if value.denominator == 1 else str(value)
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    return str(value) if isinstance(value, Plan) else value
