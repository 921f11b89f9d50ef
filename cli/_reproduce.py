"""`mfprpa reproduce`: simulate the MFP-RPA paper's table and curves again."""

import argparse
from pathlib import Path

from ..model import CheckError, InputError
from ..sim import reproduce
from ._options import add_force_option, picked
from ._output import print_result, tell
from ._parser import Help
from ._sweep_options import WORKER_OPTIONS, add_worker_options

HELP = Help(
    usage="[options]",
    about="Simulate the table and the curves of the MFP-RPA paper again, and compare them with the "
    "published values in an HTML report. Running again in the same folder resumes. The exit code "
    "is 1 if a point differs from the paper in a way that the manual does not state.",
    examples={
        "About five minutes on two cores": "mfprpa reproduce",
        "A rough look at the error-rate curves alone": (
            "mfprpa reproduce --parts fer --effort 0.1 -o rough"
        ),
    },
    common=("--out", "--parts", "--effort", "--full", "--workers"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-o",
        "--out",
        metavar="DIR",
        default="reproduction",
        help="folder for counts, figures and report (default %(default)s)",
    )
    add(
        "--parts",
        metavar="LIST",
        default="fer,p1p2,readings",
        help="some of fer, p1p2, readings and work, or all (default %(default)s)",
    )
    add(
        "--full",
        action="store_true",
        help="simulate every published point; you can stop and resume",
    )
    add(
        "--effort",
        metavar="X",
        help="how much to simulate: 1 (default) takes about five minutes on two cores, "
        "and 0 only reports what DIR holds already",
    )
    add_force_option(parser)
    add_worker_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.full and args.effort is not None:
        raise InputError("--full means unlimited effort: give either --full or --effort")
    effort = 1 if args.effort is None else args.effort
    if args.full:
        effort = None
    settings = picked(args, "parts", "force", *WORKER_OPTIONS)
    result = reproduce(args.out, effort=effort, progress=tell, **settings)
    print_result(args, result.to_json(), "\n\n".join(table.text() for table in result.tables()))
    tell(f"wrote {Path(args.out, 'report.html')} and the figures beside it")
    if result.surprises:
        raise CheckError(
            f"{len(result.surprises)} point(s) differ from the paper, the first being "
            f"{result.surprises[0].trial}; "
            "one in a hundred may by chance, so try another --seed"
        )
    return 0
