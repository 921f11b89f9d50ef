"""Rebuilds the table of the reference designs in build/ and the presets, as Markdown.

Results are kept in build/out/, keyed by the Verilog, so only what changed is built again.
"""

import argparse
import hashlib
import json
import sys
from functools import partial
from pathlib import Path
from typing import Any

from mfprpa.hdl import synthesise, verilog
from mfprpa.model import Design, preset_names
from mfprpa.sim import Channel, losses, simulate

BUILD = Path(__file__).resolve().parent.parent / "build"
TARGETS = {"rm6-2-folded": "ice40-up5k"}
STEPS = ("area", "route", "xc7", "fer")
TARGET_FER = 1e-3


def designs() -> dict[str, Design]:
    found = {path.stem: Design.load(path) for path in sorted(BUILD.glob("*.toml"))}
    return found | {f"preset-{name}": Design.preset(name) for name in preset_names()}


def built(
    name: str, design: Design, target: str, *, run: bool, route: bool = False
) -> dict[str, Any] | None:
    """The stored result. With `run`, one that is missing, stale or not routed is built first."""
    folder = BUILD / "out" / name / target
    stamp = folder / "verilog.sha256"

    def stored() -> dict[str, Any] | None:
        return json.loads((folder / "synth.json").read_text()) if stamp.exists() else None

    if run:
        digest, old = hashlib.sha256(verilog(design).encode()).hexdigest(), stored()
        if old is None or stamp.read_text() != digest or (route and not old["routed"]):
            stamp.unlink(missing_ok=True)
            synthesise(design, target=target, route=route, out=folder, progress=partial(tell, name))
            stamp.write_text(digest)
    return stored()


def needed_ebn0(name: str, design: Design, *, run: bool, workers: int | None) -> str:
    """Where the FER crosses the target, and the counts of the two points around it."""
    stored = BUILD / "out" / f"ebn0-{design.key}.txt"
    if run and not stored.exists():
        tell(name, "simulating")
        channels = [Channel(snr_db=step / 4) for step in range(4, 32)]
        points = simulate(design, channels, errors=100, min_fer=TARGET_FER, workers=workers)
        [loss] = losses(points, target_fer=TARGET_FER)
        counts = ", ".join(f"{each.frame_errors}/{each.frames:,}" for each in points[-2:])
        stored.parent.mkdir(exist_ok=True)
        stored.write_text(f"{loss.snr_db:.2f} dB ({counts})")
    return stored.read_text() if stored.exists() else "not run"


def tell(name: str, line: str) -> None:
    print(f"{name}: {line}", file=sys.stderr, flush=True)


def cells(result: dict[str, Any] | None, formats: dict[str, str]) -> list[str]:
    values = [(result or {}).get(key) for key in formats]
    return [
        "not run" if value is None else format(value, spec)
        for value, spec in zip(values, formats.values(), strict=True)
    ]


def print_table(headings: list[str], rows: list[list[str]]) -> None:
    for row in (headings, ["---"] * len(headings), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def main() -> int:
    everything = designs()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="*", choices=everything, help="build only these")
    parser.add_argument("--steps", nargs="*", choices=STEPS, default=STEPS, help="run only these")
    parser.add_argument("--workers", type=int, help="processes for the FER simulation")
    args = parser.parse_args()

    routed_formats = {
        **dict.fromkeys(("luts", "packed_luts", "ffs", "brams"), ","),
        "fmax_mhz": ".1f",
        **dict.fromkeys(("cycles_per_frame", "latency_cycles"), ","),
        **dict.fromkeys(("coded_mbps", "info_mbps", "mbps_per_klut"), ".2f"),
    }
    routed, other, failed = [], [], False
    for name, design in everything.items():
        steps = args.steps if args.only is None or name in args.only else ()
        target = TARGETS.get(name, "ecp5-85k")
        route = "route" in steps
        result = built(name, design, target, run=route or "area" in steps, route=route)
        failed |= bool(result and result["failure"])
        routed.append([name, target, *cells(result, routed_formats)])
        xilinx = built(name, design, "xc7", run="xc7" in steps)
        ebn0 = needed_ebn0(name, design, run="fer" in steps, workers=args.workers)
        other.append([name, ebn0, *cells(xilinx, dict.fromkeys(("luts", "ffs", "brams"), ","))])

    area = ["LUTs", "packed", "FFs", "RAMs", "Fmax MHz", "cycles", "latency"]
    print_table(["design", "device", *area, "coded Mb/s", "info Mb/s", "Mb/s per kLUT"], routed)
    xilinx_area = ["7-series LUT6s (not routed)", "FFs", "RAMs"]
    print_table(["design", "Eb/N0 at FER 1e-3 (errors/frames around it)", *xilinx_area], other)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
