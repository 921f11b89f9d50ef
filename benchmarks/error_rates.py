"""Simulates the error rates that the docs quote, into docs/results/. It resumes where it stopped.

python benchmarks/error_rates.py [NAME ...]
"""

import shlex
import sys
from pathlib import Path

from mfprpa.cli import main
from mfprpa.model import Design, preset_names

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "docs" / "results"
_WIDTHS = "--bits 3,4,5,6,float --scale auto"
_POINTS = {"5-2": 4, "6-2": 3, "8-2": 2, "6-3": 3.75, "7-3": 2.5}
_CODES = [(5, 2), (6, 2), (7, 2), (8, 2), (6, 3), (7, 3), (8, 3)]
# Each design that stops early, its fixed preset, and frames by Eb/N0: near FER 1e-3 and 1e-4.
EARLY_STOPS = {
    ("rm7-2-adaptive", "rm7-2-ensemble"): {2.8: 1e6, 3.45: 8e6},
    ("rm7-3-adaptive", "rm7-3-ensemble"): {3.1: 1e6, 3.65: 6e6},
    ("rm8-2-adaptive", "rm8-2-ensemble"): {2.2: 1e6, 2.75: 5e6},
    ("rm8-3-adaptive", "rm8-3-ensemble"): {2.2: 1e6, 2.6: 5e6},
    ("rm7-2-fastest", "rm7-2-ensemble"): {2.8: 1e6, 3.45: 8e6},
    ("rm8-3-fastest", "rm8-3-ensemble"): {2.2: 1e6, 2.6: 5e6},
    ("rm7-2-early-exit", "rm7-2"): {2.8: 1e6},
    ("rm8-3-early-exit", "rm8-3"): {2.2: 2e5},
}
# Each narrow reference core, the wide one that it is held to, and frames by Eb/N0.
_NEAR_1E_3_AND_1E_4 = {2.85: 2e6, 3.55: 12e6}
NARROW_CORES = {
    ("rm7-2-uniform-narrow", "rm7-2-uniform"): _NEAR_1E_3_AND_1E_4,
    ("rm7-2-cyclic-narrow", "rm7-2-cyclic"): _NEAR_1E_3_AND_1E_4,
    ("rm7-2-narrow", "rm7-2"): _NEAR_1E_3_AND_1E_4,
    ("rm8-3-narrow", "rm8-3"): {1.7: 1e5, 2.25: 4e5},
}
# The wide cores' best scales lie between these, and each is credited with its fewer errors.
WIDE_SCALES = (2.5, 3)


def named_design(name: str) -> Design:
    """The preset of that name, or else the design in build/."""
    return Design.preset(name) if name in preset_names() else Design.load(_design_file(name))


def _design_file(name: str) -> Path:
    return ROOT / "build" / f"{name}.toml"


def _design_flag(name: str) -> str:
    if name in preset_names():
        return f"--preset {name}"
    return f"--design {shlex.quote(str(_design_file(name)))}"


# The arguments of `mfprpa fer` behind each file.
SWEEPS = {
    "presets-paper": [
        "--preset rm7-2 --ebn0 1.5:3.5:0.5 --errors 3000 --seed 2024",
        "--preset rm8-3 --ebn0 1:2:0.5 --errors 1000 --seed 2024",
        "--preset rm7-2-ensemble --ebn0 1.5:4:0.5 --errors 2000 --max-frames 1e9 --seed 2026",
        "--preset rm8-3-ensemble --ebn0 1:2.5:0.5 --errors 2000 --seed 2026",
    ],
    "presets-others": [
        f"{design} --ebn0 {ebn0} --errors 1000 --seed 2024"
        for code, ebn0 in _POINTS.items()
        for design in (
            f"-m {code[0]} -r {code[2]} --float --rule exact",
            *[f"--preset rm{code}"] * (code != "5-2"),
            f"--preset rm{code}-ensemble",
        )
    ],
    "early-stops": [
        f"{_design_flag(name)} --ebn0 {ebn0} --errors 1e6 --seed 2029 --max-frames {frames:.0f}"
        for pair, points in EARLY_STOPS.items()
        for ebn0, frames in points.items()
        for name in pair
    ],
    "narrow-cores": [
        f"{design} --ebn0 {ebn0} --errors 1e6 --seed 2028 --max-frames {frames:.0f}"
        for (narrow, wide), points in NARROW_CORES.items()
        for ebn0, frames in points.items()
        for design in (
            _design_flag(narrow),
            *(f"{_design_flag(wide)} --scale {scale}" for scale in WIDE_SCALES),
        )
    ],
    "ml-bound": [
        f"--preset rm{m}-{r}-ensemble --float --views {2**m - 1} --agree 8 --ebn0 1:6:0.25 "
        "--errors 1000 --min-fer 1e-3"
        for m, r in _CODES
    ],
    "codes": [
        f"--code {design} --ebn0 0:9:0.5 --errors 300 --min-fer 1e-4"
        for design in (
            *(f"3gpp-32 -k {k} --scale 2" for k in (3, 11)),
            "lte-20 --scale 1.5",
            "umts-tfci --length 30 --scale 2",
            "dvb-s2-pls --bits 8 --scale 16",
            *(f"hqc-x{copies} --bits 2 --scale 4096 --channel bsc" for copies in (3, 5)),
        )
    ],
    "long-codes": [
        "-m 8 -r 4 --decoder ensemble --views 255 --scale 1.5 --ebn0 2.5,3 --errors 200",
        "-m 9 -r 3 --decoder ensemble --views 511 --scale 3 --ebn0 1.5,2 --errors 200",
    ],
    "widths-rm72": [
        f"-m 7 -r 2 {_WIDTHS} --ebn0 1:5:0.5 --errors 200 --min-fer 1e-4",
        f"--preset rm7-2-ensemble {_WIDTHS} --ebn0 1:5:0.5 --errors 1000 --min-fer 1e-4",
    ],
    "widths-rm83": [
        f"-m 8 -r 3 {_WIDTHS} --ebn0 1:2:0.5,2.25:4:0.25 --min-fer 1e-3",
        f"--preset rm8-3-ensemble {_WIDTHS} --ebn0 1:2:0.5,2.25:4:0.25 --errors 400 --min-fer 1e-3",
    ],
    "widths-rm42": [f"-m 4 -r 2 {_WIDTHS} --ebn0 4:9:0.5 --errors 1000 --min-fer 1e-4"],
    "clipped-rm42": ["-m 4 -r 2 --bits 3,4,5,6,float --ebn0 4:9:0.5 --errors 1000 --min-fer 1e-4"],
    "rules-rm72": [
        "-m 7 -r 2 --bits 5,float --rule min-sum,corrected,exact --ebn0 2,2.5 --errors 2000"
    ],
    "rules-rm83": [
        f"-m 8 -r 3 {options} --ebn0 1,1.5 --errors 400"
        for options in (
            "--rule min-sum,corrected",
            "--rule corrected --gain 0 --bits 5,6",
            "--float --rule exact",
        )
    ],
    "low-rm72": ["-m 7 -r 2 --bits 5,float --rule corrected,exact --ebn0 3.25,3.75 --errors 400"],
    "low-rm83": ["-m 8 -r 3 --bits 5,float --rule corrected,exact --ebn0 1.75,2 --errors 300"],
    "options-rm72": [
        f"-m 7 -r 2 {options} --ebn0 2,2.5,3.5 --errors 1000 --max-frames 1e6"
        for options in (
            "--bits 5,float",
            "--fht-bits 6,7,8",
            "--acc-bits 7,8,9",
            "--select cyclic",
            "--early-exit",
            "--bits 2,3,5 --gain 0,1",
            "--bits 2,3,4 --scale auto",
        )
    ],
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - SWEEPS.keys():
        sys.exit(f"{min(unknown)} is not one of: {', '.join(SWEEPS)}")
    for name in sys.argv[1:] or SWEEPS:
        for arguments in SWEEPS[name]:
            if code := main(["fer", *shlex.split(arguments), "-o", str(RESULTS / f"{name}.csv")]):
                sys.exit(code)
