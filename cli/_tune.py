"""`mfprpa tune`: search for the cheapest design that meets a target."""

import argparse
import re
import shutil
import sys
import time
from pathlib import Path

from ..hdl._synth import ESTIMATED_TARGETS
from ..model import CheckError, Design, InputError
from ..model._design import DEFAULT_DECODER, is_written_design
from ..model._support import Json, check_replaceable, write_whole
from ..sim import Goal, tune
from ..sim._reports import is_our_page
from ..sim._tune import decoders_of, design_file, facts, failure, report_page
from ._channel_options import add_channel_options, channel_from, channels_from
from ._options import CODE_OPTIONS, add_design_options, add_force_option, option_layers, picked
from ._output import labelled, print_result, tell
from ._parser import Help
from ._sweep_options import WORKER_OPTIONS, add_worker_options

HELP = Help(
    usage="--ebn0 DB (--max-fer FER | --max-loss DB) [options]",
    about="Search for the cheapest design that meets an error-rate target, and any limits on the "
    "core. A design option that you give as a flag is held fixed, while a design file or a preset "
    "is only where the search starts. The exit code is 1 if no design meets the goal.",
    examples={
        "The least work for a FER of 1e-2 at 3 dB": (
            "mfprpa tune -m 6 -r 2 --ebn0 3 --max-fer 1e-2 --time 60 -o best.toml"
        ),
        "The fewest LUTs for 100 Mb/s, losing at most 0.2 dB": (
            "mfprpa tune -m 6 -r 2 --ebn0 3 --max-loss 0.2 --min-throughput 100"
        ),
    },
    common=(
        *("--ebn0", "--max-fer", "--max-loss", "--min-throughput", "--target"),
        *("--preset", "-m", "-r", "--time", "--out"),
    ),
    details="--decoder takes a comma-separated list, to search several decoder families at once.",
)

STATE_FOLDER = ".mfprpa-tune"
# Where progress goes to a log, a phase of the search adds a line at most this often.
_LOG_SECONDS = 15


def add_arguments(parser: argparse.ArgumentParser) -> None:
    goal = parser.add_argument_group("goal")
    add = goal.add_mutually_exclusive_group(required=True).add_argument
    add("--ebn0", metavar="DB", help="the Eb/N0 at which the error target applies")
    add(
        "--crossover",
        metavar="P",
        help="use a binary symmetric channel instead, which flips bits with this probability",
    )
    add = goal.add_argument
    add("--max-fer", metavar="FER", help="the highest frame error rate allowed")
    add("--max-loss", metavar="DB", help="or the highest loss against the reference decoder")
    add("--target", metavar="DEVICE", help=f"the device to fit: {', '.join(ESTIMATED_TARGETS)}")
    add("--min-throughput", metavar="MBPS", help="the least throughput, in coded Mb/s")
    add(
        "--adaptive",
        action="store_true",
        help="also try designs that stop early, judged by their mean work and throughput at --ebn0",
    )
    add(
        "--min-worst-throughput",
        metavar="MBPS",
        help="the least throughput even if no frame stops early, in coded Mb/s",
    )
    add("--max-latency", metavar="US", help="the longest latency, in microseconds")
    add("--freq", metavar="MHZ", help="the clock to assume (default: ECP5 100, iCE40 30, Gowin 50)")
    add(
        "--objective",
        metavar="COST",
        help="what to optimise: fods, operations, luts or throughput-per-lut "
        "(default: luts if the goal limits the core, otherwise the decoder's work)",
    )
    add_channel_options(parser)
    search = parser.add_argument_group("search")
    add = search.add_argument
    add(
        "--search",
        default="all",
        metavar="WHAT",
        help="what to vary: all (default); factors, the paper's three pruning factors and the "
        "iterations; or widths, the design's word lengths, with --max-loss counted from the same "
        "design in floating point",
    )
    add("--time", default=300, metavar="SECONDS", help="how long to take (default 300)")
    add("--candidates", metavar="N", help="stop searching after this many designs")
    add(
        "--errors",
        default=1000,
        metavar="N",
        help="judge a design on no more frames than give N errors at the target (default 1000)",
    )
    add("--no-synth", action="store_true", help="estimate even the finalists' area, without Yosys")
    add("--route", action="store_true", help="after --time, route the winner and use its Fmax")
    add_worker_options(search, seed=1)
    files = parser.add_argument_group("files")
    add = files.add_argument
    add("-o", "--out", metavar="FILE", help="write the winner's design file")
    add("--report", metavar="FILE", help="the HTML report (default: beside -o, as .html)")
    add("--state", metavar="DIR", help=f"resume from here (default: {STATE_FOLDER} beside -o)")
    add_force_option(files)
    add_design_options(parser, auto=True)


def run(args: argparse.Namespace) -> int:
    saved, flags = option_layers(args, check=False)
    # The flags hold their options fixed. One that is `auto` is left to the search.
    flags = {name: value for name, value in flags.items() if value != "auto"}
    start = _starting_design(saved, flags)
    channel, *more = channels_from(args, channel_from(args))
    if more:
        raise InputError("a goal applies at one --ebn0 or --crossover; give a single value")
    # The channel carries the Eb/N0, and a goal takes only one of the two.
    goal = Goal(**picked(args, *Goal.__dataclass_fields__) | {"ebn0": None, "channel": channel})
    out, report, state = _paths(args)
    if args.decoder is None and args.search == "all":
        families = decoders_of(start.code)
        if len(families) > 1:
            all_of_them = ",".join(families)
            tell(f"searching {start.decoder} alone; --decoder {all_of_them} searches them all")
    with _Status() as status:
        result = tune(
            start,
            goal,
            hold=flags,
            seconds=args.time,
            synth=not args.no_synth,
            **picked(args, "search", "candidates", "errors", "route", *WORKER_OPTIONS),
            state=state,
            progress=status.show,
        )
    text = f"{labelled(facts(result))}\n\n{design_file(result.design).rstrip()}"
    print_result(args, result.to_json(), text)
    if out and result.met:
        result.design.save(out)
        tell(f"wrote {out}")
    if report:
        write_whole(report, report_page(result))
        tell(f"wrote {report}")
    if not result.met:
        raise CheckError(failure(result))
    return 0


def _starting_design(saved: Json, flags: Json) -> Design:
    """Return the stored design, moved to the flags' code and to a family that `--decoder` lists."""
    changes = {name: value for name, value in flags.items() if name in CODE_OPTIONS}
    families = flags["decoder"].split(",") if "decoder" in flags else []
    if families and saved.get("decoder", DEFAULT_DECODER) not in families:
        changes["decoder"] = families[0]
    try:
        return Design.from_options(saved, changes)
    except InputError:
        # The other flags may make the design valid, as a small plan does on a code whose default
        # plan is too large.
        others = {name: value for name, value in flags.items() if name != "decoder"}
        return Design.from_options(saved, others | changes)


def _paths(args: argparse.Namespace) -> tuple[Path | None, Path | None, Path | None]:
    """Return the paths of the design file, the report and the state folder.

    The two files are checked now, so that a bad name does not waste minutes of search.
    """
    out, report, state = (
        None if name is None else Path(name) for name in (args.out, args.report, args.state)
    )
    if out:
        check_replaceable(out, is_written_design, force=args.force)
        # Nothing is put beside a device or a pipe, such as /dev/stdout.
        if out.is_file() or not out.exists():
            report = report or out.with_suffix(".html")
            state = state or out.parent / STATE_FOLDER
    if report:
        check_replaceable(report, is_our_page, force=args.force)
        if out and out.resolve() == report.resolve():
            raise InputError(f"{out} cannot be both design and report; write -o best.toml")
    return out, report, state


class _Status:
    """Shows the search's progress.

    On a terminal, one line is redrawn in place. A log gets a line when a new phase of the search
    starts, and otherwise one every `_LOG_SECONDS`.
    """

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._logged_phase, self._logged_at = "", 0.0

    def show(self, text: str) -> None:
        # The first two words name the phase. The rest of the line is its changing figures.
        phase = " ".join(re.findall("[a-z]+", text)[:2])
        if self._on_terminal:
            width = shutil.get_terminal_size().columns - 1
            print(f"\r{text[:width]}\x1b[K", end="", file=sys.stderr, flush=True)
        elif phase != self._logged_phase or time.monotonic() > self._logged_at + _LOG_SECONDS:
            self._logged_phase, self._logged_at = phase, time.monotonic()
            tell(text)

    def __enter__(self) -> "_Status":
        return self

    def __exit__(self, *_: object) -> None:
        if self._on_terminal:
            self.show("")
