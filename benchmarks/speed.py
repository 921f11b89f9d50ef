"""The figures in docs/speed.md, as Markdown. Exits with 1 if a target is missed.

    python benchmarks/speed.py [--yardstick FILE.cpp] [--rounds N] [--cpu-time]

The things compared take turns, and each keeps its best round. The gain from the second core is a
median of ratios. It needs two idle cores; on a busy machine, --cpu-time measures all but that gain.
"""

import argparse
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from mfprpa.model import Design, decode_reference, quantise
from mfprpa.model._decoding._fast import decode_fast
from mfprpa.model._simd._compile import VECTOR_BYTES
from mfprpa.sim import Channel, simulate
from mfprpa.sim._fer._simulate import checked_stop, run_sweep
from mfprpa.sim._link._trials import draw_frames
from mfprpa.sim._parallel._pool import Pool, open_pool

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


def machine_scaling(program: Path, rounds: int) -> float:
    """What two processes that share nothing gain. Hyper-threads of one core fall short of 2."""
    one = partial(yardstick_rate, program, Design(), 50_000)
    with ThreadPoolExecutor(2) as pool:
        return gain(rounds, one, lambda: sum(pool.map(lambda _: one(), range(2))))


def one_core(design: Design, yardsticks: dict[str, Path], rounds: int) -> dict[str, float]:
    frames = CODES[design]
    loop = partial(simulate, design, CHANNEL, errors=None, max_frames=frames, workers=1)
    rates = {FAST: decoding(design, frames, decode_fast, workers=1), LOOP: timed(frames, loop)}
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


def peak_megabytes(frames: int) -> float:
    """The resident memory of a run and its two workers, summed."""
    script = (
        "from mfprpa.model import Design; from mfprpa.sim import Channel;"
        "from mfprpa.sim import simulate;"
        f"simulate(Design(), Channel(snr_db=2), errors=None, max_frames={frames}, workers=2)"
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


def print_table(*rows: list[str]) -> None:
    for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        print("|", " | ".join(row), "|")
    print(flush=True)


def main() -> int:
    global clock
    parser = argparse.ArgumentParser(description="Measure speed and memory against the targets.")
    parser.add_argument("--yardstick", type=Path, help="default: ../shared/yardstick.cpp if there")
    parser.add_argument("--rounds", type=int, choices=range(2, 100), metavar="N", default=5)
    parser.add_argument("--cpu-time", action="store_true", help="for a busy machine")
    args = parser.parse_args()
    if args.cpu_time:
        clock = cpu_time
    source = args.yardstick or Path(__file__).resolve().parents[2] / "shared" / "yardstick.cpp"
    if not source.is_file():
        if args.yardstick:
            parser.error(f"{source} is not a file")
        print("No yardstick was found, so its targets are not checked.", file=sys.stderr)

    with tempfile.TemporaryDirectory() as folder:
        yardsticks = build_yardsticks(source, Path(folder)) if source.is_file() else {}
        rates = {design: one_core(design, yardsticks, args.rounds) for design in CODES}
        scaling = None
        if yardsticks and not args.cpu_time:
            scaling = machine_scaling(list(yardsticks.values())[-1], args.rounds)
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
        targets.append((f"{code}: {LOOP} / {FAST}", rate[LOOP] / rate[FAST], "at least", 0.6))
        seconds = decode_seconds(design)
        targets.append((f"{code}: warm `mfprpa decode` of one frame, s", seconds, "under", 1.5))
    if not args.cpu_time:
        targets += two_cores(args.rounds)
    for frames in (10**6, 10**7):
        name = f"peak MB of {frames:,} frames, two workers included"
        targets.append((name, peak_megabytes(frames), "under", 500))

    rows = []
    for name, figure, relation, bound in targets:
        met = figure < bound if relation == "under" else figure >= bound
        shown = f"{figure:.2f}" if figure < 100 else f"{figure:.0f}"
        rows.append([name, shown, f"{relation} {bound}", "met" if met else "MISSED"])
    if scaling:
        rows.append(["for comparison: two yardsticks at once / one", f"{scaling:.2f}", "", ""])
    print_table(["ratio or cost", "measured", "target", "result"], *rows)
    return int(any(row[-1] == "MISSED" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
