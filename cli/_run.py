"""`mfprpa run`: FER, Verilog, co-simulation, synthesis and one report."""

import argparse
import shlex

from ..hdl._verilog import DEFAULT_NAME
from ..model import CheckError, Design
from ..model._decoding import adapt
from ..model._support import Json
from ..sim._fer import chosen_decoder
from ..sim._results import loss_table
from ..sim._run import DEFAULT_SECONDS, run_flow
from ..sim._widths import DEFAULT_WIDTHS
from ._channel_options import add_channel_options, channel_from, channels_from
from ._hardware_options import add_simulator_option, add_target_options
from ._options import add_design_options, add_force_option, can_have_core, option_layers, picked
from ._output import labelled, print_result, tell
from ._parser import Help
from ._repeats import Joined
from ._sweep_options import (
    WORKER_OPTIONS,
    add_crossover_option,
    add_point_options,
    add_width_options,
    add_worker_options,
    widths_from,
)

# The design that `run` takes if it is given none. It is small enough to route in a few minutes.
# So short a code works at a high SNR, where the default `frac` would saturate most LLRs.
STARTER: Json = {"m": 5, "r": 2, "frac": 1}

HELP = Help(
    usage="[options]",
    about="Take one design through the whole flow: simulate its frame error rate (FER) at several "
    "LLR widths, generate its Verilog, check that against the model, place and route it, and "
    "write one HTML report. With no design option at all, the design is "
    "-m {m} -r {r} --frac {frac}.".format(**STARTER),
    examples={
        "A small decoder, in a few minutes": "mfprpa run",
        "A preset, with its area but no routing": (
            "mfprpa run --preset rm5-2-ensemble --no-route -o rm52"
        ),
    },
    common=("--preset", "--design", "-m", "-r", "--widths", "--target", "--no-route", "--out"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--out",
        default="build/out/run",
        metavar="DIR",
        help="the folder to write to (default %(default)s)",
    )
    add_force_option(parser)
    error_rates = parser.add_argument_group("error rates")
    add_width_options(error_rates, DEFAULT_WIDTHS)
    noise_levels = error_rates.add_mutually_exclusive_group()
    noise_levels.add_argument(
        "--ebn0",
        action=Joined,
        metavar="DB",
        help="Eb/N0 in dB: 2, or 1,2,3, or FIRST:LAST:STEP "
        "(default: from 0 up, until each curve is below --target-fer)",
    )
    add_crossover_option(noise_levels)
    add_point_options(error_rates, seconds=DEFAULT_SECONDS)
    add_worker_options(error_rates)
    add_channel_options(parser)
    hardware = parser.add_argument_group("Verilog and synthesis")
    add = hardware.add_argument
    add("--name", default=DEFAULT_NAME, metavar="TOP", help="the top module (default %(default)s)")
    add("--frames", metavar="N", help="frames to co-simulate (default 200; fewer on a slow core)")
    add_simulator_option(hardware)
    add_target_options(hardware)
    add_design_options(parser, baselines=True, auto=True, matters=can_have_core)


def chosen_design(args: argparse.Namespace) -> tuple[Design, str | None]:
    """Return the design, and the name of its option that is `auto`: "frac", "scale" or None."""
    saved, flags = option_layers(args)
    if not flags and not args.design:
        flags = STARTER
    decoder, auto = chosen_decoder(saved, flags)
    return adapt(decoder).require_design("leave out --decoder, or use fer"), auto


def run(args: argparse.Namespace) -> int:
    design, auto = chosen_design(args)
    channel = channel_from(args, usual_kind="bsc" if design.core.hard_input else "awgn")
    result = run_flow(
        design,
        args.out,
        auto=auto,
        widths=widths_from(args),
        channels=channels_from(args, channel) or channel,
        metric=args.metric,
        route=not args.no_route,
        progress=tell,
        **picked(args, "target_fer", "errors", "max_frames", "seconds", *WORKER_OPTIONS),
        **picked(args, "name", "frames", "simulator", "target", "force"),
    )
    rows = {
        "design": result.design,
        **{name: f"{value} {meaning}" for name, value, meaning in result.headlines()},
        "Verilog": result.verilog or "not generated",
        "report": result.report,
    }
    print_result(args, result.to_json(), f"{loss_table(result.losses).text()}\n\n{labelled(rows)}")
    if result.cosim and result.cosim.failure:
        command = _cosim_command(args, str(result.verilog))
        raise CheckError(f"{result.failure}\nto save the frame and a waveform: {command}")
    if result.failure:
        raise CheckError(result.failure)
    return 0


def _cosim_command(args: argparse.Namespace, verilog: str) -> str:
    """Return the command line that repeats this run's co-simulation, with a waveform."""
    words = ["mfprpa", "cosim", "--verilog", verilog, "--seed", str(args.seed)]
    if args.frames is not None:
        words += ["--frames", args.frames]
    if args.simulator is not None:
        words += ["--simulator", args.simulator]
    return shlex.join([*words, "--waves", "cosim.vcd"])
