"""The evidence behind docs/verification.md. Each command exits with 1 if its check fails.

python benchmarks/evidence.py walk --designs 200
python benchmarks/evidence.py long --frames 1000000 --select cyclic
python benchmarks/evidence.py blocks | misuse | formal | mutation | netlist
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

from mfprpa.cli._options import add_design_options, option_layers
from mfprpa.cli._output import tell
from mfprpa.hdl._synth._tools import working_folder
from mfprpa.model import Design, MfprpaError
from mfprpa.sim import cosimulate
from mfprpa.sim._cosim._blocks import accumulator_bench, fht_bench, projection_bench
from mfprpa.sim._cosim._dut import DeviceUnderTest
from mfprpa.sim._evidence._c_model import check_c_model
from mfprpa.sim._evidence._formal import prove_accumulator, prove_fht, prove_stream
from mfprpa.sim._evidence._long_run import long_run
from mfprpa.sim._evidence._misuse import misuse
from mfprpa.sim._evidence._mutation import caught_share, mutate
from mfprpa.sim._evidence._netlist import netlist_core
from mfprpa.sim._evidence._walk import walk

# One core of each kind of architecture, small enough for the model checker to settle.
SMALL_CORES: list[dict[str, Any]] = [
    {"m": 3, "r": 1, "llrs_per_beat": 1},
    {"m": 3, "r": 2, "plan": "7,7", "select": "cyclic", "llrs_per_beat": 8},
    {"m": 3, "r": 2, "plan": "3,1", "units": "1/2", "interleave": False},
    {"m": 3, "r": 2, "plan": "4,2", "units": 2, "early_exit": True, "interleave": False},
    {"m": 3, "r": 2, "plan": "2", "interleave": False, "reed": True, "output": "message"},
    {"m": 4, "r": 3, "plan": "2:1+1", "interleave": False, "llrs_per_beat": 16},
    {"m": 3, "r": 1, "llrs_per_beat": 2, "framing": "tlast", "quality": True},
    {"m": 4, "r": 2, "decoder": "ensemble", "views": 3, "llrs_per_beat": 8},
    {"m": 3, "r": 2, "decoder": "ensemble", "views": 3, "units": 2, "framing": "tlast"},
    {"m": 3, "r": 2, "decoder": "ensemble", "views": 2, "units": "1/2"},
]
# Simulation also takes a core that is too deep to prove.
MISUSED_CORES: list[dict[str, Any]] = [
    *SMALL_CORES,
    {"m": 4, "r": 3, "plan": "2:2+1", "interleave": False, "reed": True, "output": "message"},
    {"m": 5, "r": 3, "decoder": "ensemble", "views": 2, "units": "1/4", "quality": True},
]
SMALL_OPTIONS = {"bits": 2, "llrs_per_beat": 4, "id_bits": 1, "pipeline": "shallow"}
LEAST_CAUGHT = 0.95


def designs(args: argparse.Namespace, *defaults: dict[str, Any]) -> list[Design]:
    """The design on the command line if it has any option, or else the defaults."""
    layers = option_layers(args)
    if any(layers):
        return [Design.from_options(*layers)]
    return [Design.from_options(each) for each in defaults]


def check_one(design: Design, args: argparse.Namespace) -> tuple[int, str | None]:
    try:
        result = cosimulate(design, frames=args.frames, simulator=args.simulator, seed=args.seed)
        check_c_model(design, args.frames, seed=args.seed)
    except Exception as error:  # A crash on one design is a finding, and the walk goes on.
        return 0, f"{type(error).__name__}: {error}"
    return result.frames, result.failure


def run_walk(args: argparse.Namespace) -> bool:
    """co-simulate random designs, and check their C models"""
    chosen = list(walk(args.designs, seed=args.seed, first=args.first))
    frames = failures = 0
    with ProcessPoolExecutor(args.workers) as pool:
        results = zip(chosen, pool.map(partial(check_one, args=args), chosen), strict=True)
        for index, (design, (count, failure)) in enumerate(results, start=args.first):
            verdict = f"FAILED: {failure}" if failure else "ok"
            print(f"{index}: {design!r}: {verdict}", flush=True)
            frames, failures = frames + count, failures + bool(failure)
    orders = sorted(Counter(design.r for design in chosen).items())
    print(f"{len(chosen)} designs, {frames:,} frames, {failures} failed; by order: {dict(orders)}")
    return not failures


def run_long(args: argparse.Namespace) -> bool:
    """stream many frames through a native Verilator harness"""
    [design] = designs(args, {})
    result = long_run(DeviceUnderTest.generate(design), args.frames, seed=args.seed, progress=tell)
    print(f"{design}: {result}")
    return not result.mismatches


def run_blocks(args: argparse.Namespace) -> bool:
    """co-simulate the projection unit, the FHT core and the accumulator"""
    [design] = designs(args, {})
    count = max((each.count for each in design.plan.iterations), default=1)
    points = design.n >> max(design.r - 1, 0)
    for bench in (
        projection_bench(design),
        fht_bench(design, points),
        accumulator_bench(design, count, design.n),
    ):
        print(f"{bench.name}: {bench.run(args.simulator):,} cycles equal the model", flush=True)
    return True


def run_misuse(args: argparse.Namespace) -> bool:
    """wrong tlast, reset at every cycle and a very long stall"""
    passed = True
    for design in designs(args, *(SMALL_OPTIONS | each for each in MISUSED_CORES)):
        verdict = misuse(DeviceUnderTest.generate(design), simulator=args.simulator, seed=args.seed)
        print(f"{design!r}: {verdict.stimuli}: {verdict.failure or 'ok'}", flush=True)
        passed &= verdict.failure is None
    return passed


def run_formal(args: argparse.Namespace) -> bool:
    """prove the stream rules, and that the arithmetic cannot overflow"""
    jobs: dict[str, Callable[..., Any]] = {
        repr(design): partial(prove_stream, DeviceUnderTest.generate(design))
        for design in designs(args, *(SMALL_OPTIONS | each for each in SMALL_CORES))
    }
    if not any(option_layers(args)):
        for bits, points, merge in ((5, 4, True), (5, 4, False), (2, 8, True)):
            name = f"FHT core, {points} points, {bits} bits, merge_fht={merge}"
            jobs[name] = partial(prove_fht, Design(bits=bits, merge_fht=merge), points)
        for bits, count in ((3, 5), (4, 7)):
            name = f"accumulator, {count} votes, {bits} bits"
            jobs[name] = partial(prove_accumulator, Design(bits=bits), count)
    passed = True
    for name, job in jobs.items():
        print(name, flush=True)
        for proof in job(seconds=args.seconds):
            extent = "unbounded" if proof.depth is None else f"{proof.depth} cycles"
            print(f"  {proof.outcome} ({proof.engine}, {extent}): {proof.claim}", flush=True)
            passed &= proof.outcome == "proved"
    return passed


def run_mutation(args: argparse.Namespace) -> bool:
    """inject faults into a netlist, and count those that co-simulation catches"""
    [design] = designs(args, {"m": 3, "r": 2, "bits": 4, "llrs_per_beat": 4, "id_bits": 1})
    options = {name: getattr(args, name) for name in ("seed", "simulator", "seconds", "out")}
    only = [int(number) for number in args.only.split(",")] if args.only else []
    mutants = mutate(
        DeviceUnderTest.generate(design), args.faults, only=only, progress=tell, **options
    )
    print(f"caught, by frames needed: {dict(Counter(m.frames for m in mutants if m.frames))}")
    for mutant in mutants:
        if mutant.fate != "caught":
            print(f"{mutant.number}: {mutant.fate}: {mutant.fault}")
    fates, share = dict(Counter(each.fate for each in mutants)), caught_share(mutants)
    print(f"{design!r}: {fates}; caught {share:.1%} of those not proved equivalent")
    return share >= LEAST_CAUGHT


def run_netlist(args: argparse.Namespace) -> bool:
    """co-simulate the synthesised netlist"""
    [design] = designs(args, {"m": 4, "r": 2})
    core, luts = netlist_core(DeviceUnderTest.generate(design), args.target, progress=tell)
    with working_folder(None) as folder:
        (path := folder / "netlist.v").write_text(core.verilog)
        result = cosimulate(
            design, verilog=path, frames=args.frames, simulator=args.simulator, progress=tell
        )
    verdict = result.failure or "ok"
    print(f"{design} on {args.target}, {luts:,} LUTs: {result.frames:,} frames: {verdict}")
    return result.failure is None


# Each command's options, with their defaults.
COMMANDS: dict[Callable[[argparse.Namespace], bool], dict[str, int | str | None]] = {
    run_walk: {
        "designs": 200,
        "first": 0,
        "frames": 36,
        "seed": 0,
        "workers": 1,
        "simulator": "icarus",
    },
    run_long: {"frames": 1_000_000, "seed": 0},
    run_blocks: {"simulator": None},
    run_misuse: {"seed": 0, "simulator": "icarus"},
    run_formal: {"seconds": 120},
    run_mutation: {
        "faults": 110,
        "only": None,
        "seed": 1,
        "seconds": 10,
        "simulator": None,
        "out": None,
    },
    run_netlist: {"target": "ecp5-25k", "frames": 1000, "simulator": None},
}


def main() -> int:
    parser = argparse.ArgumentParser(description="The evidence behind docs/verification.md.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for run, options in COMMANDS.items():
        command = commands.add_parser(run.__name__.removeprefix("run_"), help=run.__doc__)
        command.set_defaults(run=run)
        for name, default in options.items():
            kind, text = int if isinstance(default, int) else str, default is not None
            command.add_argument(
                f"--{name}", type=kind, default=default, help=text * "default: %(default)s"
            )
        if run is not run_walk:
            add_design_options(command)
    args = parser.parse_args()
    try:
        return 0 if args.run(args) else 1
    except MfprpaError as error:
        tell(f"evidence: {error}")
        return 1


if __name__ == "__main__":
    sys.exit(main())
