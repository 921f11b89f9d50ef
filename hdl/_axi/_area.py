"""An instant area estimate: counts of the core's parts, weighted by a fit to real Yosys runs.

`benchmarks/fit_area.py` makes the weights, and must be run again when the RTL changes.
"""

import json
from functools import cache, lru_cache
from pathlib import Path

from ...model import Design, InputError
from ...model._support import choice
from .._blocks import count_quality
from .._codes import code_logic
from .._lib import LogicCounts
from ._buffers import count_input_buffer
from ._timing import Timing, shell_timing

FORMAT_VERSION = 1
MAX_LUTS = 2_000_000
FAMILIES = ("ecp5", "ice40")
WEIGHTS_FILE = Path(__file__).parent / "data" / "area_weights.json"


def timing(design: Design) -> Timing:
    """The timing of the core of `design`. Raises `InputError` if it cannot be built.

    The result has `latency_cycles`, `cycles_per_frame`, `utilisation` and `fixed`.
    """
    estimate_luts(design)
    return shell_timing(design)


def estimate_luts(design: Design, family: str = "ecp5") -> int:
    """An estimate of the `luts` of `synthesise` for `design`, on the `family` ecp5 or ice40.

    Raises `InputError` if the design has no core.
    """
    family = choice("family", family, FAMILIES)
    if (luts := _estimate(design, "ecp5")) > MAX_LUTS:
        raise InputError(
            f"this core would take an estimated {round(luts, -3):,} LUTs, past the limit of "
            f"{MAX_LUTS:,}; use fewer units"
        )
    return _estimate(design, family)


@lru_cache(maxsize=64)
def _estimate(design: Design, family: str) -> int:
    weights = _weights()[family]
    return round(sum(weights[part] * size for part, size in count_logic(design, family).items()))


def count_logic(design: Design, family: str) -> LogicCounts:
    times, counts = shell_timing(design), LogicCounts(family)
    count_input_buffer(counts, design.format, design.n, design.llrs_per_beat, times.beats)
    counts["fixed"] += 50
    counts.add_memory(design.k if design.output == "message" else design.n, times.frames_in_flight)
    if times._core.needs_check:
        code_logic(design.code).count_check(counts)
    if design.framing == "tlast":
        counts["input"] += design.llrs_per_beat * 2 + design.id_bits + 10
    if design.quality:
        count_quality(counts, design.format, design.n, design.llrs_per_beat, times.frames_in_flight)
    times._core.count_logic(counts, times.frames_in_flight)
    return counts


@cache
def _weights() -> dict[str, dict[str, float]]:
    stored = json.loads(WEIGHTS_FILE.read_text())
    assert stored["version"] == FORMAT_VERSION
    return stored["weights"]
