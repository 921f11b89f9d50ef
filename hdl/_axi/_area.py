"""An instant area estimate: counts of the decoder's parts, weighted by a fit to real Yosys runs.

`benchmarks/figures.py rebuild area` makes the weights. The public `timing` is here too, because it
refuses a design whose estimate is too large to build.
"""

import json
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from ...model import Design, InputError
from ...model._detection import detection_of
from ...model._support import Json, choice
from .._blocks import count_detector
from .._cores import core_kind
from .._lib import LogicCounts
from ._buffers import count_output_buffer
from ._framing import input_framing
from ._timing import Timing, wrapped_timing

FORMAT_VERSION = 3
MAX_LUTS = 2_000_000
FAMILIES = ("ecp5", "ice40", "gowin")
WEIGHTS_FILE = Path(__file__).parent / "data" / "area_weights.json"
# These counts are of bare flip-flops and of memories. They are not logic, so they take no weight.
UNWEIGHTED = ("registers", "brams", "lut_memories")
# The flip-flops of these parts hold state, so a shallower pipeline keeps them all.
_STATE = ("accumulator", "control", "counters", "fixed", "frame", "hold", "input", "words")


class AreaEstimate(NamedTuple):
    """An estimate of the resources that `synthesise` would report.

    Attributes:
        luts: LUTs.
        cells: Logic cells after packing, which `synthesise` calls `packed_luts`.
        ffs: Flip-flops.
        brams: Block RAMs.
        lut_memories: LUT memories of 16 x 4 bits.
    """

    luts: int
    cells: int
    ffs: int
    brams: int
    lut_memories: int


def timing(design: Design) -> Timing:
    """Return the timing of a design's hardware decoder, without building it.

    Args:
        design: The code, the decoder, the number format and the core's options.

    Returns:
        A frozen record. `latency_cycles` runs from a frame's first beat to its result, and
        `cycles_per_frame` holds for frames back to back. `utilisation` is the share of cycles in
        which the core's units work. `fixed` is False if frames may stop early, and then
        `latency_bounds` and `worst_cycles_per_frame` give the limits for any data.

    Raises:
        InputError: If the design has no core, or its core would be too large to build.

    Example:
        >>> timing(Design(m=7, r=2)).cycles_per_frame
        115
    """
    estimate_luts(design)
    return wrapped_timing(design)


def estimate_luts(design: Design, family: str = "ecp5") -> int:
    """Estimate the LUTs of a design's hardware decoder, without synthesising it.

    Args:
        design: The code, the decoder, the number format and the core's options.
        family: The family of FPGA: "ecp5", "ice40" or "gowin".

    Returns:
        An estimate of the `luts` that `synthesise` would report.

    Raises:
        InputError: If the design has no core, its core would be too large to build, or the family
            is unknown.

    Example:
        >>> 10_000 < estimate_luts(Design.preset("rm7-2")) < 20_000
        True
    """
    return estimate_area(design, family).luts


def estimate_area(design: Design, family: str) -> AreaEstimate:
    """Estimate all the resources of a decoder. The arguments are those of `estimate_luts`."""
    family = choice("family", family, FAMILIES)
    # The limit is always judged on ECP5, so that a design has a core on all families or on none.
    luts = _estimate(design, "ecp5").luts
    if luts > MAX_LUTS:
        raise InputError(
            f"this core would take an estimated {round(luts, -3):,} LUTs, past the limit of "
            f"{MAX_LUTS:,}; use fewer units"
        )
    return _estimate(design, family)


@lru_cache(maxsize=64)
def _estimate(design: Design, family: str) -> AreaEstimate:
    return weigh(count_logic(design, family), design.core.depth, _weights())


def weigh(counts: LogicCounts, depth: int, weights: Json) -> AreaEstimate:
    """Turn counts of a decoder's parts into an area.

    Args:
        counts: The counts, for one family of devices.
        depth: The steps of logic between two pipeline registers.
        weights: The fitted weights. A part that was in none of the fitted runs weighs 1.
    """
    logic = [part for part in counts if part not in UNWEIGHTED]
    luts = sum(weights["luts"][counts.family].get(part, 1) * counts[part] for part in logic)
    fewer = depth ** weights["depth_exponent"]
    logic_ffs = sum(
        weights["ffs"].get(part, 1) * counts[part] * kept(part, fewer) for part in logic
    )
    bare_ffs = counts["registers"]
    # Butterflies are many short carry chains, and each chain takes cells to start and to end.
    packed = luts, logic_ffs, bare_ffs, counts["butterfly"]
    packing = zip(weights["cells"][counts.family], packed, strict=True)
    cells = sum(share * count for share, count in packing)
    memories = counts["brams"], counts["lut_memories"]
    return AreaEstimate(*map(round, (luts, cells, logic_ffs + bare_ffs, *memories)))


def kept(part: str, fewer: float) -> float:
    """Return the share of a part's flip-flops that remain in a shallower pipeline.

    Args:
        part: The part's name in `LogicCounts`.
        fewer: The factor by which that pipeline has fewer registers than the deepest.
    """
    return 1 if part in _STATE else 1 / fewer


def count_logic(design: Design, family: str) -> LogicCounts:
    """Count the parts of the whole decoder of `design`, for one `family` of devices."""
    times, kind, framing = wrapped_timing(design), core_kind(design), input_framing(design)
    frames, spacing = times.frames_in_flight, framing.result_spacing(kind)
    counts = LogicCounts(family)
    framing.count_logic(counts)
    kind.adapter.count_logic(counts, times.beats, frames)
    counts["fixed"] += 50
    # The output buffer holds the decoded bits, two flags and the ID. Until the core has finished,
    # the flag `misframed` and the ID wait in a second memory.
    bits = kind.adapter.result_width
    count_output_buffer(counts, bits + 2 + design.id_bits, frames, spacing)
    counts.add_memory(1 + design.id_bits, frames)
    counts["registers"] += bits + design.id_bits
    if detection := detection_of(design):
        count_detector(counts, detection, design.llrs_per_beat, frames, spacing)
        counts["fixed"] += 30
    kind.count_logic(counts, frames)
    return counts


@cache
def _weights() -> Json:
    stored = json.loads(WEIGHTS_FILE.read_text())
    assert stored["version"] == FORMAT_VERSION
    return stored
