"""`mfprpa cosim`: simulate the Verilog, and compare it with the model."""

import argparse

from ..model import Design, InputError
from ..model._design import read_options
from ..sim import Channel, cosimulate
from ..sim._cosim import cosim_facts, manifest_beside
from ._frame_options import add_file_options
from ._hardware_options import add_simulator_option
from ._options import add_design_options, add_force_option, option_layers, picked
from ._output import labelled, print_result, tell, warn
from ._parser import Help
from ._sent_frames import add_stimulus_options, designs_to_check, input_frames, require_pass

HELP = Help(
    usage="[options]",
    about="Run a core's Verilog in a simulator, and check its results and its timing against the "
    "bit-accurate model. The exit code is 1 if they differ, and the first wrong frame is saved.",
    examples={
        "Generate a small core, and check it": "mfprpa cosim -m 4 -r 1",
        "Check a core that generate wrote, and keep a waveform": (
            "mfprpa cosim --verilog ip/mfprpa_decoder.v --frames 20 --waves cosim.vcd"
        ),
    },
    common=(
        *("--preset", "--design", "-m", "-r"),
        *("--verilog", "--frames", "--input", "--waves", "--simulator"),
    ),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_stimulus_options(parser)
    add_simulator_option(parser)
    add("--verilog", metavar="FILE", help="check this file; a manifest beside it gives the design")
    add("--top", "--name", metavar="NAME", help="the top module (default: found in the file)")
    add("--waves", metavar="FILE", help="write a VCD waveform, and a GTKWave save file beside it")
    add("-o", "--out", metavar="DIR", help="keep the build, the logs and a failing frame here")
    add_file_options(parser)
    add_force_option(parser)
    add_design_options(parser, auto=True)


def run(args: argparse.Namespace) -> int:
    design, sent = _designs(args)
    inputs, sizes = input_frames(args, design, sent)
    result = cosimulate(
        design,
        ebn0=args.ebn0,
        inputs=inputs,
        progress=tell,
        # The file's values were checked as they were read, before they were quantised.
        _check_inputs=False,
        _sizes=sizes,
        **picked(args, "frames", "simulator", "verilog", "top", "seed", "waves", "out", "force"),
    )
    facts = cosim_facts(result, Channel(snr_db=args.ebn0).snr_db)
    print_result(args, result.to_json(), labelled(facts))
    if args.waves is None:
        advice = "for a waveform, run the same command with --waves cosim.vcd"
    else:
        advice = f"the waveform is in {args.waves}"
    require_pass(result, design, args.out or ".", advice)
    return 0


def _designs(args: argparse.Namespace) -> tuple[Design, Design]:
    """Return `designs_to_check`'s result, using the manifest beside `--verilog` if there is one."""
    saved, flags = option_layers(args)
    manifest = None if args.verilog is None else manifest_beside(args.verilog)
    built = {} if manifest is None else read_options(manifest)
    if args.design is None:
        saved = built
    design, sent = designs_to_check(args, saved, flags, built=built)
    if manifest and design != Design.from_options(built):
        warn(f"the options differ from those in {manifest}; checking against the options")
    if sent != design and args.input is None:
        raise InputError(
            f"{args.verilog} takes k and the length with each frame, so -k and --length describe "
            "the frames of --input; give that too, or drop them to check every size"
        )
    return design, sent
