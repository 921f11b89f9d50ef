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
from .._rpa import Plan, Schedule
from .._support import InputError, Json, boolean, html_table, unknown, warn, write_whole
from ._file import options_text, read_stored
from ._flat import FlatOptions
from ._presets import preset_path
from ._table import DECODERS, OPTIONS, chosen_family, family_for_code, options_for, overridden

# These options are stated even at their defaults, so that a design file or a label says what
# matters most.
_HEADLINE = ("bits", "float", "rule", "select", "views")
# The order of the options in a design file, after those of the code.
_ORDER = ("decoder", "plan", "prune", *_HEADLINE, *(each.name for each in fields(FlatOptions)))


class Design(FlatOptions):
    """One decoder with all its options: what is decoded, how, and by what hardware.

    A design cannot be changed; `replace` makes a changed copy. Each option is a keyword, and also
    an attribute that holds the value once defaults are filled in. `docs/reference/options.md` lists
    them.

    The options belong to four parts: `code`, `format`, `algorithm` and `core`. The documentation of
    each part's class lists the members that later releases will keep.

    Args:
        m: The Reed-Muller code RM(m, r) has n = 2^m bits.
        r: The code's order.
        decoder: The decoder family: "mfp-rpa", "ensemble" or, for the option `code`, "masks".
        bits: The width of an LLR, or None for floating point.
        **others: Any other option. One that is left out takes its default.

    Attributes:
        algorithm: The decoder family, with its own options.
        core: The options of the hardware core.

    Raises:
        InputError: If a value is not valid, or the decoder family does not take an option.
        TypeError: If a keyword is not an option.

    Example:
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
        decoder = chosen_family(stated)
        family = DECODERS[decoder]
        code = family.code_type(**_own(family.code_type, stated))
        format = NumberFormat(**_own(NumberFormat, stated))
        algorithm = family.build(code=code, format=format, **_own(family, stated))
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
        """The number of bits in a codeword."""
        return self.code.n

    @property
    def k(self) -> int:
        """The number of bits in a message."""
        return self.code.k

    @property
    def fods(self) -> int:
        """The first-order decodings (FODs) that a frame takes, when nothing stops early."""
        return self.algorithm.fods

    @property
    def operations(self) -> int:
        """The operations that a frame takes, when nothing stops early.

        An operation is an addition, a comparison or a combination of two LLRs.
        """
        return self.algorithm.operations

    @property
    def limit(self) -> int:
        """The largest LLR magnitude, in quantiser steps. Floating point raises `InputError`."""
        return self.format.limit

    @property
    def correction_steps(self) -> int:
        """The constant of the corrected rule, rounded to quantiser steps."""
        return self.format.correction_steps

    def fht_limit(self, stages: int) -> int:
        """Return the largest magnitude inside the fast Hadamard transform (FHT), in fixed point.

        Args:
            stages: The number of stages done. At least one more must follow, since the last stage
                never saturates.
        """
        return self.format.fht_limit(stages)

    def _of_algorithm(self, name: str) -> Any:
        """Return a member that only some families' algorithms have, or raise `InputError`."""
        if not hasattr(type(self.algorithm), name):
            raise InputError(f"the decoder {self.decoder} has no schedule and no accumulator")
        return getattr(self.algorithm, name)

    @property
    def schedule(self) -> Schedule | None:
        """MFP-RPA's plan with the direction of each projection chosen, or None below order 2.

        Other decoder families raise `InputError`.
        """
        return self._of_algorithm("schedule")

    @property
    def directions(self) -> tuple[tuple[Any, ...], ...]:
        """The directions of the projections in each MFP-RPA iteration, as `select` takes them.

        Above order 2, each entry is a pair: a direction, and the lists of its inner decoding. Other
        decoder families raise `InputError`.

        Example:
            >>> Design(m=4, r=2, plan="5,2").directions
            ((1, 4, 7, 10, 13), (1, 8))
        """
        return self._of_algorithm("directions")

    def shift(self, count: int) -> int:
        """Return the right shift by which fixed-point MFP-RPA divides an iteration's total.

        Args:
            count: The number of projections in the iteration.

        Raises:
            InputError: If the decoder is not MFP-RPA.
        """
        return self._of_algorithm("shift")(count)

    def acc_limit(self, count: int) -> int:
        """Return the largest magnitude of MFP-RPA's accumulator in an iteration, in fixed point.

        Args:
            count: The number of projections in the iteration.

        Raises:
            InputError: If the decoder is not MFP-RPA, or is in floating point.
        """
        return self._of_algorithm("acc_limit")(count)

    @cached_property
    def key(self) -> str:
        """A hash of the options that decide the decoded bits. It names results in result files.

        Designs that differ only in the shape of their core have the same key.
        """
        options = decoder_options(self) | {"frac": None, "scale": self.scale}
        options |= self.algorithm.key_options()
        options = {name: value for name, value in options.items() if value is not None}
        return hashlib.sha256(json.dumps(options, sort_keys=True).encode()).hexdigest()[:16]

    def to_options(self) -> Json:
        """Return the options as plain values, which `from_options` turns back into this design.

        The code, the width, the rule, the selection and the number of permutations are always
        given. Other options are left out while they have their defaults, so an option that a later
        version adds changes neither this result nor `key`.
        """
        taken, of_code = options_for(self.decoder), options_of(type(self.code))
        implied = {name: option.default for name, option in taken.items()}
        for part in (self.format, self.algorithm, self.core):
            implied |= part.implied_options()
        implied["decoder"] = family_for_code(self.code.to_options())
        values = self._values | {"float": True if self.bits is None else None}
        return self.code.to_options() | {
            name: _plain(values[name])
            for name in (*_ORDER, *taken)
            if name in taken and name not in of_code and values[name] is not None
            if name in _HEADLINE or values[name] != implied[name]
        }

    @classmethod
    def from_options(cls, *layers: Mapping[str, object]) -> "Design":
        """Build a design from options that are named as in a design file.

        Args:
            *layers: Mappings from option to value. A later one overrides earlier ones, and also
                drops the options there that it contradicts, as `prune` drops `plan`.

        Returns:
            The design, with every option that no layer gives at its default.

        Raises:
            InputError: If an option is unknown, or a value is not valid.
        """
        options = merged_options(*layers)
        # Refuse any option that the decoder family does not take. The constructor would miss one
        # that is stated at its default value, since it cannot tell that from an option left out.
        chosen_family(options)
        design = cls(**options)
        design.core.check_stated(options)
        return design

    def replace(self, **changes: object) -> "Design":
        """Return a copy of the design with some options changed.

        An option that was at its default takes the default of the new design, as `frac` follows
        `bits`.

        Args:
            **changes: The options to change, with their new values.

        Raises:
            InputError: If an option is unknown, or the changed design is not valid.
        """
        return self.from_options(self.to_options(), changes)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Design":
        """Read a design from a file.

        Args:
            path: A TOML design file, or the JSON manifest of a generated core.

        Returns:
            The design that the file describes.

        Raises:
            InputError: If the file cannot be read, or holds no valid design.
        """
        return cls.from_options(read_options(path))

    @classmethod
    def preset(cls, name: str) -> "Design":
        """Return one of the tuned designs that come with the package.

        Args:
            name: One of `preset_names()`, such as "rm7-2".

        Raises:
            InputError: If there is no such preset.
        """
        return cls.load(preset_path(name))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the design as a TOML design file.

        Args:
            path: The file to write. As with `np.save`, an existing file is replaced.
        """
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
        # Only the options are pickled. A worker process rebuilds the schedule, which is far larger.
        return type(self).from_options, (self.to_options(),)


def merged_options(*layers: Mapping[str, object]) -> Json:
    """Merge layers of options, named as in a design file, into keywords for `Design`.

    A later layer overrides earlier ones. Floating point may be written as `float = true`, or as
    `bits` with the value None or "float". In the result it is always `bits=None`.
    """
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
    """Return only the code that these layers of options describe.

    This works where a whole design would be refused: RM(10,9) can be encoded, though its plan is
    too large to decode.
    """
    options = merged_options(*layers)
    types = [family.code_type for family in DECODERS.values()]
    stated = {name: options[name] for each in types for name in _own(each, options)}
    return DECODERS[chosen_family(stated)].code_type(**stated)


def _own(part: type, options: Json) -> Json:
    """Return those of the `options` that the dataclass `part` declares."""
    return {name: value for name, value in options.items() if name in options_of(part)}


def derived_facts(design: Design) -> Json:
    """Return the facts that a manifest adds to its design, for programs without this package."""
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
    """Return the options in a design file, or in the manifest of a generated core."""
    return read_design(path)[0]


def read_design(path: str | os.PathLike[str]) -> tuple[Json, object]:
    """Read a design file or a manifest.

    Only a manifest's entry "design" sets options. An edit to another entry that states an option
    has no effect, and gets a warning.

    Returns:
        The options, and the name of the core's top module. The name is None for a design file.
    """
    options, manifest = read_stored(path)
    # A file name in a design file is relative to that design file, wherever the command runs. A
    # design that comes through a pipe has no folder, so its file names stay as they are.
    for name, value in options.items():
        is_file = OPTIONS[name].names_file if name in OPTIONS else None
        if is_file and isinstance(value, str) and is_file(value) and os.path.isfile(path):
            options[name] = os.path.join(os.path.dirname(path), value)
    if manifest:
        facts = derived_facts(Design.from_options(options))
        edited = [name for name in facts if manifest.get(name, facts[name]) != facts[name]]
        edited += [name for name in manifest if name in OPTIONS.keys() - facts]
        if edited:
            names = ", ".join(edited)
            warn(f'{path}: only "design" sets options, and is followed over the entry {names}')
    return options, manifest.get("top")


def decoder_options(design: Design) -> Json:
    """Return the design's options without those that only shape the core."""
    # Hard input has a detection threshold of its own, so with detection it changes the results.
    counted = ("hard_input",) if design.core.false_alarm else ()
    options = design.to_options().items()
    return {name: value for name, value in options if name in counted or not OPTIONS[name].core}


def notes(design: Design, *, without: Collection[str] = ()) -> str:
    """Return the end of a label: the decoder's options that `str(design)` does not show.

    Each option starts with a comma. Those named in `without` are left out.
    """
    shown = (*_HEADLINE, *options_of(type(design.code)), "decoder", *without)
    return "".join(
        f", {_note(name, value)}"
        for name, value in decoder_options(design).items()
        if name not in shown and value != ""
    )


def _note(name: str, value: object) -> str:
    """Return one option as a label shows it, such as "reed" or "own weight 2"."""
    words = name.replace("_", " ")
    if value is True:
        return words
    return f"{words} {value:.4g}" if isinstance(value, float) else f"{words} {value}"


def _plain(value: object) -> object:
    """Return an option's value as a number, a string or a boolean, which TOML and JSON can hold."""
    if isinstance(value, Fraction):
        return int(value) if value.denominator == 1 else str(value)
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    return str(value) if isinstance(value, Plan) else value
