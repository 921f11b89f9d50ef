"""The design options as flags, the same on every command."""

import argparse

from ..model import preset_names
from ..model._baselines import DECODER_NAMES, PARAMETERS
from ..model._design import OPTIONS, preset_path, read_design, takers, warn_of_ignored
from ..model._support import Json, warn


class _Preset(argparse.Action):
    def __call__(self, parser: object, namespace: object, values: object, *_: object) -> None:  # pyright: ignore[reportIncompatibleMethodOverride]
        setattr(namespace, self.dest, str(preset_path(str(values))))


class Noted(argparse.Action):
    """Stores a value, and sets `NAME_given`, for a flag whose default may also be typed."""

    def __call__(self, parser: object, namespace: object, values: object, *_: object) -> None:  # pyright: ignore[reportIncompatibleMethodOverride]
        vars(namespace).update({self.dest: values, f"{self.dest}_given": True})


def add_design_options(
    parser: argparse.ArgumentParser,
    *,
    others: bool = False,
    auto: bool = False,
    sweep: bool = False,
) -> None:
    """`others` adds the decoders that have no design. `auto` and `sweep` allow what they name."""
    source = parser.add_argument_group("design").add_mutually_exclusive_group()
    source.add_argument("--design", metavar="FILE", help="a TOML design file; flags override it")
    source.add_argument(
        "--preset",
        metavar="NAME",
        dest="design",
        action=_Preset,
        help=f"a tuned design in place of the file: {', '.join(preset_names())}",
    )
    groups: dict[str, argparse._ArgumentGroup] = {}
    for option in (*OPTIONS.values(), *PARAMETERS * others):
        title = "core" if option.core else ", ".join(takers(option.name)) or "decoder"
        title = title if option.name in OPTIONS else "other decoders"
        group = groups[title] = groups.get(title) or parser.add_argument_group(title)
        text = option.meaning
        if option.name == "decoder" and others:
            text = f"{', '.join(DECODER_NAMES)}, or your own as MODULE:FACTORY"
        text += ", or auto for the best" * (auto and option.word == "auto")
        text += f" (default {option.default_text})"
        if option.placeholder is None:
            group.add_argument(option.flag, action=argparse.BooleanOptionalAction, help=text)
        else:
            action = "append" if sweep and option.sweep == "repeat" else "store"
            group.add_argument(option.flag, action=action, metavar=option.placeholder, help=text)


def option_layers(args: argparse.Namespace, *, check: bool = True) -> tuple[Json, Json]:
    """The options of the design file, and those of the flags. `check` warns of ignored ones."""
    names = (*OPTIONS, *(each.name for each in PARAMETERS))
    flags = {name: value for name in names if (value := getattr(args, name, None)) is not None}
    saved, top = ({}, None) if args.design is None else read_design(args.design)
    if top and top != getattr(args, "name", top) and "name_given" not in args:
        warn(f"{args.design} names its core {top}; to keep that name, give --name {top}")
    if check:
        warn_of_ignored(saved, flags)
    return saved, flags


def picked(args: argparse.Namespace, *names: str) -> Json:
    """The flags that pass straight on as keywords of the same names."""
    return {name: getattr(args, name) for name in names}


def add_force_option(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--force", action="store_true", help="replace files that mfprpa did not write"
    )
