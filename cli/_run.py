"""`mfprpa run`: FER, Verilog, co-simulation, synthesis and one report."""

import argparse
import shlex
from typing import Any

from ..hdl._synth._targets import DEFAULT_TARGET, TARGETS
from ..hdl._verilog._names import DEFAULT_NAME
from ..model import CheckError, Design, InputError
from ..sim._fer._simulate import DEFAULT_ERRORS, DEFAULT_MAX_FRAMES
from ..sim._results._tables import loss_table
from ..sim._run._flow import DEFAULT_SECONDS, DEFAULT_WIDTHS, run_flow
from ._decoder_options import add_decoder_options, decoder_from
from ._options import add_design_options, option_layers
from ._output import labelled, print_result, tell
from ._sweep_options import add_worker_options, parse_snrs, plain_warnings

# Small enough to be routed in a few minutes. So short a code works at a high SNR, where the
# usual scaling would saturate most LLRs.
STARTER: dict[str, Any] = {"m": 5, "r": 2, "frac": 1}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With no design option at all, it is -m {m} -r {r} --frac {frac}.".format(
        **STARTER
    )
    add = parser.add_argument
    add("-o", "--out", default="build/out/run", metavar="DIR", help="default %(default)s")
    group = parser.add_argument_group("error rates")
    add, widths = group.add_argument, ",".join(map(str, DEFAULT_WIDTHS))
    add("--widths", default=widths, metavar="LIST", help="beside float (default %(default)s)")
    add("--ebn0", metavar="DB", help="as for fer (default: from 0 until below the target)")
    add("--target-fer", metavar="FER", help="of the loss table (default 1e-4 to 1e-2, by size)")
    add("--errors", default=DEFAULT_ERRORS, metavar="N", help="errors a point (default 100)")
    add("--max-frames", default=DEFAULT_MAX_FRAMES, metavar="N", help="a point (default 1e8)")
    add("--seconds", default=DEFAULT_SECONDS, metavar="T", help="a point (default %(default)s)")
    add_worker_options(group)
    add = parser.add_argument_group("hardware").add_argument
    add("--name", default=DEFAULT_NAME, metavar="TOP", help="default %(default)s")
    add("--frames", metavar="N", help="frames to co-simulate (default: as for cosim)")
    add("--simulator", metavar="S", help="verilator (default, given a C++ compiler) or icarus")
    add("--target", default=DEFAULT_TARGET, help=f"{', '.join(TARGETS)} (default %(default)s)")
    add("--no-route", action="store_true", help="area only: much quicker, and no Fmax")
    add_design_options(parser, helps={"frac": "fractional bits, or auto (default max(0, B - 3))"})
    add_decoder_options(parser)


def chosen_design(args: argparse.Namespace) -> tuple[Design, str | None]:
    """The design, and which of frac and scale is `auto`, if either is."""
    layers = option_layers(args)
    if layers == [{}] and args.decoder is None:
        layers = [dict(STARTER)]
    auto = next((name for name in ("frac", "scale") if getattr(args, name) == "auto"), None)
    if auto:
        layers[-1][auto] = None
    design = decoder_from(args, layers)
    if not isinstance(design, Design):
        raise InputError(f"{design.name} is for the model only; leave out --decoder, or use fer")
    return design, auto


def run(args: argparse.Namespace) -> int:
    design, auto = chosen_design(args)
    with plain_warnings():
        result = run_flow(
            design,
            args.out,
            auto=auto,
            widths=[each.strip() for each in args.widths.split(",")],
            ebn0=None if args.ebn0 is None else parse_snrs("ebn0", args.ebn0),
            target_fer=args.target_fer,
            errors=args.errors,
            max_frames=args.max_frames,
            seconds=args.seconds,
            seed=args.seed,
            workers=args.workers,
            scheduler=args.scheduler,
            name=args.name,
            frames=args.frames,
            simulator=args.simulator,
            target=args.target,
            route=not args.no_route,
            progress=tell,
        )
    rows = {
        "design": result.design,
        **{name: f"{value} {meaning}" for name, value, meaning in result.headlines()},
        "Verilog": result.verilog or "not generated",
        "report": result.report,
    }
    print_result(args, result.to_json(), f"{loss_table(result.losses).text()}\n\n{labelled(rows)}")
    if result.cosim and result.cosim.failure:
        again = ["mfprpa", "cosim", "--verilog", str(result.verilog), "--seed", str(args.seed)]
        again += [] if args.frames is None else ["--frames", args.frames]
        raise CheckError(
            f"{result.failure}\nto save the frame and a waveform: "
            + shlex.join([*again, "--waves", "cosim.vcd"])
        )
    if result.failure:
        raise CheckError(result.failure)
    return 0
