"""The design options, the same on every command."""

import argparse
from collections.abc import Collection, Mapping
from typing import Any

from ..model import Design
from ..model._design._design import OPTION_NAMES
from ..model._design._file import read_options
from ..model._design._presets import preset_names, preset_path

# Option name: (placeholder, help). No placeholder means a switch. `Design` checks the values.
_DECODER_OPTIONS: dict[str, tuple[str | None, str]] = {
    "m": ("M", "the code RM(m, r) has 2^m bits (default 7)"),
    "r": ("R", "the code's order (default 2)"),
    "prune": ("G,I,R", "the three factors (default 2/3,1/4,1/2; above r = 2, 3/4,1/3,3/4)"),
    "iterations": ("N", "iterations at each level (default 3)"),
    "plan": ("PLAN", "explicit counts instead: 85,22,6 or 144:96+32+11,48:32+11+4"),
    "select": ("HOW", "uniform (default), cyclic, spread, unique or random (model only)"),
    "select_seed": ("S", "seed of random selection (default 0)"),
    "bits": ("B", "LLR width, 2 to 8 (default 5)"),
    "frac": ("F", "fractional bits (default max(0, B - 3))"),
    "scale": ("X", "quantiser steps per LLR unit, in place of 2^F"),
    "float": (None, "floating point (model only)"),
    "rule": ("RULE", "min-sum (default), corrected or exact (float only)"),
    "correction": ("C", "the corrected rule's constant, in LLR units (default 2.75)"),
    "gain": (
        "G",
        "shift this many places less after aggregation (default 0; 1 if corrected, r >= 3)",
    ),
    "own_weight": ("W", "add a position's own LLR 0 (default), 1, 2, 4 or 8 times"),
    "fht_bits": ("B", "saturate the FHT to this width (default: full width)"),
    "acc_bits": ("B", "saturate the accumulator to this width (default: full width)"),
    "reed": (None, "finish with Reed's majority decoder"),
    "early_exit": (None, "stop iterating once the hard decision is a codeword"),
    "syndrome_stop": (None, "the same at every level (model only)"),
    "theta": ("T", "stop once every LLR changes by less than this share (model only)"),
}
_CORE_OPTIONS: dict[str, tuple[str | None, str]] = {
    "units": ("P", "FODs per clock: 1 (default), 2, 3, ... or 1/2, 1/4, 1/8, ..."),
    "llrs_per_beat": ("K", "LLRs in an input beat, a power of two (default min(n, 8))"),
    "interleave": (None, "keep the pipeline full with several frames (default on)"),
    "merge_fht": (None, "merge the last FHT stage into the arg-max (default on)"),
    "pipeline": ("DEPTH", "deep (default), medium or shallow"),
    "output": ("WHAT", "codeword (default) or message"),
    "id_bits": ("B", "width of a frame ID carried from input to output (default 0: none)"),
}


class _Preset(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        setattr(namespace, self.dest, str(preset_path(values)))


def add_design_options(
    parser: argparse.ArgumentParser,
    *,
    without: Collection[str] = (),
    helps: Mapping[str, str] | None = None,
) -> None:
    """Add every design option but those in `without`. `helps` replaces some help texts."""
    source = parser.add_argument_group("design").add_mutually_exclusive_group()
    source.add_argument("--design", metavar="FILE", help="a TOML design file; flags override it")
    source.add_argument(
        "--preset",
        metavar="NAME",
        dest="design",
        action=_Preset,
        help=f"a tuned design in place of the file: {', '.join(preset_names())}",
    )
    for title, options in (("decoder", _DECODER_OPTIONS), ("core", _CORE_OPTIONS)):
        group = parser.add_argument_group(title)
        for name, (placeholder, text) in options.items():
            if name in without:
                continue
            flag = f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"
            text = (helps or {}).get(name, text)
            if placeholder is None:
                group.add_argument(flag, action=argparse.BooleanOptionalAction, help=text)
            else:
                group.add_argument(flag, metavar=placeholder, help=text)


def option_layers(args: argparse.Namespace) -> list[dict[str, Any]]:
    """The options for `Design.from_options`: the file's, then the flags' (always last)."""
    flags = {
        name: value for name in OPTION_NAMES if (value := getattr(args, name, None)) is not None
    }
    return [read_options(args.design), flags] if args.design is not None else [flags]


def design_from(args: argparse.Namespace) -> Design:
    return Design.from_options(*option_layers(args))
