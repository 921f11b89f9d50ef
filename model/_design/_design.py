"""The design: one validated object behind the model, the hardware and every report."""

import hashlib
import json
import os
from collections.abc import Collection, Mapping
from dataclasses import FrozenInstanceError, fields
from fractions import Fraction
from functools import cached_property
from typing import Any

from .._common import Algorithm, BlockCode, CoreOptions, NumberFormat, options_of, settle, values_of
from .._masks import names_file
from .._rpa import Plan, Schedule, names_lists_file
from .._support import InputError, Json, boolean, html_table, unknown, warn, write_whole
from ._file import options_text, read_stored
from ._flat import FlatOptions
from ._presets import preset_path
from ._table import DECODERS, OPTIONS, chosen_kind, kind_for_code, options_for, overridden

# Stated whatever their value, so that a design file or a label says what matters most.
_HEADLINE = ("bits", "float", "rule", "select", "views")
_ORDER = ("decoder", "plan", "prune", *_HEADLINE, *(each.name for each in fields(FlatOptions)))


class Design(FlatOptions):
    """A decoder in four parts: its `code`, number `format`, `algorithm` and `core` options.

    It takes the options of `docs/reference/options.md` as keywords.
    `bits=None` means floating point.
    Options left at None take their defaults, and attributes of the same names hold the result.
    Read those: the members of `format`, `algorithm` and `core` may change between releases.

    >>> design = Design(m=7, r=2)
    >>> str(design.plan), design.fods, design.frac
    ('85,22,6', 113, 2)
    >>> design.replace(bits=4).frac
    1
    """

    algorithm: Algorithm
    core: CoreOptions
    _values: Json

    def _assemble(self, stated: Json) -> None:
        kind = DECODERS[decoder := chosen_kind(stated)]
        code = kind.code_type(**_own(kind.code_type, stated))
        format = NumberFormat(**_own(NumberFormat, stated))
        algorithm = kind.build(code=code, format=format, **_own(kind, stated))
        core = CoreOptions(n=code.n, **_own(CoreOptions, stated))
        values = values_of(code) | values_of(format) | values_of(algorithm) | values_of(core)
        settle(self, algorithm=algorithm, core=core, _values=values | {"decoder": decoder})

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    def __eq__(self, other: object) -> bool:
        parts = self.algorithm, self.core
        return isinstance(other, Design) and parts == (other.algorithm, other.core)

    def __hash__(self) -> int:
        return hash((self.algorithm, self.core))

    @property
    def code(self) -> BlockCode:
        """The code, such as `Code(m=7, r=2)`."""
        return self.algorithm.code

    @property
    def format(self) -> NumberFormat:
        """How LLRs are quantised and combined."""
        return self.algorithm.format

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

    def _of_algorithm(self, name: str) -> Any:
        if not hasattr(type(self.algorithm), name):
            raise InputError(f"the decoder {self.decoder} has no schedule and no accumulator")
        return getattr(self.algorithm, name)

    @property
    def schedule(self) -> Schedule | None:
        """MFP-RPA's plan with its projections chosen. None below order 2."""
        return self._of_algorithm("schedule")

    @property
    def directions(self) -> tuple[tuple[Any, ...], ...]:
        """The directions of each of MFP-RPA's iterations, as `select` takes them.

        Above order 2, each is the pair of a direction and the lists of its inner decoding.

        >>> Design(m=4, r=2, plan="5,2").directions
        ((1, 4, 7, 10, 13), (1, 8))
        """
        return self._of_algorithm("directions")

    def shift(self, count: int) -> int:
        """The right shift with which MFP-RPA divides by `count` in fixed point."""
        return self._of_algorithm("shift")(count)

    def acc_limit(self, count: int) -> int:
        """The largest magnitude of MFP-RPA's total over `count` projections."""
        return self._of_algorithm("acc_limit")(count)

    @cached_property
    def key(self) -> str:
        """A hash that is equal for designs that decode the same quantised LLRs alike."""
        options = decoder_options(self) | {"frac": None, "scale": self.scale}
        options |= self.algorithm.key_options()
        options = {name: value for name, value in options.items() if value is not None}
        return hashlib.sha256(json.dumps(options, sort_keys=True).encode()).hexdigest()[:16]

    def to_options(self) -> Json:
        """Plain values that `from_options` turns back into this design.

        Beyond the code, width, rule and selection, defaults are left out. So an option added in
        a later version changes neither this nor `key`.
        """
        taken, of_code = options_for(self.decoder), options_of(type(self.code))
        implied = {name: option.default for name, option in taken.items()}
        for part in (self.format, self.algorithm, self.core):
            implied |= part.implied_options()
        implied["decoder"] = kind_for_code(self.code.to_options())
        values = self._values | {"float": self.bits is None or None}
        return self.code.to_options() | {
            name: _plain(values[name])
            for name in (*_ORDER, *taken)
            if name in taken and name not in of_code and values[name] is not None
            if name in _HEADLINE or values[name] != implied[name]
        }

    @classmethod
    def from_options(cls, *layers: Mapping[str, object]) -> "Design":
        """A design from options named as in a design file. Later `layers` override earlier ones."""
        options = merged_options(*layers)
        chosen_kind(options)
        design = cls(**options)
        design.core.check_stated(options)
        return design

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
        """Write a design file to `path`, replacing whatever is there, as `np.save` does."""
        write_whole(path, options_text(self.to_options()))

    def __repr__(self) -> str:
        options = self.to_options()
        if options.pop("float", False):
            options["bits"] = None
        return f"Design({', '.join(f'{name}={value!r}' for name, value in options.items())})"

    def __str__(self) -> str:
        return f"{self.code}, {self.algorithm}"

    def _repr_html_(self) -> str:
        rows = {"code": self.code, **self.algorithm.advice.facts(), **self.to_options()}
        return html_table(("design", str(self)), rows.items())

    def __reduce__(self) -> tuple[object, ...]:
        # Workers rebuild the schedule, which is far larger than the options.
        return type(self).from_options, (self.to_options(),)


def merged_options(*layers: Mapping[str, object]) -> Json:
    """The keywords of `Design` for options named as in a design file."""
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
    return options


def code_from(*layers: Mapping[str, object]) -> BlockCode:
    """Only the code: one such as RM(10,9) can be encoded though its plan is past the limit."""
    options = merged_options(*layers)
    types = [kind.code_type for kind in DECODERS.values()]
    stated = {name: options[name] for each in types for name in _own(each, options)}
    return DECODERS[chosen_kind(stated)].code_type(**stated)


def _own(part: type, options: Json) -> Json:
    return {name: value for name, value in options.items() if name in options_of(part)}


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
    # A file that a design file names lies beside it, wherever the command runs. A design that
    # comes through a pipe has no folder of its own.
    for name, is_file in (("code", names_file), ("select", names_lists_file)):
        if isinstance(value := options.get(name), str) and is_file(value) and os.path.isfile(path):
            options[name] = os.path.join(os.path.dirname(path), value)
    if manifest:
        facts = derived_facts(Design.from_options(options))
        edited = [name for name in facts if manifest.get(name, facts[name]) != facts[name]]
        if edited := edited + [name for name in manifest if name in OPTIONS.keys() - facts]:
            names = ", ".join(edited)
            warn(f'{path}: only "design" sets options, and is followed over the entry {names}')
    return options, manifest.get("top")


def decoder_options(design: Design) -> Json:
    """The design's options without those that only shape the core."""
    # Hard bits have a detection threshold of their own.
    counted = ("hard_input",) if design.core.false_alarm else ()
    options = design.to_options().items()
    return {name: value for name, value in options if name in counted or not OPTIONS[name].core}


def notes(design: Design, *, without: Collection[str] = ()) -> str:
    """The options that `str(design)` does not show, as the end of a label."""
    shown = (*_HEADLINE, *options_of(type(design.code)), "decoder", *without)
    return "".join(
        f", {name.replace('_', ' ')}"
        + ("" if value is True else f" {value:.4g}" if isinstance(value, float) else f" {value}")
        for name, value in decoder_options(design).items()
        if name not in shown and value != ""
    )


def _plain(value: object) -> object:
    if isinstance(value, Fraction):
        return int(value) if value.denominator == 1 else str(value)
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    return str(value) if isinstance(value, Plan) else value
