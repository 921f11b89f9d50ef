"""`mfprpa plan`: describe a design without building it, and save it as a design file."""

import argparse
from pathlib import Path

from ..hdl._package import code_facts, design_facts, summarise
from ..hdl._synth import ESTIMATED_TARGETS, estimate_fit
from ..model import Code, Design, InputError
from ..model._decoding import adapt
from ..model._design import is_written_design
from ..model._rpa import lists_file_text
from ..model._support import Json, check_replaceable, remember, write_whole
from ..sim._results import signal_table
from ..sim._throughput import predict_period, warn_of_wide_beat
from ._options import add_design_options, add_force_option, option_layers
from ._output import labelled, print_result, tell
from ._parser import Help
from ._scaled_design import add_ebn0_option, given_ebn0, scaled_decoder

HELP = Help(
    usage="[options]",
    about="Describe a design without building it: its code, its schedule of projections, its work "
    "in first-order decodings (FODs), its cycles, its estimated area and the width of each signal.",
    examples={
        "The paper's decoder for RM(7,2)": "mfprpa plan -m 7 -r 2",
        "Does a 4-bit RM(6,2) core fit this device? Save it for --design": (
            "mfprpa plan -m 6 -r 2 --bits 4 --target ecp5-25k -o rm62.toml"
        ),
    },
    common=("--preset", "--design", "-m", "-r", "--bits", "--units", "--target", "--out"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--target",
        metavar="DEVICE",
        help=f"judge the fit on this device: {', '.join(ESTIMATED_TARGETS)}",
    )
    add("-o", "--out", metavar="FILE", help="also save the design as a TOML file")
    add(
        "--save-select",
        metavar="FILE",
        help="also save the directions of the projections, in the form that --select reads",
    )
    add_force_option(parser)
    add_ebn0_option(parser, "predict the mean cycles a frame at this Eb/N0")
    add_design_options(parser, baselines=True, auto=True)


def run(args: argparse.Namespace) -> int:
    _check_outputs(args)
    decoder = adapt(scaled_decoder(*option_layers(args, sizes=False), args.ebn0))
    # `summary` is the result for --json, and `rows` is the same result in words.
    if decoder.design:
        summary, rows = _describe_design(decoder.design, given_ebn0(args.ebn0))
    else:
        # A baseline that exists only in software has no schedule, cycles or area.
        summary = {"n": decoder.code.n, "k": decoder.code.k, "fods": decoder.fods or None}
        name = decoder.label.removeprefix(f"{decoder.code}, ")
        rows = code_facts(decoder.code) | {"decoder": name}
        if decoder.fods:
            rows["FODs a frame"] = f"{decoder.fods:,}"
    if args.target is not None:
        fit = estimate_fit(decoder.require_design("it has no core, so drop --target"), args.target)
        summary, rows = summary | fit.to_json(), rows | fit.facts()
    if args.save_select is not None:
        design = decoder.require_design("it has no lists of directions, so drop --save-select")
        _save_directions(design, args.save_select)
    if args.out is not None:
        decoder.require_design("it has no design file, so drop -o").save(args.out)
    text = labelled(rows)
    if decoder.design and decoder.design.bits:
        text += f"\n\n{signal_table(decoder.design).text()}"
    print_result(args, summary, text)
    return 0


def _check_outputs(args: argparse.Namespace) -> None:
    """Refuse the files of `--out` and `--save-select` before either is written."""
    if args.out is not None:
        check_replaceable(args.out, is_written_design, force=args.force)
    if args.save_select is not None:
        # Users edit files of directions, so one may be replaced only if it is still as written.
        check_replaceable(args.save_select, force=args.force)
        if args.out is not None and Path(args.out).resolve() == Path(args.save_select).resolve():
            raise InputError(f"{args.out} cannot hold both design and lists; name two files")


def _describe_design(design: Design, ebn0: float | None) -> tuple[Json, Json]:
    """Return the design's figures as plain values, and as labelled rows of text.

    If the design has a core and `ebn0` is given, they include its mean cycles at that Eb/N0.
    """
    summary, rows = summarise(design), design_facts(design)
    if not summary["no_core"]:
        warn_of_wide_beat(design, ebn0)
        if ebn0 is not None:
            mean = predict_period(design, ebn0)
            summary, rows = summary | mean.to_json(), rows | mean.facts()
    return summary, rows


def _save_directions(design: Design, path: str) -> None:
    """Write the directions of the design's projections as a file that `--select` reads."""
    schedule = design.schedule if design.plan.iterations else None
    if schedule is None or not isinstance(design.code, Code):
        raise InputError(f"{design} has no lists of directions, so drop --save-select")
    text, difference = lists_file_text(schedule, design.code)
    write_whole(path, text)
    remember(path)
    if difference:
        tell(f"mfprpa: note: {path} has the same directions, but {difference}")
