"""The figures of the presets and of the designs in build/, and their goals.

`figures.py` lists and rebuilds them. They are kept in the package's measured.json, from which the
data sheets and the docs' tables take them.
"""

import json
import time
from dataclasses import replace
from itertools import count
from statistics import median

from stamps import OUT, ROOT, Figure, State, circuit, saving, synthesis_stamp

from mfprpa.hdl import SynthResult, estimate_luts, synthesise, timing
from mfprpa.hdl._package import MEASURED_FILE, measured_cores
from mfprpa.hdl._package._measured import FORMAT_VERSION
from mfprpa.hdl._synth import TARGETS
from mfprpa.model import Design, InputError, preset_names
from mfprpa.model._support import Json, write_whole
from mfprpa.sim import Channel, losses, simulate
from mfprpa.sim._cosim import measure_periods
from mfprpa.sim._throughput import predict_period

TARGET_FER = 1e-3
KEPT = """target luts packed_luts ffs brams fmax_mhz cycles_per_frame latency_cycles coded_mbps
info_mbps mbps_per_klut tools failure""".split()

# These give the median Fmax of several seeds, which must reach so many MHz. Most others take one
# seed.
MEDIANS = {
    "rm7-2-cyclic": 155,
    "rm7-2-uniform": 140,
    "rm7-2-uniform-narrow": 0,
    "preset-rm7-2": 155,
    "preset-rm8-2": 115,
    "preset-rm8-3": 130,
    "preset-rm7-2-ensemble": 155,
    "preset-rm8-3-ensemble": 0,
}
MEDIAN_SEEDS = 5
# These large cores have goals for the median of fewer seeds, in MEDIANS or in MEAN_GOALS.
SEED_COUNTS = {"preset-rm8-2": 3, "rm7-2-fastest": 3, "rm8-3-fastest": 3}
# The MHz that each seed must reach.
LEAST_MHZ = {"rm7-2-cyclic": 140}
# Another core, and the share of its median Fmax that this one must reach.
KEEPS_UP_WITH = {"rm7-2-uniform-narrow": ("rm7-2-uniform", 0.95)}
# The next seed stands in for one that does not route. A row fails once so many have not.
MOST_FAILED_SEEDS = 5
# Only these are also mapped to a Xilinx 7-series.
XILINX = ("preset-rm7-2", "preset-rm7-2-ensemble", "preset-rm8-3", "preset-rm8-3-ensemble")
XILINX += ("preset-dvb-s2-pls",)
# The least coded Mb/s, the least per kLUT, and the most cycles of latency.
GOALS = {
    "preset-rm7-2-ensemble": (2200, 135, 100),
    "preset-rm8-3-ensemble": (280, 7.5, 400),
    "rm7-2-ensemble-two-units": (4000, 0, 100),
    "rm6-2-ensemble-folded": (50, 0, 1000),
}
# Where a core that stops early has its mean taken: near a FER of 1e-3.
MEAN_EBN0 = {"RM(7,2)": 2.8, "RM(7,3)": 3.1, "RM(8,2)": 2.2, "RM(8,3)": 2.2}
# The least mean coded Mb/s there, and the least per kLUT.
MEAN_GOALS = {
    "rm7-2-adaptive": (6500, 300),
    "rm8-3-adaptive": (2200, 45),
    "rm8-3-adaptive-folded": (450, 0),
    "rm7-2-fastest": (12_500, 650),
    "rm8-3-fastest": (4700, 105),
}
# A mean includes the time in which the reorder buffer first fills, which is up to the greatest
# latency. These cores need more frames than usual to make that about 2 % of the run.
MEAN_FRAMES = {"rm7-2-fastest": 40_000, "rm8-3-fastest": 100_000}
# The step that measures it, the most LUTs, the most cycles a frame, and the least words a second.
BUDGETS = {
    "rm7-2-uniform-narrow": ("routed", 11_800, 115, 0),
    "rm7-2-cyclic-narrow": ("routed", 8300, 115, 0),
    "preset-rm7-2-narrow": ("routed", 11_300, 80, 0),
    "preset-rm8-3-narrow": ("routed", 18_500, 6566, 0),
    "preset-3gpp-32": ("routed", 5500, 32, 4.5e6),
    "preset-dvb-s2-pls": ("xc7", 1000, 64, 0),
    "preset-hqc-x3": ("routed", 3000, 16, 0),
}


class CoreFigure(Figure):
    """One `step` of the reference core that has the name `core`."""

    step: str

    def __init__(self, core: str, design: Design) -> None:
        self.name, self.core, self.design = f"{self.step}/{core}", core, design

    def load(self) -> Json:
        return measured_cores().get(self.core, {}).get(self.step, {})

    def save(self, stored: Json) -> None:
        with saving():
            cores = measured_cores()
            core = cores.setdefault(self.core, {})
            # A mark on an old figure leaves the design that it was measured on.
            if not stored.get("outdated"):
                core["design"] = self.design.to_options()
            core[self.step] = stored
            lines = ",\n".join(
                f"{json.dumps(each)}: {json.dumps(cores[each])}" for each in sorted(cores)
            )
            text = f'{{"version": {FORMAT_VERSION}, "cores": {{\n{lines}\n}}}}\n'
            write_whole(MEASURED_FILE, text)

    def build(self, target: str, **options: int) -> SynthResult:
        out = OUT / self.core / target
        return synthesise(self.design, target=target, out=out, progress=self.tell, **options)

    def over_budget(self) -> str | None:
        """Judges the budget of LUTs, if this is the step that measures it."""
        step, most, *_ = BUDGETS.get(self.core, (None, 0))
        if step == self.step and self.load().get("luts", 0) > most:
            return f"takes more than {most:,} LUTs"
        return None


class Routed(CoreFigure):
    """The area, and the figures at the median Fmax of the seeds.

    `fmax_by_seed` and `critical_path_by_seed` have the seeds that routed, and `failed_seeds` the
    others. `seconds` is what the last routed seed took.
    """

    step = "routed"

    @property
    def target(self) -> str:
        if self.core.endswith("adaptive-folded"):
            return "ecp5-25k"
        return "ice40-up5k" if self.core.endswith("folded") else "ecp5-85k"

    def stamp(self) -> Json:
        return synthesis_stamp(self.design, TARGETS[self.target].family, routed=True)

    def todays_seeds(self) -> Json:
        """What is stored, if more seeds may be added to it."""
        return self.load() if super().state() is State.CURRENT else {}

    def seeds_left(self) -> int:
        known = self.todays_seeds()
        if known.get("fits") is False or len(known.get("failed_seeds", ())) >= MOST_FAILED_SEEDS:
            return 0
        wanted = SEED_COUNTS.get(self.core, MEDIAN_SEEDS if self.core in MEDIANS else 1)
        return max(0, wanted - len(known.get("fmax_by_seed", ())))

    def state(self) -> State:
        state = super().state()
        return State.UNFINISHED if state is State.CURRENT and self.seeds_left() else state

    def guessed_seconds(self) -> float:
        return 30 + estimate_luts(self.design) / 40

    def seconds_left(self) -> float:
        return self.seeds_left() * super().seconds_left()

    def rebuild(self) -> None:
        while self.seeds_left():
            self.save(self.measure())

    def measure(self) -> Json:
        """The stored seeds of today's circuit, and the next one."""
        known, start = self.todays_seeds(), time.monotonic()
        fmax, paths = known.get("fmax_by_seed", {}), known.get("critical_path_by_seed", {})
        failed = known.get("failed_seeds", [])
        seed = next(each for each in count(1) if str(each) not in fmax and each not in failed)
        result = self.build(self.target, seed=seed, tries=1)
        if result.routed:
            fmax[str(seed)], paths[str(seed)] = result.fmax_mhz, result.to_json()["critical_path"]
            middle = sorted(fmax, key=fmax.__getitem__)[(len(fmax) - 1) // 2]
            row = kept(replace(result, fmax_mhz=median(fmax.values())))
            row |= {"critical_path": paths.get(middle), "seconds": round(time.monotonic() - start)}
        else:
            failed.append(seed)
            row = known if fmax else kept(result) | {"fits": result.fits}
            if len(failed) >= MOST_FAILED_SEEDS:
                row |= {"failure": f"seeds {', '.join(map(str, failed))} did not route"}
        seeds = {"fmax_by_seed": fmax, "critical_path_by_seed": paths, "failed_seeds": failed}
        return row | seeds | {"stamp": self.stamp()}

    def problem(self) -> str | None:
        if not (row := self.load()) or row["failure"]:
            return row.get("failure")
        if row["fmax_mhz"] < (goal := MEDIANS.get(self.core, 0)):
            return f"its median of {row['fmax_mhz']:g} MHz misses {goal} MHz"
        if (least := min(row["fmax_by_seed"].values())) < (goal := LEAST_MHZ.get(self.core, 0)):
            return f"its slowest seed, at {least:g} MHz, misses {goal} MHz"
        other, share = KEEPS_UP_WITH.get(self.core, (self.core, 0))
        theirs = measured_cores().get(other, {}).get(self.step, {})
        if not theirs.get("outdated") and row["fmax_mhz"] < share * (theirs.get("fmax_mhz") or 0):
            return f"its median of {row['fmax_mhz']:g} MHz is below {share} times that of {other}"
        if self.core in GOALS:
            mbps, per_klut, latency = GOALS[self.core]
            fast = row["coded_mbps"] >= mbps and row["mbps_per_klut"] >= per_klut
            if not fast or row["latency_cycles"] > latency:
                return f"misses {GOALS[self.core]}"
        if self.core in BUDGETS:
            _, _, cycles, words = BUDGETS[self.core]
            taken = row["cycles_per_frame"]
            if taken > cycles or row["fmax_mhz"] * 1e6 < words * taken:
                return f"misses {BUDGETS[self.core]}"
        return self.over_budget()


class Xilinx(CoreFigure):
    step = "xc7"

    def stamp(self) -> Json:
        return synthesis_stamp(self.design, "xc7", routed=False)

    def measure(self) -> Json:
        return kept(self.build("xc7"))

    def guessed_seconds(self) -> float:
        return 20 + estimate_luts(self.design) / 100

    def problem(self) -> str | None:
        return super().problem() or self.over_budget()


class ErrorRates(CoreFigure):
    """Where the FER crosses the target, and each point's Eb/N0, errors and frames.

    These come from the model, so a change of circuit does not outdate them.
    """

    step = "fer"

    def stamp(self) -> Json:
        return {"design": self.design.key}

    @property
    def errors(self) -> int:
        operations = self.design.operations
        return 1000 if operations < 10**6 else 300 if operations < 10**7 else 100

    def measure(self) -> Json:
        channels = [Channel(snr_db=step / 4) for step in range(4, 48)]
        points = simulate(self.design, channels, errors=self.errors, min_fer=TARGET_FER, workers=1)
        [loss] = losses(points, target_fer=TARGET_FER)
        counts = [[each.channel.snr_db, each.frame_errors, each.frames] for each in points]
        return {"ebn0_db": round(loss.snr_db, 2), "points": counts}

    def guessed_seconds(self) -> float:
        frames = 3 * self.errors / TARGET_FER
        return frames * (5e-6 + self.design.operations / 4e9)


class MeanPeriod(CoreFigure):
    """The Verilog's cycles a frame, and for the plot a row of predictions by Eb/N0."""

    step = "mean"

    def stamp(self) -> Json:
        return {"circuit": circuit(self.design), "design": self.design.key}

    def measure(self) -> Json:
        design = self.design
        if (ebn0 := MEAN_EBN0.get(str(design.code))) is None:
            raise InputError(f"add {design.code} to MEAN_EBN0 in hardware_table.py")
        frames = MEAN_FRAMES.get(self.core)
        [mean] = measure_periods(design, [ebn0], frames=frames, progress=self.tell)
        ebn0s = sorted({mean.ebn0, *(step / 2 for step in range(-4, 11))})
        predicted = [[each, round(predict_period(design, each).cycles, 3)] for each in ebn0s]
        bounds = timing(design).latency_bounds
        return mean.to_json() | {"predicted": predicted, "latency_bounds": bounds}

    def guessed_seconds(self) -> float:
        return 60 + estimate_luts(self.design) / 100

    def problem(self) -> str | None:
        goal, mean = MEAN_GOALS.get(self.core.removeprefix("preset-")), self.load()
        row = Routed(self.core, self.design).load()
        if not (goal and mean and row.get("fmax_mhz")) or row.get("outdated"):
            return None
        mbps = row["coded_mbps"] * row["cycles_per_frame"] / mean["mean_cycles_per_frame"]
        least, per_klut = goal
        met = mbps >= least and 1000 * mbps >= per_klut * row["luts"]
        return None if met else f"misses {goal}"


def kept(result: SynthResult) -> Json:
    return {key: value for key, value in result.to_json().items() if key in KEPT}


def designs() -> dict[str, Design]:
    found = {path.stem: Design.load(path) for path in sorted((ROOT / "build").glob("*.toml"))}
    return found | {f"preset-{name}": Design.preset(name) for name in preset_names()}


def figures() -> list[Figure]:
    found: list[Figure] = []
    for name, design in designs().items():
        found += [Routed(name, design), ErrorRates(name, design)]
        if name in XILINX:
            found.append(Xilinx(name, design))
        if not timing(design).fixed:
            found.append(MeanPeriod(name, design))
    return found
