"""The evidence behind docs/explanation/evidence.md. Each command exits with 1 if it fails.

python benchmarks/evidence.py walk --designs 200
python benchmarks/evidence.py long --frames 1000000 --select cyclic
python benchmarks/evidence.py cosim | blocks | misuse | formal | mutation | netlist

With --save before the command, its result goes to docs/results/evidence.json, stamped with the
circuits that it checked. `figures.py` runs a saved check again when one of those has changed.
"""

import argparse
import json
import shlex
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import zip_longest
from typing import Any

from stamps import RESULTS, ROOT, Figure, circuit, saving

from mfprpa.cli._options import add_design_options, option_layers
from mfprpa.cli._output import tell
from mfprpa.hdl._blocks import FhtCore
from mfprpa.hdl._cores._rpa._accumulator import Accumulator
from mfprpa.hdl._synth import working_folder
from mfprpa.hdl._verilog import circuit_digest, to_verilog
from mfprpa.model import Design, MfprpaError, preset_names
from mfprpa.model._support import Json, write_whole
from mfprpa.sim import cosimulate
from mfprpa.sim._cosim import DeviceUnderTest

# The checks are in tests/evidence, which is not installed.
sys.path.insert(0, str(ROOT))

from tests.evidence.blocks import BlockBench, accumulator_bench, fht_bench, projection_bench
from tests.evidence.c_model import check_c_model
from tests.evidence.formal import prove_accumulator, prove_fht, prove_stream
from tests.evidence.long_run import long_run
from tests.evidence.misuse import misuse
from tests.evidence.mutation import caught_share, mutate
from tests.evidence.netlist import netlist_core
from tests.evidence.walk import walk

# One core of each kind of architecture, small enough for the model checker to settle.
SMALL_CORES: list[dict[str, Any]] = [
    {"m": 3, "r": 1, "llrs_per_beat": 2, "framing": "tlast", "quality": True},
    {"m": 4, "r": 2, "decoder": "ensemble", "views": 3, "llrs_per_beat": 8},
    {"m": 3, "r": 2, "decoder": "ensemble", "views": 3, "units": 2, "framing": "tlast"},
    {"m": 3, "r": 2, "decoder": "ensemble", "views": 2, "units": "1/2"},
    {"m": 3, "r": 1, "llrs_per_beat": 1},
    {"m": 3, "r": 2, "plan": "7,7", "select": "cyclic", "llrs_per_beat": 8},
    {"m": 3, "r": 2, "plan": "3,1", "units": "1/2", "interleave": False},
    {"m": 3, "r": 2, "plan": "4,2", "units": 2, "early_exit": True, "interleave": False},
    {"m": 3, "r": 2, "plan": "2", "interleave": False, "reed": True, "output": "message"},
    {"m": 4, "r": 3, "plan": "2:1+1", "interleave": False, "llrs_per_beat": 16},
    # A long slot makes the ring with the fewest frames inside.
    {"m": 5, "r": 4, "decoder": "ensemble", "views": 2, "agree": 1}
    | {"units": "1/16", "llrs_per_beat": 32},
    {"code": "1111,0101,0011,0001", "length": 7, "per_frame": True, "llrs_per_beat": 2},
    {"code": "110100,011010,111001", "length": 9, "hard_input": True, "units": "1/2"},
]
# Simulation also takes a core that is too deep to prove.
MISUSED_CORES: list[dict[str, Any]] = [
    *SMALL_CORES,
    {"m": 4, "r": 3, "plan": "2:2+1", "interleave": False, "reed": True, "output": "message"},
    {"m": 5, "r": 3, "decoder": "ensemble", "views": 2, "units": "1/4", "quality": True},
    {"m": 4, "r": 2, "decoder": "ensemble", "views": 6, "agree": 3, "accept": 0.02},
    {"m": 3, "r": 2, "decoder": "ensemble", "views": 3, "accept": 0, "units": "1/4"},
    {"code": "3gpp-32", "k": 7, "length": 40, "per_frame": True, "false_alarm": 0.1},
]
SMALL_OPTIONS = {"bits": 2, "llrs_per_beat": 4, "id_bits": 1, "pipeline": "shallow"}
# The options of each, its points, and whether its last stage is merged.
PROVED_FHTS: list[tuple[dict[str, Any], int, bool]] = [
    ({"bits": 5}, 4, True),
    ({"bits": 5}, 4, False),
    ({"bits": 2}, 8, True),
    ({"bits": 5, "projection_bits": 4, "key_drop": 2}, 4, True),
    ({"bits": 5, "key_drop": 1}, 4, False),
    ({"bits": 2, "fht_drop": 1, "key_drop": 1}, 8, True),
]
# The options of each, and its most votes.
PROVED_ACCUMULATORS: list[tuple[dict[str, Any], int]] = [
    ({"bits": 3}, 5),
    ({"bits": 4}, 7),
    ({"vote_bits": 2}, 10),
    ({"vote_bits": 3}, 7),
]
LEAST_CAUGHT = 0.95
EVIDENCE_FILE = RESULTS / "evidence.json"
# The designs that each command takes when the command line names none.
DEFAULT_DESIGNS: dict[str, list[dict[str, Any]]] = {
    "cosim": [{}, {"m": 8, "r": 3}, *(Design.preset(name).to_options() for name in preset_names())],
    "long": [{}],
    "blocks": [{}],
    "misuse": [SMALL_OPTIONS | each for each in MISUSED_CORES],
    "formal": [SMALL_OPTIONS | each for each in SMALL_CORES],
    "mutation": [{"m": 3, "r": 2, "bits": 4, "llrs_per_beat": 4, "id_bits": 1}],
    "netlist": [{"m": 4, "r": 2}],
}
# Roughly how long a command takes, if it is not a few minutes.
MINUTES = {"cosim": 60, "formal": 40, "long": 15, "mutation": 15, "walk": 30, "misuse": 15}

# Whether the check passed, and what it found.
Finding = tuple[bool, str]


def designs(args: argparse.Namespace) -> list[Design]:
    """The design on the command line if it has any option, or else the command's defaults."""
    if args.command == "walk":
        return list(walk(args.designs, seed=args.seed, first=args.first))
    layers = option_layers(args)
    if any(layers):
        return [Design.from_options(*layers)]
    return [Design.from_options(each) for each in DEFAULT_DESIGNS[args.command]]


def block_benches(args: argparse.Namespace) -> list[BlockBench]:
    [design] = designs(args)
    count = max((each.count for each in design.plan.iterations), default=1)
    points, depth = design.n >> max(design.r - 1, 0), design.core.depth
    return [
        projection_bench(design.format, depth),
        fht_bench(design.format, points, depth=depth, merge=design.merge_fht),
        accumulator_bench(design.algorithm, count, design.n, depth=depth),
    ]


def block_proofs(args: argparse.Namespace) -> dict[str, partial[Any]]:
    """By name, the proofs of single blocks, each with its `verilog`. A named design has none."""
    proofs: dict[str, partial[Any]] = {}
    if any(option_layers(args)):
        return proofs
    for options, points, merge in PROVED_FHTS:
        format = Design(**options).format
        text = to_verilog(FhtCore(format, 1, points, merge=merge), "dut")
        name = f"FHT core, {points} points, {options}, merge_fht={merge}"
        proofs[name] = partial(prove_fht, format, points, merge=merge, verilog=text)
    for options, count in PROVED_ACCUMULATORS:
        rpa = Design(**options).algorithm
        text = to_verilog(Accumulator(rpa, 1, count, 1), "dut")
        name = f"accumulator, {count} votes, {options}"
        proofs[name] = partial(prove_accumulator, rpa, count, verilog=text)
    return proofs


def circuits(args: argparse.Namespace) -> Iterator[str]:
    """The digest of each circuit that the command checks. Each is elaborated when asked for."""
    if args.command == "blocks":
        yield from (circuit_digest(bench.verilog) for bench in block_benches(args))
        return
    yield from map(circuit, designs(args))
    if args.command == "formal":
        yield from (circuit_digest(job.keywords["verilog"]) for job in block_proofs(args).values())


def check_one(design: Design, args: argparse.Namespace) -> tuple[int, str | None]:
    try:
        result = cosimulate(design, frames=args.frames, simulator=args.simulator, seed=args.seed)
        check_c_model(design, args.frames, seed=args.seed)
    except Exception as error:  # A crash on one design is a finding, and the walk goes on.
        return 0, f"{type(error).__name__}: {error}"
    return result.frames, result.failure


def run_walk(args: argparse.Namespace) -> Finding:
    """co-simulate random designs, and check their C models"""
    chosen = designs(args)
    frames = failures = 0
    with ProcessPoolExecutor(args.workers) as pool:
        results = zip(chosen, pool.map(partial(check_one, args=args), chosen), strict=True)
        for index, (design, (count, failure)) in enumerate(results, start=args.first):
            verdict = f"FAILED: {failure}" if failure else "ok"
            print(f"{index}: {design!r}: {verdict}", flush=True)
            frames, failures = frames + count, failures + bool(failure)
    kinds = ", ".join(
        f"{count} {kind}" for kind, count in Counter(d.decoder for d in chosen).items()
    )
    return not failures, f"{len(chosen)} designs ({kinds}), {frames:,} frames, {failures} failed"


def run_cosim(args: argparse.Namespace) -> Finding:
    """co-simulate the paper's two cores and every preset"""
    chosen, frames, failures = designs(args), 0, 0
    for design in chosen:
        result = cosimulate(design)
        print(f"{design}: {result.frames:,} frames: {result.failure or 'ok'}", flush=True)
        frames, failures = frames + result.frames, failures + bool(result.failure)
    return not failures, f"{len(chosen)} full-size cores, {frames:,} frames, {failures} failed"


def run_long(args: argparse.Namespace) -> Finding:
    """stream many frames through a native Verilator harness"""
    [design] = designs(args)
    result = long_run(DeviceUnderTest.generate(design), args.frames, seed=args.seed, progress=tell)
    found = f"{result.mismatches:,} mismatches; {result.frame_errors:,} decode wrongly"
    return not result.mismatches, f"{design.code}, {result.frames:,} frames, {found}"


def run_blocks(args: argparse.Namespace) -> Finding:
    """co-simulate the projection unit, the FHT core and the accumulator"""
    for bench in block_benches(args):
        print(f"{bench.name}: {bench.run(args.simulator):,} cycles equal the model", flush=True)
    return True, "projection (every input pair), FHT core and accumulator equal the model"


def run_misuse(args: argparse.Namespace) -> Finding:
    """wrong tlast, reset at every cycle and a very long stall"""
    chosen, failures = designs(args), 0
    sent: Counter[str] = Counter()
    for design in chosen:
        verdict = misuse(DeviceUnderTest.generate(design), simulator=args.simulator, seed=args.seed)
        print(f"{design!r}: {verdict.stimuli}: {verdict.failure or 'ok'}", flush=True)
        sent, failures = sent + Counter(verdict.stimuli), failures + bool(verdict.failure)
    framed = sent["wrong tlast"] + sent["lost and extra beats"]
    abuse = f"{sent['after a reset']:,} resets, {framed:,} frames among wrong framing"
    return not failures, f"{len(chosen)} small cores, {abuse}, {failures} failed"


def run_formal(args: argparse.Namespace) -> Finding:
    """prove the stream rules, and that the arithmetic cannot overflow"""
    jobs: dict[str, Callable[..., Any]] = {
        repr(design): partial(prove_stream, DeviceUnderTest.generate(design))
        for design in designs(args)
    }
    jobs |= block_proofs(args)
    proofs = []
    for name, job in jobs.items():
        print(name, flush=True)
        for proof in job(seconds=args.seconds):
            extent = "unbounded" if proof.depth is None else f"{proof.depth} cycles"
            print(f"  {proof.outcome} ({proof.engine}, {extent}): {proof.claim}", flush=True)
            proofs.append(proof)
    held = [each for each in proofs if each.outcome == "proved"]
    found = f"{len(held)} of {len(proofs)} proofs hold, {sum(not p.depth for p in held)} unbounded"
    return len(held) == len(proofs), f"{len(jobs)} small cores and blocks, {found}"


def run_mutation(args: argparse.Namespace) -> Finding:
    """inject faults into a netlist, and count those that co-simulation catches"""
    [design] = designs(args)
    options = {name: getattr(args, name) for name in ("seed", "simulator", "seconds", "out")}
    only = [int(number) for number in args.only.split(",")] if args.only else []
    mutants = mutate(
        DeviceUnderTest.generate(design), args.faults, only=only, progress=tell, **options
    )
    for mutant in mutants:
        if mutant.fate != "caught":
            print(f"{mutant.number}: {mutant.fate}: {mutant.fault}")
    fates = Counter(
        f"caught by {each.frames:,} frames" if each.frames else each.fate for each in mutants
    )
    found = ", ".join(f"{count} {fate}" for fate, count in fates.most_common())
    return caught_share(mutants) >= LEAST_CAUGHT, f"{design.code}, {len(mutants)} faults: {found}"


def run_netlist(args: argparse.Namespace) -> Finding:
    """co-simulate the synthesised netlist"""
    [design] = designs(args)
    core, luts = netlist_core(DeviceUnderTest.generate(design), args.target, progress=tell)
    with working_folder(None) as folder:
        (path := folder / "netlist.v").write_text(core.verilog)
        result = cosimulate(
            design, verilog=path, frames=args.frames, simulator=args.simulator, progress=tell
        )
    found = f"{result.frames:,} frames, {result.failure or 'no mismatch'}"
    return result.failure is None, f"{design.code} on {args.target}, {luts:,} LUTs, {found}"


# Each command's options, with their defaults.
COMMANDS: dict[Callable[[argparse.Namespace], Finding], dict[str, int | str | None]] = {
    run_walk: {
        "designs": 200,
        "first": 0,
        "frames": 36,
        "seed": 0,
        "workers": 1,
        "simulator": "icarus",
    },
    run_cosim: {},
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


def command_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description="The checks of docs/explanation/evidence.md.")
    parser.add_argument("--save", action="store_true", help="keep the result for the docs")
    commands = parser.add_subparsers(required=True, dest="command", metavar="COMMAND")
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
    return parser


class Check(Figure):
    """The saved result of the command line `line`, such as "long --preset 3gpp-32"."""

    def __init__(self, line: str) -> None:
        self.name, self.line = f"evidence/{line}", line
        self.args = command_parser().parse_args(shlex.split(line))

    def load(self) -> Json:
        return saved_checks().get(self.line, {})

    def save(self, stored: Json) -> None:
        with saving():
            checks = saved_checks() | {self.line: stored}
            lines = ",\n".join(
                f"{json.dumps(each)}: {json.dumps(checks[each])}" for each in sorted(checks)
            )
            write_whole(EVIDENCE_FILE, f'{{"version": 2, "checks": {{\n{lines}\n}}}}\n')

    def stamp(self) -> Json:
        return {"circuits": list(circuits(self.args))}

    def has_todays(self, stamp: Json) -> bool:
        # This stops at the first circuit that has changed, of up to 200.
        return all(old == new for old, new in zip_longest(stamp["circuits"], circuits(self.args)))

    def measure(self) -> Json:
        passed, found = self.args.run(self.args)
        print(found)
        return {"found": found, "failure": None if passed else f"the check failed: {found}"}

    def guessed_seconds(self) -> float:
        return 60 * MINUTES.get(self.args.command, 3)


def saved_checks() -> dict[str, Json]:
    return json.loads(EVIDENCE_FILE.read_text())["checks"]


def figures() -> list[Figure]:
    return [Check(line) for line in saved_checks()]


def main() -> int:
    args = command_parser().parse_args()
    try:
        if args.save:
            check = Check(shlex.join(sys.argv[2:]))
            check.rebuild()
            passed = not check.problem()
        else:
            passed, found = args.run(args)
            print(found)
    except MfprpaError as error:
        tell(f"evidence: {error}")
        return 1
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
