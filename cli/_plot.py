"""`mfprpa plot`: draw error-rate curves from result files."""

import argparse

from ..model._support import choice
from ..sim import losses, plot, read_results
from ..sim._results import (
    FRAME_METRICS,
    METRICS,
    checked_target,
    curves,
    loss_json,
    loss_table,
    point_json,
)
from ._figures import check_figure_path
from ._options import add_force_option
from ._output import print_result
from ._parser import Help

HELP = Help(
    usage="CSV [CSV ...] -o FILE [options]",
    about="Draw the error-rate curves in one or more result files. mfprpa fer writes such a file "
    "when it is given --out.",
    examples={
        "Draw the frame error rates": "mfprpa plot fer.csv -o fer.png",
        "Add the ML bound, and print each curve's loss at a FER of 1e-2": (
            "mfprpa plot fer.csv -o fer.svg --ml-bound --target-fer 1e-2"
        ),
    },
    common=("files", "--out", "--metric", "--title", "--ml-bound", "--target-fer"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="CSV", help="result files, as fer --out writes them")
    add("-o", "--out", required=True, metavar="FILE", help="the plot: .png, .svg or .pdf")
    add("--metric", default="fer", help=f"what to draw: {', '.join(METRICS)} (default fer)")
    add(
        "--title",
        metavar="TEXT",
        help="the title, which may hold $mathtext$ (default: what the curves have in common)",
    )
    add("--ml-bound", action="store_true", help="also draw the lower bound on ML decoding")
    add(
        "--target-fer",
        metavar="FER",
        help="print the loss against floating point at this FER or missed-or-wrong rate",
    )
    add_force_option(parser)


def run(args: argparse.Namespace) -> int:
    check_figure_path(args.out, force=args.force)
    target = None if args.target_fer is None else checked_target(args.target_fer)
    drawn = curves(point for file in args.files for point in read_results(file))
    points = [point for curve in drawn for point in curve]
    plot(points, args.out, metric=args.metric, title=args.title, ml_bound=args.ml_bound)
    metric = choice("metric", args.metric, list(METRICS))
    # A loss is measured on a rate of frames, so a plot of anything else falls back on the FER.
    loss_metric = metric if metric in FRAME_METRICS else "fer"
    found = losses(points, target_fer=target, metric=loss_metric)
    result = {
        "file": args.out,
        "points": [point_json(point) for point in points],
        "losses": [loss_json(loss) for loss in found],
    }
    text = f"{args.out}: {len(drawn)} curve(s), {len(points)} point(s)"
    if target is not None:
        text += f"\n\n{loss_table(found).text()}"
    print_result(args, result, text)
    return 0
