"""`mfprpa reproduce`: the paper's table and curves."""

import argparse
from pathlib import Path

from ..model import CheckError, InputError
from ..sim import reproduce
from ._options import add_force_option, picked
from ._output import print_result, tell
from ._sweep_options import WORKER_OPTIONS, add_worker_options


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
    add("--full", action="store_true", help="every published point; stop and resume at will")
    add(
        "--effort",
        metavar="X",
        help="work for each point: 1 (default) takes about five minutes on two cores, "
        "0 only reports what DIR holds",
    )
    add_force_option(parser)
    add_worker_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.full and args.effort is not None:
        raise InputError("--full means unlimited effort: give either --full or --effort")
    effort = None if args.full else 1 if args.effort is None else args.effort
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
