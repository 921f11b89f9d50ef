"""The figures in docs/reference/speed.md. Exits with 1 if a target is missed.

    python benchmarks/speed.py [--save] [--yardstick FILE.cpp] [--rounds N] [--cpu-time]
    python benchmarks/speed.py --early-stops [--rounds N] [--cpu-time]

The baseline is the C model that `generate` writes. The things compared take turns, and each keeps
its best round. The gain from the second core is a median of ratios. It needs two idle cores; on a
busy machine, --cpu-time measures all but that gain.
"""

import argparse
import json
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from mfprpa.model import Design, decode, decode_reference, quantise
from mfprpa.model._decoding import InputCheck, decode_fast
from mfprpa.model._simd._compile import VECTOR_BYTES
from mfprpa.model._support import write_whole
from mfprpa.sim import Channel, simulate
from mfprpa.sim._fer._simulate import checked_stop, run_sweep
from mfprpa.sim._link._trials import draw_frames
from mfprpa.sim._parallel._pool import Pool, open_pool

# The checks are in tests/evidence, which is not installed.
sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from tests.evidence.c_model import build_c_model

CHANNEL = Channel(snr_db=2)
# Frames a round: enough for a few tenths of a second.
CODES = {Design(m=7, r=2): 200_000, Design(m=8, r=3): 1024}
VARIANTS = {
    "5 bits, `corrected`": {"rule": "corrected"},
    "8 bits": {"bits": 8},
    "5 bits, `fht_bits=8`, `acc_bits=9`": {"fht_bits": 8, "acc_bits": 9},
    "float, `min-sum`": {"bits": None},
    "float, `exact`": {"bits": None, "rule": "exact"},
}
FAST, LOOP, SHIPPED = "fast decoder", "whole `fer` loop", "yardstick, 64-byte vectors"
C_MODEL, PRESET, ENSEMBLE = "C model", "`fer` loop, MFP-RPA preset", "`fer` loop, ensemble preset"
AGREEING = "the same with every permutation and `--agree 4`"
# The least ratios to the MFP-RPA preset.
ENSEMBLE_TARGETS = {(2, ENSEMBLE): 2, (3, ENSEMBLE): 6, (3, AGREEING): 15}
# By order: the Eb/N0, and the least ratio there of the adaptive preset's loop to the fixed one's.
ADAPTIVE_TARGETS = {2: (2.8, 1.3), 3: (2.2, 4)}
RESULT = Path(__file__).resolve().parent.parent / "docs" / "results" / "speed.json"

Rate = Callable[[], float]
# What was measured, the figure, "at least" or "under", and the bound.
Target = tuple[str, float, str, float]


clock: Callable[[], float] = time.perf_counter


def cpu_time() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(frames: int, work: Callable[[], object]) -> Rate:
    def rate() -> float:
        start = clock()
        work()
        return frames / (clock() - start)

    return rate


def best_of(rounds: int, rates: dict[str, Rate]) -> dict[str, float]:
    results = [{name: rate() for name, rate in rates.items()} for _ in range(rounds)]
    return {name: max(each[name] for each in results) for name in rates}


def gain(rounds: int, one: Rate, two: Rate) -> float:
    """A median of ratios. Best rounds would favour `one`, which needs only one core undisturbed."""
    one(), two()
    return statistics.median(two() / one() for _ in range(4 * rounds))


def decoding(design: Design, frames: int, decode: Callable[..., object], **options: int) -> Rate:
    llrs = quantise(design, draw_frames(design, CHANNEL, seed=0, first=0, count=4096).llrs)
    llrs = np.resize(llrs, (frames, design.n))
    return timed(frames, partial(decode, design, llrs, raw=True, **options))


def build_yardsticks(source: Path, folder: Path) -> dict[str, Path]:
    """The yardstick as written, and narrowed to this CPU's vectors, which compiles far better."""
    texts = {SHIPPED: source.read_text()}
    if VECTOR_BYTES < 64:
        text, sizes = re.subn(r"vector_size\(64\)", f"vector_size({VECTOR_BYTES})", texts[SHIPPED])
        text, lanes = re.subn(r"\bW=32\b", f"W={VECTOR_BYTES // 2}", text)
        if not (sizes and lanes):
            sys.exit(f"cannot find the vector width in {source}")
        texts[f"yardstick, narrowed to {VECTOR_BYTES} bytes"] = text
    programs = {name: folder / f"yardstick{index}" for index, name in enumerate(texts)}
    flags = ["-O3", "-march=native", "-mprefer-vector-width=512", "-std=c++17", "-Wno-psabi"]
    for name, program in programs.items():
        program.with_suffix(".cpp").write_text(texts[name])
        subprocess.run(["g++", *flags, program.with_suffix(".cpp"), "-o", program], check=True)
    return programs


def yardstick_rate(program: Path, design: Design, frames: int) -> float:
    settings = {"m": design.m, "r": design.r, "plan": design.plan, "q": design.bits}
    settings |= {"frac": design.frac, "ebn0": CHANNEL.snr_db, "frames": frames, "errors": frames}
    command = [program, *(f"{name}={value}" for name, value in settings.items())]
    start, wall_start = clock(), time.perf_counter()
    rate = float(subprocess.check_output(command, text=True).split()[-2])
    # It times its decoding by the wall clock.
    return rate * (time.perf_counter() - wall_start) / (clock() - start)


def c_model_rate(design: Design, frames: int, folder: Path) -> Rate:
    program = build_c_model(design, Path(tempfile.mkdtemp(dir=folder)), ("-O3", "-march=native"))
    llrs = quantise(design, draw_frames(design, CHANNEL, seed=0, first=0, count=frames).llrs)
    sizes = np.full((frames, 2), (design.k, design.n), np.int32).view(np.int8)
    given = np.column_stack([sizes, llrs]).tobytes()
    return timed(frames, partial(subprocess.check_output, [program], input=given))


def looping(design: Design, frames: int, channel: Channel = CHANNEL) -> Rate:
    return timed(
        frames, partial(simulate, design, channel, errors=None, max_frames=frames, workers=1)
    )


def adaptive_gain(design: Design, rounds: int) -> Target:
    (ebn0, least), frames = ADAPTIVE_TARGETS[design.r], 2_000_000 // (design.r - 1) ** 3
    presets = [f"rm{design.m}-{design.r}-{kind}" for kind in ("adaptive", "ensemble")]
    loops = {name: looping(Design.preset(name), frames, Channel(snr_db=ebn0)) for name in presets}
    adaptive, fixed = best_of(rounds, loops).values()
    return f"`fer` loop at {ebn0} dB: {' / '.join(presets)}", adaptive / fixed, "at least", least


def qam_share(rounds: int) -> Target:
    """Each modulation runs at an Eb/N0 where about 1 % of frames fail."""
    design, channels = Design.preset("rm7-2"), (CHANNEL, Channel(snr_db=4.5, modulation="16qam"))
    loops = {each.modulation: looping(design, 100_000, each) for each in channels}
    bpsk, qam = best_of(rounds, loops).values()
    return "`fer` loop of `rm7-2`: 16-QAM / BPSK", qam / bpsk, "at least", 0.5


def one_core(
    design: Design, yardsticks: dict[str, Path], rounds: int, folder: Path
) -> dict[str, float]:
    frames, name = CODES[design], f"rm{design.m}-{design.r}"
    ensemble, many = Design.preset(f"{name}-ensemble"), 3 * frames if design.r == 2 else 64 * frames
    rates = {
        FAST: decoding(design, frames, decode_fast, workers=1),
        LOOP: looping(design, frames),
        C_MODEL: c_model_rate(design, frames // 32, folder),
        PRESET: looping(Design.preset(name), frames * (design.r - 1) ** 2),
        ENSEMBLE: looping(ensemble, many),
        AGREEING: looping(ensemble.replace(views=design.n - 1, agree=4), many),
    }
    for name, program in yardsticks.items():
        slow = name == SHIPPED and len(yardsticks) > 1
        rates[name] = partial(yardstick_rate, program, design, frames // (32 if slow else 3))
    results = best_of(rounds, rates)
    plain = decoding(design, 1024 if design.r == 2 else 32, decode_reference)
    results["plain decoder"] = plain()
    for name, options in VARIANTS.items():
        rate = decoding(design.replace(**options), frames // 8, decode_fast, workers=1)
        results |= best_of(3, {f"{FAST}, {name}": rate})
    return results


def two_cores(rounds: int) -> list[Target]:
    design, frames = Design(), 800_000

    def sweep(pool: Pool) -> Rate:
        stop = checked_stop(None, frames * pool.size)
        work = partial(run_sweep, design, CHANNEL, stop, seed=0, pool=lambda: pool)
        return timed(stop.frames, work)

    with open_pool(workers=1) as one, open_pool(workers=2) as two:
        loop = gain(rounds, sweep(one), sweep(two))
    batch = gain(rounds, *(decoding(design, frames // 2, decode_fast, workers=n) for n in (1, 2)))
    return [
        ("two cores / one, `fer` loop, workers started", loop, "at least", 1.8),
        ("two cores / one, `decode`", batch, "at least", 1.8),
    ]


def peak_megabytes(design: str, frames: int) -> float:
    """The resident memory of a run and its two workers, summed."""
    script = (
        "from mfprpa.model import Design; from mfprpa.sim import Channel;"
        "from mfprpa.sim import simulate;"
        f"simulate({design}, Channel(snr_db=2), errors=None, max_frames={frames}, workers=2)"
    )
    run, peak = psutil.Popen([sys.executable, "-c", script]), 0
    while run.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [run, *run.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(0.05)
    if run.returncode:
        sys.exit("the run whose memory was being measured failed")
    return peak / 1e6


def decode_seconds(design: Design) -> float:
    command = [sys.executable, "-m", "mfprpa.cli", "decode", "-", f"-m{design.m}", f"-r{design.r}"]
    frame = " ".join(map(str, draw_frames(design, CHANNEL, seed=0, first=0, count=1).llrs[0]))
    run = timed(1, partial(subprocess.check_output, command, input=frame, text=True))
    return 1 / max(run() for _ in range(3))


def input_check_share() -> float:
    """The check's part of the time of `decode`, on a modest batch for the quickest preset."""
    design = Design.preset("rm7-2-ensemble")
    llrs = draw_frames(design, CHANNEL, seed=0, first=0, count=4096).llrs
    checking = timed(1, lambda: InputCheck(design, raw=False).look(llrs))
    rates = best_of(20, {"check": checking, "decode": timed(1, partial(decode, design, llrs))})
    return rates["decode"] / rates["check"]


def print_table(*rows: list[str]) -> None:
    for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        print("|", " | ".join(row), "|")
    print(flush=True)


def report(targets: list[Target]) -> int:
    """The exit status."""
    rows = []
    for name, figure, relation, bound in targets:
        met = figure < bound if relation == "under" else figure >= bound
        shown = f"{figure:.2f}" if figure < 100 else f"{figure:.0f}"
        rows.append([name, shown, f"{relation} {bound}", "met" if met else "MISSED"])
    print_table(["ratio or cost", "measured", "target", "result"], *rows)
    return int(any(row[-1] == "MISSED" for row in rows))


def main() -> int:
    global clock
    parser = argparse.ArgumentParser(description="Measure speed and memory against the targets.")
    parser.add_argument("--yardstick", type=Path, help="also time this C++ decoder")
    parser.add_argument("--save", action="store_true", help="keep the figures for the docs")
    parser.add_argument("--rounds", type=int, choices=range(2, 100), metavar="N", default=5)
    parser.add_argument("--cpu-time", action="store_true", help="for a busy machine")
    parser.add_argument("--early-stops", action="store_true", help="only the adaptive presets")
    parser.add_argument("--qam", action="store_true", help="only 16-QAM against BPSK")
    args = parser.parse_args()
    if args.cpu_time:
        clock = cpu_time
    if args.qam:
        if args.save or args.yardstick or args.early_stops:
            parser.error("--qam takes none of --save, --yardstick and --early-stops")
        return report([qam_share(args.rounds)])
    if args.early_stops:
        if args.save or args.yardstick:
            parser.error("--early-stops takes neither --save nor --yardstick")
        return report([adaptive_gain(design, args.rounds) for design in CODES])
    if args.yardstick and not args.yardstick.is_file():
        parser.error(f"{args.yardstick} is not a file")

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yardsticks = build_yardsticks(args.yardstick, folder) if args.yardstick else {}
        rates = {design: one_core(design, yardsticks, args.rounds, folder) for design in CODES}
    print_table(
        [
            "frames a CPU second" if args.cpu_time else "frames/s on one core",
            *(str(design.code) for design in CODES),
        ],
        *(
            [name, *(f"{each[name]:,.{int(each[name] < 100)}f}" for each in rates.values())]
            for name in rates[Design()]
        ),
    )

    targets: list[Target] = []
    for design, rate in rates.items():
        code = design.code
        if yardsticks:
            ratio = rate[FAST] / max(rate[name] for name in yardsticks)
            targets.append((f"{code}: {FAST} / the faster yardstick", ratio, "at least", 1))
        targets.append((f"{code}: {FAST} / {C_MODEL}", rate[FAST] / rate[C_MODEL], "at least", 10))
        for (order, name), least in ENSEMBLE_TARGETS.items():
            if order == design.r:
                targets.append(
                    (f"{code}: {name} / {PRESET}", rate[name] / rate[PRESET], "at least", least)
                )
        targets.append((f"{code}: {LOOP} / {FAST}", rate[LOOP] / rate[FAST], "at least", 0.6))
        targets.append(adaptive_gain(design, args.rounds))
        seconds = decode_seconds(design)
        targets.append((f"{code}: warm `mfprpa decode` of one frame, s", seconds, "under", 1))
    targets.append(qam_share(args.rounds))
    targets.append(("input check / `decode`, %", 100 * input_check_share(), "under", 5))
    if not args.cpu_time:
        targets += two_cores(args.rounds)
    for design, frames in (("Design()", 10**7), ("Design.preset('rm8-3-ensemble')", 10**6)):
        name = f"peak MB of {frames:,} frames of {design}, two workers included"
        targets.append((name, peak_megabytes(design, frames), "under", 500))
    if args.save:
        shown = {
            str(design.code): {k: round(v, 1) for k, v in rate.items() if k not in yardsticks}
            for design, rate in rates.items()
        }
        write_whole(RESULT, json.dumps({"version": 1, "frames_a_second": shown}, indent=1) + "\n")
    return report(targets)


if __name__ == "__main__":
    sys.exit(main())
