"""Fits the area estimate to real Yosys runs, and reports its error on designs left out of the fit.

    python benchmarks/fit_area.py            # synthesises the designs not yet on record, then fits
    python benchmarks/fit_area.py --afresh   # after a change to the RTL: synthesises all again

The runs are kept in area_runs.json beside this file, and the weights in hdl/_axi/data/.
"""

import argparse
import json
import sys
from collections.abc import Iterator
from fractions import Fraction
from itertools import count, islice
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
from scipy.optimize import nnls

from mfprpa.hdl import timing, verilog
from mfprpa.hdl._axi._area import FAMILIES, FORMAT_VERSION, WEIGHTS_FILE, count_logic
from mfprpa.hdl._package import measured_cores
from mfprpa.hdl._synth._build import synthesise_netlist
from mfprpa.hdl._synth._targets import TARGETS
from mfprpa.hdl._synth._tools import quiet, working_folder
from mfprpa.model import Design, InputError
from mfprpa.model._design import options_for
from mfprpa.model._support import write_whole
from mfprpa.sim._results import Table

RUNS_FILE = Path(__file__).with_name("area_runs.json")
DEVICES = {"ecp5": "ecp5-85k", "ice40": "ice40-hx8k"}
TOLERANCE = 0.16
HEADER = ("family", "fitted", "held out", "their LUTs", "mean error", "worst error")
PARTS = list(json.loads(WEIGHTS_FILE.read_text())["weights"]["ecp5"])

# How many small random designs of each kind are fitted, and how many are held out.
DRAWN = {
    "ecp5": {"mfp-rpa": (12, 9), "ensemble": (12, 6)},
    "ice40": {"mfp-rpa": (24, 10), "ensemble": (12, 6)},
}
# Reference cores, whose area hardware_table.py has measured, and whether each is held out.
FULL_SIZE = {
    "ecp5": {
        "rm7-2-uniform": False,
        "rm7-2-cyclic": False,
        "rm7-2-four-units": True,
        "rm8-3-three-units": True,
        "preset-rm7-2-ensemble": False,
        "preset-rm7-3-ensemble": False,
        "preset-rm8-3-ensemble": True,
        "rm7-2-ensemble-two-units": True,
    },
    "ice40": {"rm6-2-folded": False, "rm6-2-ensemble-folded": True},
}

# How hard a weight is drawn to its prior, against the relative error of one run.
STIFFNESS = 0.1


def random_designs(family: str, decoder: str) -> Iterator[Design]:
    """Small cores, since Yosys's time grows with size, that between them use every option."""
    for number in count():
        rng = Random(f"{family} {number}")
        m, r = rng.choice([(4, 2), (5, 2), (5, 2), (6, 2), (6, 2), (7, 2), (5, 3), (6, 3), (7, 3)])
        m, r = rng.choice([(m, r)] * 10 + [(5, 1), (6, 4)])
        bits = rng.choice([2, 3, 4, 4, 5, 5, 5, 6, 8])
        folds = [Fraction(1, 2), Fraction(1, 4), Fraction(1, 8)]
        options = {
            "prune": (rng.choice(["1/4", "1/2", "2/3"]), rng.choice(["1/4", "1/2"]), "3/4"),
            "iterations": rng.choice([1, 2, 2, 3, 3]),
            "select": rng.choice(["cyclic"] * 4 + ["uniform", "uniform", "spread", "unique"]),
            "rule": rng.choice(["min-sum", "corrected"]),
            "gain": rng.choice([0, 1]),
            "own_weight": rng.choice([0, 0, 1, 4]),
            "fht_bits": rng.choice([None, None, bits + rng.randint(1, 3)]),
            "acc_bits": rng.choice([None, None, bits + rng.randint(1, 3)]),
            "reed": rng.random() < 0.35,
            "early_exit": rng.random() < 0.12,
            "units": rng.choice([1, 1, 1, 1, 2, 3, *folds]),
            "llrs_per_beat": rng.choice([2, 8, 8, 8, 16]),
            "interleave": rng.random() < 0.7,
            "merge_fht": rng.random() < 0.8,
            "pipeline": rng.choice(["deep"] * 4 + ["medium", "shallow"]),
            "output": rng.choice(["codeword"] * 3 + ["message"]),
        }
        options |= {
            "views": rng.randint(2, 12),
            "framing": rng.choice(["count", "count", "tlast"]),
            "quality": rng.random() < 0.25,
        }
        taken = {name: options[name] for name in options_for(decoder) if name in options}
        try:
            design = Design(m=m, r=r, bits=bits, decoder=decoder, **taken)
            timing(design)
        except InputError:
            continue
        # The bound uses nothing fitted, so that the list does not depend on the weights.
        networks = 1 if design.select == "cyclic" or design.views else 1.6
        if design.n * bits * max(design.units, 0.5) * networks <= 135:
            yield design


def planned_runs(family: str) -> list[dict[str, Any]]:
    designs = []
    for decoder, (fitted, held_out) in DRAWN[family].items():
        drawn = islice(random_designs(family, decoder), fitted + held_out)
        designs += [(each, number >= fitted) for number, each in enumerate(drawn)]
    return [
        {"family": family, "held_out": held_out, "design": design.to_options()}
        for design, held_out in designs
    ]


def reference_runs() -> list[dict[str, Any]]:
    cores = measured_cores()
    return [
        {"family": family, "held_out": held_out, "design": cores[name]["design"]}
        | {"luts": cores[name]["routed"]["luts"]}
        for family, names in FULL_SIZE.items()
        for name, held_out in names.items()
        if "routed" in cores[name]
    ]


def yosys_luts(design: Design, family: str) -> int:
    """The `luts` of `synthesise`, without the time that it spends on packing."""
    target = TARGETS[DEVICES[family]]
    with working_folder(None) as folder:
        core, _ = synthesise_netlist(verilog(design, name="core"), "core", target, folder, quiet)
    return core.area().luts


def measure(afresh: bool, families: list[str]) -> list[dict[str, Any]]:
    runs = json.loads(RUNS_FILE.read_text())["runs"] if RUNS_FILE.exists() else []
    planned = [run for family in FAMILIES for run in planned_runs(family)]
    runs = [
        run
        for run in runs
        if any(each.items() <= run.items() for each in planned)
        and not (afresh and run["family"] in families)
    ]
    for family in families:
        for run in planned_runs(family):
            if any(run.items() <= each.items() for each in runs):
                continue
            design = Design.from_options(run["design"])
            luts = yosys_luts(design, family)
            print(f"{family}: {luts:,} LUTs, {design}", file=sys.stderr, flush=True)
            runs.append(run | {"luts": luts})
            lines = ",\n".join(map(json.dumps, runs))
            write_whole(RUNS_FILE, f'{{"version": {FORMAT_VERSION}, "runs": [\n{lines}\n]}}\n')
    return runs


def shares(runs: list[dict[str, Any]]) -> np.ndarray:
    """Each run's counts over its real area: the right weights take every row to 1."""
    counts = [count_logic(Design.from_options(run["design"]), run["family"]) for run in runs]
    rows = [[each.get(part, 0) for part in PARTS] for each in counts]
    return np.array(rows) / np.array([run["luts"] for run in runs])[:, None]


def fit(rows: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """Least relative error, with no negative weight. Parts that few runs hold stay near `prior`."""
    prior = prior / np.mean(rows @ prior)
    system = np.vstack([rows, STIFFNESS * np.eye(len(PARTS))])
    return nnls(system, np.concatenate([np.ones(len(rows)), STIFFNESS * prior]))[0].round(4)


def fit_families(runs: list[dict[str, Any]]) -> dict[str, np.ndarray]:
    """ECP5 has the most runs, so its weights are the prior of the others."""
    weights = {}
    for family in FAMILIES:
        fitted = [run for run in runs if run["family"] == family and not run["held_out"]]
        prior = weights.get("ecp5", np.ones(len(PARTS)))
        weights[family] = fit(shares(fitted), prior) if fitted else prior
    return weights


def held_out_errors(
    runs: list[dict[str, Any]], weights: dict[str, np.ndarray]
) -> tuple[list[list[str]], float]:
    """A row for each family, and the worst error of all."""
    rows, worst = [], 0.0
    for family in FAMILIES:
        own = [run for run in runs if run["family"] == family]
        held = [run for run in own if run["held_out"]]
        errors, sizes = np.abs(shares(held) @ weights[family] - 1), [run["luts"] for run in held]
        counts = [
            family,
            str(len(own) - len(held)),
            str(len(held)),
            f"{min(sizes):,} to {max(sizes):,}",
        ]
        rows.append([*counts, f"{errors.mean():.1%}", f"{errors.max():.1%}"])
        worst = max(worst, errors.max())
    return rows, worst


def main() -> int:
    parser = argparse.ArgumentParser(description="Fit the area estimate to real Yosys runs.")
    parser.add_argument("--afresh", action="store_true", help="forget the runs on record")
    parser.add_argument("--family", nargs="*", choices=FAMILIES, default=FAMILIES, help="to run")
    args = parser.parse_args()
    runs = measure(args.afresh, list(args.family)) + reference_runs()
    weights = fit_families(runs)
    rows, worst = held_out_errors(runs, weights)
    print(Table("Error on the held-out designs", HEADER, rows).text())
    named = {name: dict(zip(PARTS, each.tolist(), strict=True)) for name, each in weights.items()}
    stored = {"version": FORMAT_VERSION, "weights": named}
    write_whole(WEIGHTS_FILE, json.dumps(stored, indent=1) + "\n")
    return int(worst > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
