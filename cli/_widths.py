"""`mfprpa widths`: loss in dB against LUTs, over a design's word lengths."""

import argparse
from pathlib import Path

from ..hdl._synth import ESTIMATED_TARGETS
from ..model._baselines import decoder_from
from ..model._decoding import adapt
from ..model._support import check_replaceable
from ..sim import sweep_widths
from ..sim._widths import DEFAULT_CANDIDATES, DEFAULT_ERRORS, DEFAULT_WIDTHS, is_width_csv
from ._figures import check_figure_path
from ._hardware_options import add_device_option
from ._options import add_design_options, add_force_option, option_layers, picked
from ._output import print_result, tell, warn
from ._parser import Help
from ._sweep_options import WORKER_OPTIONS, add_width_options, add_worker_options, widths_from

HELP = Help(
    usage="[options]",
    about="Show what word lengths cost: the loss in dB against floating point, over the area in "
    "LUTs. It tries each LLR width, and then searches mixed widths, in which each signal has its "
    "own. Only the design's word lengths, scale and gain are varied.",
    examples={
        "A quick look at RM(5,2)": "mfprpa widths -m 5 -r 2 --target-fer 1e-2 -o widths.png",
        "A preset, with two of the areas measured by Yosys": (
            "mfprpa widths --preset rm6-2 --target-fer 1e-3 --synth 2 -o widths.svg"
        ),
    },
    common=("--preset", "--design", "-m", "-r", "--widths", "--target-fer", "--synth", "--out"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--out", metavar="FILE", help="the plot: .png, .svg or .pdf; a .csv goes beside it")
    add("--counts", metavar="CSV", help="keep the error counts here; running again resumes")
    add_force_option(parser)
    loss = parser.add_argument_group("loss")
    add_width_options(loss, DEFAULT_WIDTHS)
    loss.add_argument(
        "--errors",
        default=DEFAULT_ERRORS,
        metavar="N",
        help="use enough frames for N errors at --target-fer (default %(default)s)",
    )
    loss.add_argument(
        "--candidates",
        default=DEFAULT_CANDIDATES,
        metavar="N",
        help="designs of mixed widths to try (default %(default)s)",
    )
    add_worker_options(loss)
    area = parser.add_argument_group("area")
    add_device_option(area, ESTIMATED_TARGETS)
    area.add_argument(
        "--synth",
        default=0,
        metavar="N",
        help="measure N points, or all, with Yosys; the other areas are estimates (default 0)",
    )
    add_design_options(parser)


def run(args: argparse.Namespace) -> int:
    decoder = adapt(decoder_from(*option_layers(args)))
    design = decoder.require_design("it has no core, so leave out --decoder")
    if args.out is not None:
        check_figure_path(args.out, force=args.force)
        check_replaceable(Path(args.out).with_suffix(".csv"), is_width_csv, force=args.force)
    sweep = sweep_widths(
        design,
        widths=widths_from(args),
        progress=tell,
        **picked(args, "target_fer", "errors", "candidates", "target", "synth", "out", "counts"),
        **picked(args, *WORKER_OPTIONS),
    )
    print_result(args, sweep.to_json(), str(sweep))
    if missing := [point.name for point in sweep.points if point.loss.db is None]:
        warn(f"no loss for {', '.join(missing)}: it is over 3 dB, or needs more --errors")
    if args.out is not None:
        tell(f"wrote {args.out} and {Path(args.out).with_suffix('.csv')}")
    return 0
