"""A warning for a core that a wide input beat makes slower.

The early-stopping ensemble sends each frame round a recirculating pipeline, and tries one group of
permutations in each pass. A wider beat makes the groups smaller, so a hard frame needs more passes
and stays inside for longer. If the reorder buffer fills behind that frame, the input has to wait.
"""

from collections.abc import Iterator

from ...hdl import timing
from ...model import Design
from ...model._common import working_ebn0
from ...model._design import options_for
from ...model._ensemble import MAX_REORDER_DEPTH
from ...model._support import warn
from ._mean import predict_period

# Warn only of a loss above this ratio. A smaller one may come from nothing but where the hard
# frames happen to fall in the sample.
_TOLERANCE = 1.05


def warn_of_wide_beat(design: Design, ebn0: float | None = None) -> None:
    """Warn if fewer LLRs a beat would be faster on average, and name the options that help.

    Args:
        design: A design that has a core.
        ebn0: The Eb/N0 at which to compare, in dB. None stands for where the FER is near 1e-3.
    """
    if not _may_block(design):
        return
    ebn0 = round(working_ebn0(design.code), 1) if ebn0 is None else ebn0

    def cycles(each: Design) -> float:
        return predict_period(each, ebn0).cycles

    now = cycles(design)
    narrower = min(_narrower(design, most_beats=now), key=cycles, default=design)
    best = cycles(narrower)
    if now <= _TOLERANCE * best:
        return
    fixes = [f"--llrs-per-beat {narrower.llrs_per_beat}"]
    if deeper := next((each for each in _deeper(design) if cycles(each) <= best), None):
        fixes.append(f"--reorder-depth {deeper.reorder_depth} for {cycles(deeper):.3g} cycles")
    warn(
        f"{design.llrs_per_beat} LLRs a beat are slower than {narrower.llrs_per_beat} at "
        f"{ebn0:g} dB, a predicted {now:.3g} cycles a frame against {best:.3g}, since the reorder "
        f"buffer fills behind hard frames; give {', or '.join(fixes)}"
    )


def _may_block(design: Design) -> bool:
    """Return whether a full reorder buffer could cost more cycles than beats of half the width.

    For most designs it cannot, and this quick test spares them the simulation.
    """
    times = timing(design)
    if not times.latency_bounds or "reorder_depth" not in options_for(design.decoder):
        return False
    return times.latency_bounds[1] / times.frames_in_flight > 2 * design.core.beats


def _narrower(design: Design, most_beats: float) -> Iterator[Design]:
    """Yield `design` with ever narrower beats, while a frame takes at most `most_beats` of them."""
    while design.llrs_per_beat > 1 and 2 * design.core.beats <= most_beats:
        design = design.replace(llrs_per_beat=design.llrs_per_beat // 2)
        yield design


def _deeper(design: Design) -> Iterator[Design]:
    """Yield `design` with ever deeper reorder buffers, in powers of two."""
    depth = 1 << timing(design).frames_in_flight.bit_length()
    while depth <= MAX_REORDER_DEPTH:
        yield design.replace(reorder_depth=depth)
        depth *= 2
