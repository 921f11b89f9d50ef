"""`mfprpa board build` and `mfprpa board check`: a core on a development board."""

import argparse

from ..hdl._board import BOARDS, DEFAULT_BAUD, build_bitstream
from ..sim._board import SIMULATED, SIMULATED_BAUD, check_board
from ._frame_options import add_file_options
from ._hardware_options import add_routing_options, routing_settings
from ._options import add_design_options, add_force_option, option_layers, picked
from ._output import add_json_option, labelled, print_result, tell
from ._parser import Help
from ._scaled_design import add_ebn0_option, core_design
from ._sent_frames import add_stimulus_options, designs_to_check, input_frames, require_pass

_BUILD_EXAMPLE = "mfprpa board build --board icebreaker --preset rm6-2-small"
_CHECK_EXAMPLE = "mfprpa board check --port /dev/ttyUSB1 --design bitstream/icebreaker.toml"

HELP = Help(
    usage="ACTION [options]",
    about="Try a core on a development board, in two steps. First build a bitstream, and load it "
    "with the command that build prints. Then check the core on the board through its serial port.",
    examples={
        "Build a bitstream for the iCEBreaker": _BUILD_EXAMPLE,
        "Check the board, once it holds that bitstream": _CHECK_EXAMPLE,
    },
    common=("action",),
)
_BUILD_HELP = Help(
    usage="--board NAME [options]",
    about="Write a bitstream that holds the core and a bridge to the board's serial port. Then "
    "print the commands that load it and check it. To see which presets fit a board, run "
    "mfprpa presets with the board's name.",
    examples={
        "A small RM(6,2) core for the iCEBreaker": _BUILD_EXAMPLE,
        "A first-order code on the Tang Nano 9K": (
            "mfprpa board build --board tang-nano-9k -m 4 -r 1 -o nano"
        ),
    },
    common=("--board", "--preset", "--design", "-m", "-r", "--out", "--baud", "--seeds"),
)
_CHECK_HELP = Help(
    usage="--port PORT [options]",
    about="Send frames to the core on a board, and compare each result with the model's. Give the "
    "design that the bitstream was built from. The exit code is 1 if the core differs.",
    examples={
        "Without a board: check a simulated one": (
            "mfprpa board check --port sim -m 3 -r 1 --frames 30"
        ),
        "Check a board, with the design file that board build wrote": _CHECK_EXAMPLE,
    },
    common=("--port", "--design", "--preset", "-m", "-r", "--frames", "--input", "--baud"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(
        dest="action", metavar="ACTION", required=True, prog=parser.prog
    )
    build = actions.add_parser(
        "build", page=_BUILD_HELP, help="write a bitstream of the core and a serial bridge"
    )
    check = actions.add_parser(
        "check", page=_CHECK_HELP, help="send frames to the board, and compare with the model"
    )
    _add_build_options(build)
    _add_check_options(check)
    for action in (build, check):
        action.set_defaults(parser=action)
        add_design_options(action, auto=True)
        # A default here would overwrite a `--json` that was given before the action's name.
        add_json_option(action, default=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> int:
    return _build(args) if args.action == "build" else _check(args)


def _add_build_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--board", required=True, metavar="NAME", help=", ".join(BOARDS))
    add(
        "-o",
        "--out",
        default="bitstream",
        metavar="DIR",
        help="the folder to build in (default %(default)s)",
    )
    add(
        "--baud",
        default=DEFAULT_BAUD,
        metavar="RATE",
        help="the serial port's rate (default %(default)s)",
    )
    add_routing_options(parser, "try up to N placer seeds, until the board's clock is met")
    add_ebn0_option(parser)
    add_force_option(parser)


def _build(args: argparse.Namespace) -> int:
    design = core_design(*option_layers(args), args.ebn0)
    settings = picked(args, "baud", "force") | routing_settings(args)
    result = build_bitstream(design, args.board, args.out, progress=tell, **settings)
    print_result(args, result.to_json(), labelled(result.facts()))
    return 0


def _add_check_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--port",
        required=True,
        help="the serial port, such as /dev/ttyUSB1 or COM4; a URL of pyserial; "
        f"or {SIMULATED} for a simulated board",
    )
    add(
        "--baud",
        metavar="RATE",
        help=f"the rate that board build was given (default {DEFAULT_BAUD}; "
        f"{SIMULATED_BAUD} on a simulated board)",
    )
    add(
        "--simulator", metavar="NAME", help=f"for --port {SIMULATED}: verilator (default) or icarus"
    )
    add_stimulus_options(parser)
    add(
        "-o",
        "--out",
        default=".",
        metavar="DIR",
        help="the folder in which to save a failing frame",
    )
    add_file_options(parser)


def _check(args: argparse.Namespace) -> int:
    saved, flags = option_layers(args)
    # With --input, -k and --length describe the frames, and the design file describes the core.
    built = {} if args.input is None else saved
    design, sent = designs_to_check(args, saved, flags, built=built)
    inputs, sizes = input_frames(args, design, sent)
    settings = picked(args, "baud", "simulator", "frames", "seed", "ebn0")
    result = check_board(design, args.port, inputs=inputs, sizes=sizes, progress=tell, **settings)
    print_result(args, result.to_json(), labelled(result.facts()))
    require_pass(result.verdict, design, args.out)
    return 0
