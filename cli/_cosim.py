"""`mfprpa cosim`: the Verilog against the model."""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..hdl._axi._limits import check_hardware
from ..model import CheckError, Design, InputError, quantise
from ..model._design._file import read_options
from ..model._support._files import write_whole
from ..model._support._values import integer
from ..sim._cosim._cosimulate import DEFAULT_EBN0, MAX_FRAMES, CosimResult, cosimulate
from ..sim._cosim._dut import manifest_beside
from ..sim._cosim._judge import Mismatch
from ._frame_options import add_file_options, llrs_from
from ._options import add_design_options, option_layers
from ._output import labelled, print_result, tell, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--frames", metavar="N", help="frames to check (default 200; fewer on a slow core)")
    add("--simulator", metavar="S", help="verilator (default, given a C++ compiler) or icarus")
    add("--verilog", metavar="FILE", help="check this file; a manifest beside it gives the design")
    add("--top", "--name", metavar="NAME", help="the top module (default: found in the file)")
    add("--input", metavar="FILE", help="send these LLRs in place of the built-in stimuli")
    add("--ebn0", default=DEFAULT_EBN0, metavar="DB", help="of the noisy frames (default 0)")
    add("--seed", default=0, metavar="S", help="seed of the stimuli (default 0)")
    add("--waves", metavar="FILE", help="write a VCD waveform")
    add("-o", "--out", metavar="DIR", help="keep the build, the logs and a failing frame here")
    add_file_options(parser)
    add_design_options(parser)


def run(args: argparse.Namespace) -> int:
    design = _design(args)
    check_hardware(design)
    result = cosimulate(
        design,
        frames=args.frames,
        simulator=args.simulator,
        verilog=args.verilog,
        top=args.top,
        seed=args.seed,
        ebn0=args.ebn0,
        inputs=None if args.input is None else _inputs(args, design),
        waves=args.waves,
        out=args.out,
        progress=tell,
    )
    print_result(args, result.to_json(), _summary(result))
    if result.failure is None:
        return 0
    lines = [result.failure]
    if result.first_mismatch:
        lines.append(_save(result.first_mismatch, design, Path(args.out or ".")))
    if args.waves is None:
        lines.append("for a waveform, run the same command with --waves cosim.vcd")
    else:
        lines.append(f"the waveform is in {args.waves}")
    raise CheckError("\n".join(lines))


def _design(args: argparse.Namespace) -> Design:
    layers = option_layers(args)
    manifest = None if args.verilog is None else manifest_beside(args.verilog)
    if manifest is None:
        return Design.from_options(*layers)
    described = read_options(manifest)
    design = Design.from_options(*([described] if args.design is None else []), *layers)
    if design != Design.from_options(described):
        warn(f"the options differ from those in {manifest}; checking against the options")
    return design


def _inputs(args: argparse.Namespace, design: Design) -> NDArray[np.int8]:
    wanted = MAX_FRAMES + 1
    if args.frames is not None:
        wanted = integer("frames", args.frames, 1, MAX_FRAMES)
    batches = [np.zeros((0, design.n), np.int8)]
    for llrs in llrs_from(args, args.input, design.n, hard_llr=np.inf):
        # Raw values reach the port as they are, for the core to saturate.
        raw = args.raw and not args.hard
        batches.append(np.clip(llrs, -128, 127).astype(np.int8) if raw else quantise(design, llrs))
        if sum(map(len, batches)) >= wanted:
            break
    return np.concatenate(batches)[:wanted]


def _save(mismatch: Mismatch, design: Design, folder: Path) -> str:
    path = folder / "mfprpa-mismatch.txt"
    notes = [repr(design), mismatch, f"model   {mismatch.expected}", f"Verilog {mismatch.got}"]
    text = "".join(f"# {note}\n" for note in notes) + " ".join(map(str, mismatch.llrs)) + "\n"
    try:
        write_whole(path, text)
    except InputError as error:
        return f"the frame was not saved ({error}); name a folder with -o"
    return f"the frame is saved in {path}; to send it alone, add --raw --input with that file"


def _summary(result: CosimResult) -> str:
    stimuli = ", ".join(f"{count:,} {name}" for name, count in result.stimuli.items())
    rows = {
        "design": str(result.design),
        "simulator": result.simulator.title(),
        "frames": f"{result.frames:,}" + (f" ({stimuli})" if stimuli else ""),
        "mismatches": f"{result.mismatches:,}",
    }
    varies = result.design.early_exit
    if result.latency_cycles is not None:
        rows["latency"] = f"{result.latency_cycles:,} cycles" + varies * " (of the first frame)"
    if result.cycles_per_frame is not None:
        rows["cycles a frame"] = f"{result.cycles_per_frame:,}" + varies * " (mean)"
    rows["result"] = "FAILED" if result.failure else "the Verilog equals the model"
    return labelled(rows)
