"""The cost of a design: its work, or the area of the best core that the goal allows for it."""

import math
from bisect import bisect_left
from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction

from ....hdl import SynthResult, timing
from ....hdl._axi import coded_mbps
from ....hdl._synth import estimate_fit
from ....model import Design, InputError
from ....model._design import options_for
from ....model._support import Json
from ..._throughput import mean_work_share, predict_period
from .._goal import Goal

# The values that are tried for the option `units`.
_UNITS = (*(Fraction(1, 1 << k) for k in range(6, 0, -1)), 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 64)


@dataclass(frozen=True, kw_only=True)
class Cost:
    """What one design costs. The core's figures are None if the goal names no device.

    Attributes:
        design: The design, with its core options chosen.
        value: The figure that the goal's objective minimises.
        luts: The core's area.
        mbps: The throughput in coded Mb/s. It is a mean if the goal lets designs stop early.
        worst_mbps: The throughput that holds for any frames.
        latency_us: The latency in microseconds.
        misses: For each limit that the core breaks, the factor by which it does so.
    """

    design: Design
    value: float
    luts: int | None = None
    mbps: float | None = None
    worst_mbps: float | None = None
    latency_us: float | None = None
    misses: dict[str, float]

    @property
    def rank(self) -> tuple[float, ...]:
        """The sort key, best first. Any core within the limits beats all others."""
        excess = sum(map(math.log, self.misses.values()))
        return excess, self.value, self.luts or self.design.bits or 32


def work_of(design: Design, goal: Goal) -> tuple[str, int]:
    """Return the unit in which to show the design's work, and its work for a frame in that unit."""
    if goal.objective != "operations" and design.algorithm.fods_are_alike:
        return "FODs", round(_work(design, goal, "fods"))
    return "operations", round(_work(design, goal, "operations"))


def _work(design: Design, goal: Goal, unit: str) -> float:
    """Return the "fods" or "operations" of a frame. For an adaptive goal, this is their mean."""
    return getattr(design, unit) * (mean_work_share(design, goal._channel) if goal.adaptive else 1)


def cost_of(design: Design, goal: Goal) -> Cost:
    """Return the estimated cost with the design's own core options.

    Raises:
        InputError: If the goal needs a core, and the design has none.
    """
    if goal.device is None:
        return Cost(design=design, value=_work(design, goal, str(goal.objective)), misses={})
    return core_cost(design, goal)


def best_core(design: Design, goal: Goal, held: Collection[str], *, nearby: bool = False) -> Cost:
    """Return the design's cost with the best core options, which are improved one at a time.

    Args:
        design: The design.
        goal: The goal, with its limits on the core.
        held: The names of the options that may not change.
        nearby: Whether to try only the neighbouring values of each option. That is quicker, and
            suffices after a small change to a design whose core was good.

    Raises:
        InputError: If the goal needs a core, and none can be built for the design.
    """
    if goal.device is None:
        return cost_of(design, goal)
    taken = options_for(design.decoder)
    beats = sorted({1 << min(k, design.n.bit_length() - 1) for k in range(3, 11)})
    ladders = {
        "units": _UNITS,
        "llrs_per_beat": beats,
        **design.algorithm.search_space.core_choices,
    }
    ladders = {name: each for name, each in ladders.items() if name in taken and name not in held}
    costs: dict[Design, Cost] = {}
    refusals: list[InputError] = []

    def best_with(*changes: Json) -> Design:
        """Try each of the `changes` on the best core, and return the best of all so far."""
        for change in changes:
            try:
                core = best.replace(**change) if change else best
                costs[core] = costs.get(core) or cost_of(core, goal)
            except InputError as error:
                refusals.append(error)
        return min(costs, key=lambda core: costs[core].rank, default=design)

    best, before = design, None
    while best != before:
        before, best = best, best_with({})
        for name, ladder in ladders.items():
            place = bisect_left(ladder, getattr(best, name))
            values = ladder[max(place - 1, 0) : place + 2] if nearby else ladder
            best = best_with(*({name: value} for value in values))
        pair = ladders.keys() & {"units", "llrs_per_beat"}
        too_slow = best in costs and any("throughput" in each for each in costs[best].misses)
        if too_slow and len(pair) == 2:
            # If the input port and the units limit the throughput equally, both must grow at once.
            best = best_with({name: 2 * getattr(best, name) for name in pair})
        nearby = True
    if not costs:
        raise refusals[0]
    return costs[best]


def core_cost(core: Design, goal: Goal, real: SynthResult | None = None) -> Cost:
    """Return the cost of one core on the goal's device.

    Args:
        core: The design, with its core options.
        goal: The goal, which must name a device.
        real: The result of synthesis, if any. For a figure that it lacks, the area estimate or the
            goal's clock is used.
    """
    assert goal.device and goal.freq
    cycles, fit = timing(core), estimate_fit(core, goal.device.name)
    luts = real.luts if real else fit.area.luts
    mhz = real.fmax_mhz if real and real.fmax_mhz else goal.freq
    period, latency = cycles.cycles_per_frame, cycles.latency_cycles / mhz
    if goal.adaptive and cycles.latency_bounds:
        period, latency = predict_period(core, goal._channel).cycles, cycles.latency_bounds[1] / mhz
    mbps, worst = (coded_mbps(core, each, mhz) for each in (period, cycles.worst_cycles_per_frame))
    load = fit.load
    if real:
        # The tools' verdict replaces that of the estimate, which leaves a safety margin.
        load = 0 if real.fits else max(fit.load, 1.01)
    # A ratio above 1 means that the limit is broken.
    ratios = {
        "device": load,
        "throughput": (goal.min_throughput or 0) / mbps,
        "worst throughput": (goal.min_worst_throughput or 0) / worst,
        "latency": latency / (goal.max_latency or math.inf),
    }
    values = {"luts": luts, "throughput-per-lut": luts / mbps}
    return Cost(
        design=core,
        value=values.get(str(goal.objective)) or _work(core, goal, str(goal.objective)),
        luts=luts,
        mbps=mbps,
        worst_mbps=worst,
        latency_us=latency,
        misses={name: ratio for name, ratio in ratios.items() if ratio > 1},
    )
