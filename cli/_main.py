"""The entry point: picks the command, and turns errors into one line and an exit code."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType

from mfprpa import __version__

from ..model import CheckError, InputError
from ..model._support import ToolError
from ._output import add_json_option, warnings_as_lines
from ._parser import Help, Parser
from ._signals import Terminated, signals_as_exceptions

# Each command is the module `_NAME`, which has a `HELP`, `add_arguments(parser)` and
# `run(args) -> int`. Only the chosen command is imported, which keeps start-up short.
COMMANDS = {
    "run": "the whole flow: FER, Verilog, co-simulation, synthesis, report",
    "plan": "show a design's schedule, work, word lengths and cycles",
    "presets": "list the tuned designs, with their size, speed and error rate",
    "encode": "turn message bits into codewords",
    "decode": "turn LLRs into bits",
    "fer": "simulate frame and bit error rates",
    "plot": "draw error-rate curves from result files",
    "widths": "plot loss in dB against LUTs, over a design's word lengths",
    "generate": "write the Verilog core and its manifest",
    "cosim": "check the Verilog against the model",
    "synth": "measure area and Fmax on an FPGA",
    "board": "build a bitstream for a board, and check the core on it",
    "reproduce": "redo the MFP-RPA paper's table and curves",
    "tune": "search for the cheapest design that meets a target",
}

HELP = Help(
    usage="COMMAND [options] | --version",
    about="Near-ML Reed-Muller decoders, from a bit-accurate model to verified Verilog. "
    "Start with run, which takes a small decoder through the whole flow, or choose a preset. "
    "Most commands take a design as --preset NAME, as --design FILE, or as flags such as "
    "-m 7 -r 2 for the code RM(7,2).",
    examples={
        "Start here: simulate, generate, check and route a core in a few minutes": "mfprpa run",
        "List the ready-made designs": "mfprpa presets",
        "Write one of them as Verilog": "mfprpa generate --preset rm5-2-ensemble -o ip",
    },
    common=("command",),
)


def _top_parser() -> Parser:
    """Return the parser for a command line that does not start with a command's name."""
    parser = Parser(prog="mfprpa", page=HELP)
    parser.add_argument(
        "--version", action="version", version=f"mfprpa {__version__}", help="show the version"
    )
    # This only lists the commands' names. Their real parsers would need their modules imported.
    commands = parser.add_subparsers(
        dest="command",
        metavar="COMMAND",
        required=True,
        prog=parser.prog,
        parser_class=argparse.ArgumentParser,
    )
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary, add_help=False)
    return parser


def _command_module(name: str) -> ModuleType:
    return import_module(f"._{name}", __package__)


def command_parser(name: str) -> Parser:
    """Import the command `name`, and return its parser with every argument added."""
    command = _command_module(name)
    parser = Parser(prog=f"mfprpa {name}", page=command.HELP)
    command.add_arguments(parser)
    add_json_option(parser)
    return parser


def _dispatch(argv: Sequence[str]) -> int:
    """Parse `argv`, run the command that it names, and return the exit code."""
    if not argv or argv[0] not in COMMANDS:
        parser = _top_parser()
        # This call handles --help and --version, and refuses an unknown command or flag.
        parser.parse_args(argv)
        parser.error("the command comes first")
    name, parser = argv[0], command_parser(argv[0])
    args, unknown = parser.parse_known_args(argv[1:])
    if unknown:
        # `board` has actions with parsers of their own, and stores the one that was used.
        parser = getattr(args, "parser", parser)
        flag = unknown[0].split("=")[0]
        nearest = get_close_matches(flag, parser._option_string_actions, n=1)
        hint = f" (did you mean {nearest[0]}?)" if nearest else ""
        parser.error(f"unknown argument {unknown[0]}{hint}")
    return _command_module(name).run(args)


def _fail(message: object, code: int) -> int:
    print(f"mfprpa: {message}", file=sys.stderr)
    try:
        print(end="", flush=True)
    except OSError:
        _discard_output()
    return code


def _discard_output() -> None:
    """Give up on a standard output that cannot be written, such as a file on a full disk.

    Python flushes standard output at exit. If that failed, it would print the error again and
    change the exit code to 120.
    """
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(argv: Sequence[str] | None = None) -> int:
    """Run one `mfprpa` command line. A failure is printed on standard error, with no traceback.

    Args:
        argv: The arguments after the program's name. The default is `sys.argv[1:]`.

    Returns:
        The exit code: 0 for success, 1 if a check failed, 2 for bad input or any other error,
        and 128 plus the signal's number if the command was interrupted.

    Raises:
        SystemExit: After `--help`, `--help-all` or `--version` has printed its text.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A label or a path may hold characters that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    # A command that is cut short leaves hardware blocks unbuilt. Amaranth warns about each block
    # as it is freed, which may be as late as Python's exit. Those warnings would bury the cause.
    warnings.filterwarnings("ignore", message="<.*> created but never used")
    try:
        with signals_as_exceptions(), warnings_as_lines():
            code = _dispatch(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
        return code
    except (InputError, ToolError) as error:
        return _fail(f"error: {error}", 2)
    except CheckError as error:
        return _fail(error, 1)
    except BrokenPipeError:
        # The program that reads our output, such as `head`, has all that it wants.
        _discard_output()
        return 0
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return _fail(f"error: {where}{error.strerror or error}", 2)
    except Terminated as request:
        return _fail("terminated", 128 + request.number)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    except MemoryError:
        return _fail("error: out of memory; use fewer workers or frames, or raise ulimit -v", 2)
    except Exception as error:
        if os.environ.get("MFPRPA_TRACEBACK"):
            raise
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        return _fail(f"error: unexpected {cause}; set MFPRPA_TRACEBACK=1 to see where", 2)
