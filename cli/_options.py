"""The options of a design as flags, made from their declarations in `model`.

Every command that takes a design accepts all of these flags, so that one set of flags can be
passed from command to command. A command's help lists only the flags that can matter to it.
"""

import argparse
from collections.abc import Callable

from ..model import InputError
from ..model._baselines import DECODER_NAMES, PARAMETERS
from ..model._common import Option, options_of
from ..model._design import DECODERS, OPTIONS, preset_path, read_design, takers, warn_of_ignored
from ..model._rpa import ListsFile, several_selections
from ..model._support import Json, warn
from ._output import tell
from ._repeats import Joined, Once, Switch, was_given
from ._shown_code import show_code

CODE_OPTIONS = {name for family in DECODERS.values() for name in options_of(family.code_type)}
"""The names of the options that choose the code."""

# These parameters belong to baselines that exist only in software: k-srpa and scl.
_SOFTWARE_PARAMETERS = ("decoders", "crc", "list_size")


def can_have_core(option: Option) -> bool:
    """Return whether any decoder that takes `option` can be built in hardware."""
    return option.name not in _SOFTWARE_PARAMETERS


def add_design_options(
    parser: argparse.ArgumentParser,
    *,
    baselines: bool = False,
    auto: bool = False,
    sweep: bool = False,
    matters: Callable[[Option], bool] = lambda _: True,
) -> None:
    """Add `--design`, `--preset`, and a flag for each option of a design.

    Args:
        parser: The command's parser.
        baselines: Whether to add the parameters of the baseline decoders, such as `--list-size`.
        auto: Whether the command can choose the scale itself, so that the help offers `auto`.
        sweep: Whether the command takes several designs, and lists of values.
        matters: Tells which options can matter to the command. The others are accepted, but left
            out of the help.
    """
    if sweep:
        parser.set_defaults(is_sweep=True)
    _add_stored_design_options(parser, several=sweep)
    parameters = PARAMETERS if baselines else ()
    lists_all_decoders = baselines and all(map(matters, parameters))
    options = (*OPTIONS.values(), *parameters)
    # The groups appear in the order in which they are made: the code, the decoders, the core.
    by_place = sorted(options, key=lambda each: (each.name not in CODE_OPTIONS, each.core))
    titles = dict.fromkeys(map(_group_title, by_place))
    groups = {title: parser.add_argument_group(title) for title in titles}
    for option in options:
        add = groups[_group_title(option)].add_argument
        text = _help_text(option, auto=auto, lists_all_decoders=lists_all_decoders)
        text = text if matters(option) else argparse.SUPPRESS
        if option.placeholder is None:
            add(option.flag, action=Switch, help=text)
        else:
            action = _sweep_action(option) if sweep else Once
            add(option.flag, action=action, metavar=option.placeholder, help=text)


def _add_stored_design_options(parser: argparse.ArgumentParser, *, several: bool) -> None:
    """Add `--design` and `--preset`. Both store the path of a design file in `args.design`."""
    group = parser.add_argument_group("stored design")
    if not several:
        group = group.add_mutually_exclusive_group()
    action = "append" if several else Once
    group.add_argument(
        "--design", metavar="FILE", action=action, help="a TOML design file; flags override it"
    )
    group.add_argument(
        "--preset",
        metavar="NAME",
        dest="design",
        type=_preset_file,
        action=action,
        help="a tuned design; mfprpa presets lists them",
    )


def _preset_file(name: str) -> str:
    try:
        return str(preset_path(name))
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _group_title(option: Option) -> str:
    """Return the title under which `--help-all` lists `option`."""
    if option.name not in OPTIONS:
        return "baseline decoders"
    if option.name in CODE_OPTIONS:
        return "code"
    if option.core:
        return "hardware core"
    if families := takers(option.name):
        return f"for --decoder {' or '.join(families)}"
    return "for any decoder"


def _help_text(option: Option, *, auto: bool, lists_all_decoders: bool) -> str:
    text = option.meaning
    if option.name == "decoder" and lists_all_decoders:
        text = f"{', '.join(DECODER_NAMES)}, or your own as MODULE:FACTORY"
    if auto and option.word == "auto":
        text += ", or auto for the best"
    # argparse would read a per cent sign as the start of a field.
    return f"{text} (default {option.default_text})".replace("%", "%%")


def _sweep_action(option: Option) -> type[argparse.Action] | str:
    """Return the action with which a sweep collects the values of `option`."""
    # Values that may have commas of their own cannot be joined into one comma-separated list.
    if option.several or option.sweep == "repeat":
        return "append"
    return Joined if option.sweep == "list" else Once


def design_flags(args: argparse.Namespace) -> Json:
    """Return the design options that were given as flags, by name."""
    names = (*OPTIONS, *(parameter.name for parameter in PARAMETERS))
    values = {name: getattr(args, name, None) for name in names}
    flags = {name: value for name, value in values.items() if value is not None}
    if "select" in flags and "is_sweep" in args:
        flags["select"] = several_selections(flags["select"])
        # The tables name a file of directions after its contents, so tell which name is which file.
        for selection in flags["select"]:
            if isinstance(selection, ListsFile):
                tell(f"mfprpa: {selection.name} is {selection.path}")
    return flags


def option_layers(
    args: argparse.Namespace, *, check: bool = True, sizes: bool = True
) -> tuple[Json, Json]:
    """Return the two layers of design options: the design file's, and the flags that override them.

    Args:
        args: The parsed command line.
        check: Whether to warn of an option that is ignored unless another one is set.
        sizes: Whether to print the n, k and distance of a code that is given as a matrix.
    """
    flags = design_flags(args)
    saved, saved_name = ({}, None) if args.design is None else read_design(args.design)
    # A manifest records the core's name, which is no design option and so is not carried over.
    if saved_name and "name" in args and args.name != saved_name and not was_given(args, "name"):
        warn(
            f"{args.design} names its core {saved_name}; "
            f"to keep that name, give --name {saved_name}"
        )
    if check:
        warn_of_ignored(flags, [saved])
    show_code(saved, flags, sizes=sizes)
    return saved, flags


def picked(args: argparse.Namespace, *names: str) -> Json:
    """Return the arguments with these `names`, to pass on as keywords of the same names."""
    return {name: getattr(args, name) for name in names}


def add_force_option(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--force", action="store_true", help="replace files that mfprpa did not write"
    )
