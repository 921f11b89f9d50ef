"""The cost of a decoder: the best core that the goal allows for it."""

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

_UNITS = (*(Fraction(1, 1 << k) for k in range(6, 0, -1)), 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 64)


@dataclass(frozen=True, kw_only=True)
class Cost:
    """`design` has its core options filled in. The core's figures are None without a device.

    `mbps` is a mean if the goal is adaptive, and `worst_mbps` holds for any frames.
    `misses` gives, for each limit that the core breaks, the factor by which it does.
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
        """Lower is better. A core within the limits beats any that is not."""
        excess = sum(map(math.log, self.misses.values()))
        return excess, self.value, self.luts or self.design.bits or 32


def work_of(design: Design, goal: Goal) -> tuple[str, int]:
    """The unit in which to show a design's work, and how much it is."""
    if goal.objective != "operations" and design.algorithm.fods_are_alike:
        return "FODs", round(_work(design, goal, "fods"))
    return "operations", round(_work(design, goal, "operations"))


def _work(design: Design, goal: Goal, unit: str) -> float:
    return getattr(design, unit) * (mean_work_share(design, goal._channel) if goal.adaptive else 1)


def cost_of(design: Design, goal: Goal) -> Cost:
    """The estimate with the design's own core options. Raises InputError if it has no core."""
    if goal.device is None:
        return Cost(design=design, value=_work(design, goal, str(goal.objective)), misses={})
    return core_cost(design, goal)


def best_core(design: Design, goal: Goal, held: Collection[str], *, nearby: bool = False) -> Cost:
    """The cost with the best core options that are not `held`, found one option at a time.

    `nearby` tries only the next values of each, which is quicker and suits a small change.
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
        if (
            best in costs
            and any("throughput" in each for each in costs[best].misses)
            and len(pair) == 2
        ):
            # Where the input and the units are level, neither helps alone.
            best = best_with({name: 2 * getattr(best, name) for name in pair})
        nearby = True
    if not costs:
        raise refusals[0]
    return costs[best]


def core_cost(core: Design, goal: Goal, real: SynthResult | None = None) -> Cost:
    """The cost of one core, by the estimate and the goal's clock where `real` has no figure."""
    assert goal.device and goal.freq
    cycles, fit = timing(core), estimate_fit(core, goal.device.name)
    luts, mhz = (real or fit.area).luts, (real and real.fmax_mhz) or goal.freq
    period, latency = cycles.cycles_per_frame, cycles.latency_cycles / mhz
    if goal.adaptive and cycles.latency_bounds:
        period, latency = predict_period(core, goal._channel).cycles, cycles.latency_bounds[1] / mhz
    mbps, worst = (coded_mbps(core, each, mhz) for each in (period, cycles.worst_cycles_per_frame))
    ratios = {
        # The tools say whether it fits, in place of the margin left for an estimate.
        "device": (0 if real.fits else max(fit.load, 1.01)) if real else fit.load,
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
