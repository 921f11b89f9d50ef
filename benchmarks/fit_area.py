"""Fits the area estimate to real Yosys runs, and reports its error on designs left out of the fit.

`figures.py rebuild area` synthesises the runs that are outdated, and then fits. The runs are kept
in area_runs.json beside this file, the weights in hdl/_axi/data/, and the errors in docs/results/.
To bring in a new kind of core, add a few designs to CHOSEN.
"""

import json
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import count, islice, product
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
from hardware_table import Routed, designs
from scipy.optimize import nnls
from stamps import RESULTS, Figure, State, digest, saving, synthesis_stamp

from mfprpa.hdl import estimate_luts, synthesise, timing
from mfprpa.hdl._axi._area import (
    FAMILIES,
    FORMAT_VERSION,
    UNWEIGHTED,
    WEIGHTS_FILE,
    count_logic,
    kept,
    weigh,
)
from mfprpa.hdl._package import measured_cores
from mfprpa.hdl._synth import TARGETS
from mfprpa.model import Design, InputError
from mfprpa.model._design import options_for
from mfprpa.model._support import Json, write_whole
from mfprpa.sim._results import Table

RUNS_FILE = Path(__file__).with_name("area_runs.json")
ERRORS_FILE = RESULTS / "area-fit.json"
DEVICES = {"ecp5": "ecp5-12k", "ice40": "ice40-up5k", "gowin": "gw1n-9"}
MEASURED = ("target", "luts", "packed_luts", "ffs", "brams")
TOLERANCE = 0.17
HEADER = ("family", "figure", "fitted", "held out", "their sizes", "mean error", "worst error")
# Each figure's label, and its names in a run and in an estimate.
FIGURES = (
    ("LUTs", "luts", "luts"),
    ("logic cells", "packed_luts", "cells"),
    ("flip-flops", "ffs", "ffs"),
    ("block RAMs", "brams", "brams"),
    ("LUT memories", "lut_memories", "lut_memories"),
)

Run = dict[str, Any]

# How many small random designs of each kind are fitted, and how many are held out.
DRAWN = {
    "ecp5": {"mfp-rpa": (12, 9), "ensemble": (12, 6)},
    "ice40": {"mfp-rpa": (24, 10), "ensemble": (12, 6)},
    "gowin": {"mfp-rpa": (15, 6), "ensemble": (9, 4)},
}
# Reference cores, whose area hardware_table.py has measured, and whether each is held out.
FULL_SIZE = {
    "ecp5": {
        "rm7-2-uniform": False,
        "rm7-2-cyclic": False,
        "rm7-2-uniform-narrow": True,
        "rm7-2-cyclic-narrow": True,
        "rm7-2-four-units": True,
        "rm8-3-three-units": True,
        "preset-rm7-2-ensemble": False,
        "preset-rm7-3-ensemble": False,
        "preset-rm8-3-ensemble": True,
        "rm7-2-ensemble-two-units": True,
    },
    "ice40": {"rm6-2-folded": False, "rm6-2-ensemble-folded": True},
}
FULL = "m=6 r=3 decoder=ensemble views=4 scale=1.5 stride=11 output=message quality=true"
HARD = "bits=2 hard_input=true output=message"
DETECTING = "per_frame=true false_alarm=0.01"
# Single designs, as (family, held out, options).
CHOSEN = [
    # Near a limit of DEVICES: of the logic cells, the block RAMs or the flip-flops.
    ("ice40", True, f"{FULL} units=1/16 llrs_per_beat=16"),
    ("ice40", True, "m=6 r=3 prune=1/8,1/4,1/2 units=1/8"),
    ("ice40", True, "m=6 r=2 prune=1/8,1/4,1/2 bits=7 units=1/8"),
    ("ecp5", True, "m=9 r=4 prune=1/16,1/4,1/2 bits=8 units=1/32 pipeline=shallow quality=true"),
    ("ecp5", True, "m=9 r=2 prune=1/8,1/4,1/2 bits=6 units=1/64"),
    # Ways to shrink the first of those. A shallower pipeline does not.
    ("ice40", True, f"{FULL} units=1/16 llrs_per_beat=16 bits=4"),
    ("ice40", True, f"{FULL} units=1/16 llrs_per_beat=16 pipeline=medium"),
    ("ice40", True, f"{FULL} units=1/16 llrs_per_beat=8"),
    # Drawn from those at the edge of a yes.
    ("ice40", True, "m=6 r=2 prune=1/8,1/4,1/2 select=cyclic bits=3 units=1/16 pipeline=shallow"),
    ("ice40", True, "m=6 r=3 decoder=ensemble views=4 bits=3 units=1/4"),
    ("ice40", True, "m=7 r=3 prune=1/8,1/4,1/2 bits=3 units=1/16"),
    ("ice40", True, "m=6 r=3 decoder=ensemble views=4 bits=4 units=1/8"),
    ("ecp5", True, "m=8 r=3 prune=1/8,1/4,1/2 select=cyclic bits=3 units=1/32 quality=true"),
    ("ecp5", True, "m=7 r=3 decoder=ensemble views=4 bits=6 units=1/64 id_bits=32"),
    ("ice40", True, "m=6 r=4 decoder=ensemble views=4 bits=5 units=1/4 quality=true"),
    ("ice40", True, "m=5 r=3 prune=1/8,1/4,1/2 bits=5 units=1/4 quality=true"),
    ("ice40", True, "m=5 r=2 decoder=ensemble views=4 bits=6 units=1/2 quality=true"),
    ("ice40", True, "m=5 r=2 prune=1/8,1/4,1/2 bits=4 units=1/2 quality=true"),
    ("ice40", True, "m=6 r=1 decoder=ensemble views=4 bits=4 units=1/4 pipeline=shallow"),
    ("ecp5", True, "m=9 r=3 prune=1/8,1/4,1/2 bits=5 units=1/32 pipeline=shallow"),
    ("ecp5", True, "m=7 r=3 decoder=ensemble views=4 bits=6 units=1/32 llrs_per_beat=32"),
    # Masks: whole and folded, cut and repeated, with every option of the shell.
    ("ecp5", False, f"code=hqc-x3 {HARD} units=1/16 llrs_per_beat=32"),
    ("ecp5", False, "code=dvb-s2-pls bits=8 llrs_per_beat=1 output=message units=1/64"),
    ("ecp5", False, "code=lte-20 k=9 bits=4 units=2 quality=true"),
    ("ecp5", False, "code=umts-tfci per_frame=true units=1/4 llrs_per_beat=2 pipeline=medium"),
    ("ecp5", False, "code=3gpp-32 k=4 length=100 false_alarm=0.01 llrs_per_beat=16"),
    ("ice40", False, f"code=3gpp-32 length=64 bits=4 {DETECTING} units=1/8 llrs_per_beat=4"),
    ("ice40", False, "code=lte-20 length=50 bits=3 quality=true"),
    ("ice40", False, "code=hqc-x5 bits=4 units=1/32 output=message"),
    ("ecp5", True, f"code=lte-20 k=11 length=45 {DETECTING} units=1/2 quality=true id_bits=8"),
    ("ecp5", False, "code=umts-tfci k=8 length=16 bits=6 units=3 pipeline=shallow framing=tlast"),
    ("ecp5", True, "code=3gpp-32 k=9 length=20 bits=3 units=2 pipeline=medium"),
    ("ecp5", True, "m=5 r=2 decoder=ensemble views=4 bits=4 units=1/4 false_alarm=0.001"),
    ("ice40", True, f"code=hqc-x5 {HARD} units=1/64 llrs_per_beat=16"),
    ("ice40", True, "code=dvb-s2-pls bits=5 units=1/8 merge_fht=false false_alarm=0.001"),
    ("ice40", True, "code=umts-tfci bits=4 per_frame=true"),
    # Rings.
    ("ecp5", False, "m=6 r=2 decoder=ensemble views=16 agree=3 accept=0.08 llrs_per_beat=32"),
    ("ecp5", True, "m=5 r=2 decoder=ensemble views=12 bits=4 agree=3 units=2 llrs_per_beat=32"),
    ("ice40", False, "m=5 r=2 decoder=ensemble views=8 bits=4 accept=0.08 units=1/4"),
    ("ice40", True, "m=6 r=3 decoder=ensemble views=8 bits=3 agree=3 accept=0.03 units=1/8"),
    # Gowin: masks and rings, then cores near the limits of the device.
    ("gowin", False, f"code=hqc-x3 {HARD} units=1/16 llrs_per_beat=32"),
    ("gowin", False, f"code=3gpp-32 length=64 bits=4 {DETECTING} units=1/8 llrs_per_beat=4"),
    ("gowin", False, "code=lte-20 length=50 bits=3 quality=true"),
    ("gowin", False, "code=umts-tfci k=8 length=16 bits=6 units=3 pipeline=shallow framing=tlast"),
    ("gowin", False, "m=5 r=2 decoder=ensemble views=8 bits=4 accept=0.08 units=1/4"),
    ("gowin", False, "m=6 r=2 prune=1/8,1/4,1/2 bits=7 units=1/8"),
    ("gowin", False, "m=7 r=2 prune=1/8,1/4,1/2 select=cyclic bits=4 units=1/2"),
    ("gowin", True, "code=dvb-s2-pls bits=5 units=1/8 merge_fht=false false_alarm=0.001"),
    ("gowin", True, "code=umts-tfci bits=4 per_frame=true"),
    ("gowin", True, "code=hqc-x5 bits=4 units=1/32 output=message"),
    ("gowin", True, "m=6 r=3 decoder=ensemble views=8 bits=3 agree=3 accept=0.03 units=1/8"),
    ("gowin", True, f"{FULL} units=1/16 llrs_per_beat=16"),
    ("gowin", True, "m=5 r=2 decoder=ensemble views=12 bits=4 agree=3 units=2 llrs_per_beat=32"),
    ("gowin", True, "m=7 r=3 prune=1/8,1/4,1/2 bits=5 units=1/16 pipeline=shallow quality=true"),
    ("gowin", True, "m=9 r=3 prune=1/8,1/4,1/2 bits=5 units=1/32 pipeline=shallow"),
    # Narrow words, on both data paths.
    ("ecp5", False, "m=5 r=2 vote_bits=2 key_drop=2"),
    ("ecp5", False, "m=5 r=2 select=cyclic vote_bits=3 fht_drop=2 own_weight=2 units=2"),
    ("ecp5", True, "m=6 r=3 prune=1/4,1/4,1/2 vote_bits=2 projection_bits=4 key_drop=1 units=1/2"),
    ("ice40", False, "m=6 r=2 bits=4 vote_bits=2 key_drop=2 units=1/4"),
    ("ice40", True, "m=5 r=2 select=cyclic vote_bits=2 projection_bits=4 fht_drop=1"),
    ("gowin", False, "m=6 r=2 bits=4 vote_bits=2 key_drop=2 units=1/4"),
    ("gowin", True, "m=5 r=2 select=cyclic vote_bits=2 projection_bits=4 fht_drop=1"),
    # A level in RAM whose whole vector is one beat.
    ("ecp5", True, "m=5 r=3 prune=1/4,1/4,1/2 select=cyclic bits=4 units=1"),
    ("ice40", True, "m=4 r=3 prune=1/2,1/2,1/2 select=cyclic bits=6 units=1"),
    ("gowin", True, "m=5 r=3 prune=1/4,1/2,1/2 select=cyclic bits=3 units=1"),
]

# How hard a weight is drawn to its prior, against the relative error of one run.
STIFFNESS = 0.1
# The logic cells of a LUT, a flip-flop behind logic, a bare one, and a butterfly's bit.
PACKING_PRIORS = {
    "ecp5": [1.1, 0.0, 0.0, 0.5],
    "ice40": [1.0, 0.4, 1.0, 0.0],
    "gowin": [1.1, 0.4, 1.0, 0.0],
}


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


def chosen_design(options: str) -> Design:
    return Design.from_options(dict(each.split("=") for each in options.split()))


@cache
def planned_runs(family: str) -> list[Run]:
    chosen = []
    for decoder, (fitted, held_out) in DRAWN[family].items():
        drawn = islice(random_designs(family, decoder), fitted + held_out)
        chosen += [(each, number >= fitted) for number, each in enumerate(drawn)]
    chosen += [(chosen_design(options), held) for own, held, options in CHOSEN if own == family]
    return [
        {"family": family, "held_out": held_out, "design": design.to_options()}
        for design, held_out in chosen
    ]


def stored_runs() -> list[Run]:
    return json.loads(RUNS_FILE.read_text())["runs"]


def run_of(plan: Run, runs: list[Run]) -> Run:
    """The first of `runs` that was made to `plan`, or an empty one."""
    return next((run for run in runs if plan.items() <= run.items()), {})


def reference_runs() -> list[Run]:
    cores = measured_cores()
    return [
        {"family": family, "held_out": held_out, "design": cores[name]["design"]}
        | {key: cores[name]["routed"][key] for key in MEASURED}
        for family, names in FULL_SIZE.items()
        for name, held_out in names.items()
        if cores.get(name, {}).get("routed", {}).get("packed_luts")
    ]


class AreaRun(Figure):
    """One design, synthesised and packed. `number` is its place among its family's runs."""

    def __init__(self, plan: Run, number: int) -> None:
        self.plan, self.family = plan, plan["family"]
        self.design = Design.from_options(plan["design"])
        self.name = f"area/{self.family}/{self.design.decoder}/{number}"

    def load(self) -> Json:
        return run_of(self.plan, stored_runs())

    def save(self, stored: Json) -> None:
        """Runs that are no longer planned are dropped."""
        with saving():
            runs = [stored, *stored_runs()]
            planned = (run_of(plan, runs) for each in FAMILIES for plan in planned_runs(each))
            lines = ",\n".join(json.dumps(run) for run in planned if run)
            write_whole(RUNS_FILE, f'{{"version": 1, "runs": [\n{lines}\n]}}\n')

    def stamp(self) -> Json:
        return synthesis_stamp(self.design, self.family, routed=False)

    def measure(self) -> Json:
        real = synthesise(self.design, target=DEVICES[self.family], route=False)
        self.tell(f"{real.luts:,} LUTs, {self.design}")
        run = self.plan | {key: getattr(real, key) for key in (*MEASURED, "fits")}
        if TARGETS[real.target].lut_memories:
            run["lut_memories"] = sum(n for cell, n in real.cells.items() if "RAM16" in cell)
        return run

    def guessed_seconds(self) -> float:
        return 10 + estimate_luts(self.design, self.family) / 100


class AreaFit(Figure):
    """The estimate's weights, and its errors on the held-out designs.

    The fit is current while the figures that it `rests_on` are, and they, the counts of their parts
    and the weights are still those that gave the errors.
    """

    name = "area/fit"

    def __init__(self, rests_on: list[Figure]) -> None:
        self.rests_on = rests_on

    def load(self) -> Json:
        return json.loads(ERRORS_FILE.read_text())

    def save(self, stored: Json) -> None:
        write_whole(ERRORS_FILE, json.dumps(stored) + "\n")

    def stamp(self) -> Json:
        runs = counted(stored_runs() + reference_runs())
        used = ("family", "held_out", "counts", "depth", *(key for _, key, _ in FIGURES))
        return {"runs": digest([[run.get(key) for key in used] for run in runs])}

    def state(self) -> State:
        same_weights = self.load().get("weights") == digest(json.loads(WEIGHTS_FILE.read_text()))
        # More seeds do not change a route's area.
        settled = (each.state() in (State.CURRENT, State.UNFINISHED) for each in self.rests_on)
        return super().state() if same_weights and all(settled) else State.OUTDATED

    def measure(self) -> Json:
        runs = stored_runs() + reference_runs()
        weights = {"version": FORMAT_VERSION, **fit_families(runs)}
        rows, worst = held_out_errors(runs, weights)
        print(Table("Error on the held-out designs", HEADER, rows).text())
        write_whole(WEIGHTS_FILE, json.dumps(weights, indent=1) + "\n")
        failure = f"an error of {worst:.1%} is above {TOLERANCE:.0%}" if worst > TOLERANCE else None
        return {"version": 1, "errors": rows, "weights": digest(weights), "failure": failure}

    def guessed_seconds(self) -> float:
        return 10


def figures() -> list[Figure]:
    runs: list[Figure] = [
        AreaRun(plan, number)
        for family in FAMILIES
        for number, plan in enumerate(planned_runs(family))
    ]
    cores = designs()
    routes = [Routed(name, cores[name]) for names in FULL_SIZE.values() for name in names]
    return [*runs, AreaFit([*runs, *routes])]


def counted(runs: list[Run]) -> list[Run]:
    """The runs, each with its `counts` and its pipeline's `depth`."""
    built = [Design.from_options(run["design"]) for run in runs]
    return [
        run | {"counts": count_logic(design, run["family"]), "depth": design.core.depth}
        for run, design in zip(runs, built, strict=True)
    ]


def column(runs: list[Run], key: str) -> np.ndarray:
    return np.array([run[key] for run in runs])[:, None]


def fit(rows: np.ndarray, wanted: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """Least squares, with no negative weight. Parts that few runs hold stay near `prior`."""
    prior = prior * np.mean(wanted) / np.mean(rows @ prior)
    system = np.vstack([rows, STIFFNESS * np.eye(len(prior))])
    return nnls(system, np.concatenate([wanted, STIFFNESS * prior]))[0].round(4)


def fit_families(runs: list[Run]) -> dict[str, Any]:
    """The weights for the least relative error. ECP5's are the prior of the others' LUTs."""
    runs = counted([run for run in runs if not run["held_out"]])
    parts = sorted({part for run in runs for part in run["counts"]} - {*UNWEIGHTED})

    def sizes(runs: list[Run], names: list[str] = parts) -> np.ndarray:
        return np.array([[run["counts"].get(name, 0) for name in names] for run in runs])

    def named(weights: np.ndarray) -> dict[str, float]:
        return dict(zip(parts, weights.tolist(), strict=True))

    luts, cells, prior = {}, {}, np.ones(len(parts))
    packed = [run for run in runs if "ffs" in run]
    for family in FAMILIES:
        own = [run for run in runs if run["family"] == family]
        weights = fit(sizes(own) / column(own, "luts"), np.ones(len(own)), prior)
        prior = weights if family == "ecp5" else prior
        luts[family], own = named(weights), [run for run in own if run in packed]
        bare, chains = sizes(own, ["registers"]), sizes(own, ["butterfly"])
        rows = np.hstack([column(own, "luts"), column(own, "ffs") - bare, bare, chains])
        rows /= column(own, "packed_luts")
        cells[family] = fit(rows, np.ones(len(own)), np.array(PACKING_PRIORS[family])).tolist()

    # The families have the same flip-flops, but for those of memories, which are counted outright.
    wanted = 1 - (sizes(packed, ["registers"]) / column(packed, "ffs")).ravel()
    prior, tried = np.array([float(part != "memory") for part in parts]), []
    for exponent in np.linspace(0, 1, 21).round(2).tolist():
        left = [[kept(part, run["depth"] ** exponent) for part in parts] for run in packed]
        rows = sizes(packed) * np.array(left) / column(packed, "ffs")
        weights = fit(rows, wanted, prior)
        tried.append((np.linalg.norm(rows @ weights - wanted), exponent, named(weights)))
    _, exponent, ffs = min(tried)
    return {"luts": luts, "cells": cells, "ffs": ffs, "depth_exponent": exponent}


def held_out_errors(runs: list[Run], weights: dict[str, Any]) -> tuple[list[list[str]], float]:
    """A row for each family and figure, and the worst error that TOLERANCE limits."""
    runs, rows, worst = counted(runs), [], 0.0
    for family, (label, key, name) in product(FAMILIES, FIGURES):
        own = [run for run in runs if run["family"] == family and key in run]
        if not own:
            continue
        # Memories are counted outright, so no run has had a say in them.
        held = [run for run in own if run["held_out"] or key in UNWEIGHTED]
        real = column(held, key).ravel()
        estimates = [getattr(weigh(run["counts"], run["depth"], weights), name) for run in held]
        errors = np.abs(estimates - real)
        if key in UNWEIGHTED:
            texts = [f"{errors.mean():.1f}", str(errors.max())]
        else:
            texts = [f"{np.mean(errors / real):.1%}", f"{np.max(errors / real):.1%}"]
            # An estimate of packing that is too high only makes the verdict of fit more careful.
            worst = max(worst, np.max((errors if key == "luts" else real - estimates) / real))
        sizes = f"{real.min():,} to {real.max():,}"
        rows.append([family, label, str(len(own) - len(held)), str(len(held)), sizes, *texts])
    return rows, worst
