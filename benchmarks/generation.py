"""Times `generate` against the size of the core. Exits 1 if a target is missed."""

import os
import sys
import tempfile

from mfprpa.hdl import estimate_luts, generate
from mfprpa.model import Design, preset_names

MOST_SECONDS = 60
# Time that grows in step with size keeps the time per LUT within this factor.
MOST_GROWTH = 1.5


def cpu_seconds(design: Design) -> float:
    before = sum(os.times()[:4])
    with tempfile.TemporaryDirectory() as folder:
        generate(design, folder)
    return sum(os.times()[:4]) - before


def main() -> int:
    growing = [Design(select="cyclic", units=units) for units in (1, 2, 4)]
    others = [Design(), Design(m=8, r=3, select="cyclic", units=3)]
    others += map(Design.preset, preset_names())
    seconds, per_lut = [], []
    print("| design | estimated LUTs | CPU seconds |\n| --- | --- | --- |")
    for design in growing + others:
        luts, taken = estimate_luts(design), cpu_seconds(design)
        seconds.append(taken)
        per_lut.append(taken / luts)
        print(f"| {design}, units {design.units} | {luts:,} | {taken:.1f} |")
    growth = per_lut[len(growing) - 1] / per_lut[0]
    print(f"\nTime per LUT, four units against one: {growth:.2f}")
    return int(max(seconds) > MOST_SECONDS or growth > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
