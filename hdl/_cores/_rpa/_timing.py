"""The MFP-RPA core's static schedule: what happens in which cycle.

The RTL, the area estimate and the reports all read these figures. They use the following words:

- A *level* is the hardware for one order r >= 2.
- A *job* is one vector of LLRs for a level to decode. The outermost level's jobs are frames, and an
  inner level's jobs are the projections of the level above.
- A *beat* is the part of a vector that moves between two blocks in one cycle. At every level a
  vector takes the same number of consecutive beats.
- A *unit* is the hardware that decodes one projection at a time. The order-2 level has as many as
  the option `units` says. If that is a fraction, the level has one *folded* unit, which is narrower
  and takes several cycles for each projection.
- A *step* starts one projection on each of a level's units. (A "step of logic" is something else:
  the measure by which `Pipeline` places its registers.)
- A *time slot* is the time in which a level starts all steps of one iteration of one job.
- A *round* is a sequence of time slots, one for each iteration of the plan.
- The *skew* is the number of rounds by which a job's iteration is delayed against its previous one.
  A job that takes slot 0 of one round takes slot j of the round `j * skew` later.

An iteration needs the result of the previous one, which takes many cycles to leave the pipeline.
With a skew of 0, each slot is stretched until its result is back. With a larger skew, the slots of
one round serve different jobs, so the units have work in the meantime. Here the jobs A, B and C
take three iterations each, with a skew of 1::

    round      |     0     |     1     |     2     |     3     |     4     |
    time slot  | 0 | 1 | 2 | 0 | 1 | 2 | 0 | 1 | 2 | 0 | 1 | 2 | 0 | 1 | 2 |
    job        | A |   |   | B | A |   | C | B | A |   | C | B |   |   | C |
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from amaranth.utils import ceil_log2

from ....model import Code, Iteration, Plan
from ....model._common import CoreOptions
from ....model._rpa import Rpa
from ..._blocks import projection_latency
from ..._codes import code_logic
from ..._lib import FETCH_CYCLES, log2
from .._leaf import leaf_latency
from ._accumulator import accumulator_latency, scaler_latency
from ._network import network_latency, pair_routing

# The scheduler needs one cycle to open a time slot and another to close it.
SHORTEST_SLOT = 2

# Wider beats and more frames in flight cost area. So `best_level` takes the first choice that keeps
# the FOD units busy for this share of the cycles, or that reaches this share of the best
# throughput.
_GOOD_UTILISATION = 0.95
_GOOD_AGAINST_BEST = 0.97
_LARGEST_SKEW = 24


@dataclass(frozen=True)
class JobTiming:
    """How often a core takes jobs of one plan, and how long they last, in cycles from a start."""

    period: int
    """The cycles until the next job of the same plan may start. Any multiple is allowed too."""
    busy: int
    """The cycles after which a job of any plan may start, in any cycle."""
    latency: int
    """The cycles until the decoded word is out."""


@dataclass(frozen=True)
class Slot:
    """The time slot of one iteration of one plan. Times are in cycles from the slot's first."""

    plan: Plan
    """The plan that the iteration belongs to."""
    index: int
    """The iteration's number in that plan, from 0."""
    waits: int
    """The idle steps at the start, so that a short iteration outlasts the beats of a vector.
    """
    steps: int
    """All steps: the idle ones, the projections, and one for the own LLRs if `own_weight` is set.
    """
    interval: int
    """The cycles from one step to the next."""
    duration: int
    """The cycles until the next time slot begins."""
    decided: int
    """The cycle in which the iteration's hard decision is out."""
    scaled: int
    """The cycle in which the first beat of the next iteration's LLRs is out."""

    @property
    def iteration(self) -> Iteration:
        """The iteration that runs in this time slot."""
        return self.plan.iterations[self.index]

    @property
    def final(self) -> bool:
        """Whether this is the last iteration of its plan."""
        return self.index == len(self.plan.iterations) - 1


@dataclass(frozen=True)
class PathLatency:
    """The latencies along a level's data path, in cycles."""

    issue: int
    """From a step to the first beat of its projection at the inner decoder."""
    retire: int
    """From the inner decoder's word to the votes at the accumulator's input."""
    accumulate: int
    """From an iteration's last votes to its totals."""
    decide: int
    """From the first beat of the totals to the hard decision."""
    scale: int
    """From the first beat of the totals to the first beat of the next iteration's LLRs."""
    partner: int
    """Through the network that brings each position its partner's LLR."""


@dataclass(frozen=True)
class Level:
    """The sizes and the schedule of the level for one order r >= 2, for all plans that it runs.

    The outermost level runs one plan. An inner level runs one for each iteration above it, unless
    those plans are equal.
    """

    m: int
    """The level decodes vectors of 2^m LLRs."""
    beats: int
    """The cycles in which a vector moves from one block to the next."""
    in_ram: bool
    """Whether the LLRs stay in RAM and are read a beat a cycle, or are all in registers."""
    units: int
    """The projections that one step starts."""
    skew: int
    """The rounds by which each iteration of a job is delayed against its previous iteration."""
    path: PathLatency
    """The latencies along the data path."""
    slots: tuple[Slot, ...]
    """The time slots of all plans, one plan after the other."""
    job_timings: dict[Plan, JobTiming]
    """The timing of this level's jobs, for each plan."""
    inner: "Level | None"
    """The level that decodes the projections. None at order 2, where FODs decode them."""
    inner_timings: dict[Plan, JobTiming]
    """The timing of the inner decoder, for each inner plan. An FOD has the empty plan."""
    exit_latency: int
    """The cycles from a hard decision to its verdict at the scheduler, or 0 without early exit."""

    @property
    def n(self) -> int:
        """The LLRs in a vector."""
        return 1 << self.m

    @property
    def lanes(self) -> int:
        """The LLRs in a beat."""
        return self.n // self.beats

    @property
    def largest_count(self) -> int:
        """The most projections in any one iteration."""
        return max(slot.iteration.count for slot in self.slots)

    @property
    def jobs(self) -> int:
        """The most jobs that are between their first and their last time slot at once."""
        return max(slot.index for slot in self.slots) * self.skew + 1

    @property
    def exits(self) -> bool:
        """Whether jobs may exit early. Only those of the outermost level can."""
        return self.exit_latency > 0

    @property
    def queue_words(self) -> int:
        """The most beats of LLRs that wait between one iteration and the next."""
        vectors = max(1, self.jobs - 1) + (1 if self.exits else 0)
        return vectors * self.beats

    @property
    def overhang(self) -> int:
        """The most cycles by which a hard decision comes after the end of its time slot."""
        return max(0, *(slot.decided - slot.duration for slot in self.slots))

    @property
    def bank_bits(self) -> int:
        """The address bits that choose a bank of the RAM path's memory. A bank holds one vector.

        A vector must stay until its last votes are in, while later time slots already write theirs.
        """
        shortest_slot = min(slot.duration for slot in self.slots)
        later_vectors = math.ceil(self.overhang / shortest_slot)
        return max(1, ceil_log2(1 + later_vectors))

    @property
    def to_votes(self) -> int:
        """On the register path, the cycles from a step to its votes at the accumulator's input."""
        fht = self.inner_timings[Plan()].latency - FETCH_CYCLES
        return self.path.issue + fht + self.path.retire

    @property
    def to_partners(self) -> int:
        """On the register path, the cycles from a step to the reading of its voting LLRs."""
        return self.to_votes - self.path.partner

    # The levels in `timing(design).levels` were released with these names, so they must stay.
    rhythms = property(lambda self: self.job_timings)
    inner_rhythms = property(lambda self: self.inner_timings)
    verdict = property(lambda self: self.exit_latency)


def best_level(rpa: Rpa, options: CoreOptions, shortest: int) -> Level:
    """Return the outermost level, with the narrowest beats and least skews that keep it busy.

    Args:
        rpa: The decoder.
        options: The core's options.
        shortest: The fewest cycles from one frame to the next that the wrapper's ports allow.
    """

    def period(level: Level) -> int:
        return level.job_timings[rpa.plan].period

    def build(beats: int, outer_skew: int, skew: int) -> Level:
        return _level(rpa, options, rpa.code.m, [rpa.plan], beats, (outer_skew, skew), shortest)

    periods = {choice: period(build(*choice)) for choice in _choices(rpa, options)}
    ideal_period = rpa.fods / options.units
    good_period = max(ideal_period / _GOOD_UTILISATION, min(periods.values()) / _GOOD_AGAINST_BEST)
    beats, outer_skew, skew = next(each for each in periods if periods[each] <= good_period)
    return build(beats, outer_skew, skew) if rpa.interleave else build(beats, 0, 0)


def _choices(rpa: Rpa, options: CoreOptions) -> Iterator[tuple[int, int, int]]:
    """Yield each (beats, skew of the outer levels, skew of the order-2 level), cheapest first."""
    fold = options.units.denominator
    most_beats = rpa.code.n >> rpa.code.r - 1
    all_beats = [most_beats >> halvings for halvings in range(log2(most_beats) + 1)]
    for beats in [fold] if _folds_in_ram(rpa, options) else all_beats:
        for outer_skew in range(2 if rpa.code.r > 2 else 1):
            for skew in range(_LARGEST_SKEW + 1 if rpa.code.r == 2 else 4):
                yield beats, outer_skew, skew


def _folds_in_ram(rpa: Rpa, options: CoreOptions) -> bool:
    """Return whether the order-2 level keeps its LLRs in RAM, as it does when folded.

    Cyclic selection is the exception. A cyclic shift scatters each beat over the whole vector, so
    there the LLRs stay in registers.
    """
    return options.units < 1 and rpa.select != "cyclic"


def _level(
    rpa: Rpa,
    options: CoreOptions,
    m: int,
    plans: list[Plan],
    beats: int,
    skews: tuple[int, int],
    shortest: int,
) -> Level:
    """Return the level that runs `plans` on 2^m LLRs, with all levels below it.

    `skews` holds the skew of the outer levels and that of the order-2 level. A round lasts at least
    `shortest` cycles.
    """
    inner_plans = list(dict.fromkeys(each.inner for plan in plans for each in plan.iterations))
    fold = options.units.denominator
    if inner_plans[0].iterations:
        inner = _level(rpa, options, m - 1, inner_plans, beats, skews, 0)
        inner_timings, skew, units, in_ram = inner.job_timings, skews[0], 1, True
    else:
        fod = JobTiming(fold, fold, leaf_latency(Code(m=m - 1, r=1), rpa.format, options, fold))
        inner, inner_timings, skew = None, {Plan(): fod}, skews[1]
        units, in_ram = options.units.numerator, _folds_in_ram(rpa, options)
    path = _ram_path(rpa, options, m, beats) if in_ram else _register_path(rpa, options, m, units)
    exits = rpa.early_exit and m == rpa.code.m
    checking = code_logic(rpa.code, options.depth).check_latency
    # A verdict must not reach the scheduler before the next iteration's LLRs are out.
    exit_latency = max(checking + 1, path.scale - path.decide) if exits else 0
    # The cycles from an iteration's totals until its job may take the next time slot.
    to_next_slot = path.decide + exit_latency if exits else path.scale
    own_steps = 1 if rpa.own_weight else 0

    slots, job_timings = [], {}
    for plan in plans:
        unpadded, results_back = [], []
        for index, iteration in enumerate(plan.iterations):
            decoder = inner_timings[iteration.inner]
            voting_steps = math.ceil(iteration.count / units) + own_steps
            steps = max(voting_steps, math.ceil(beats / decoder.period))
            first_to_last_step = (steps - 1) * decoder.period
            # The first step comes FETCH_CYCLES + beats into the slot, after the last beat of LLRs.
            # The inner decoder's latency already counts those FETCH_CYCLES.
            step_to_totals = path.issue + decoder.latency + path.retire + path.accumulate
            totals_out = beats + first_to_last_step + step_to_totals
            results_back.append(totals_out + to_next_slot)
            unpadded.append(
                Slot(
                    plan=plan,
                    index=index,
                    waits=steps - voting_steps,
                    steps=steps,
                    interval=decoder.period,
                    duration=max(SHORTEST_SLOT, first_to_last_step + decoder.busy),
                    decided=totals_out + path.decide,
                    scaled=totals_out + path.scale,
                )
            )
        durations = _padded([slot.duration for slot in unpadded], results_back, skew, shortest)
        slots += [replace(slot, duration=durations[slot.index]) for slot in unpadded]
        period, later_rounds = sum(durations), (len(durations) - 1) * skew
        # A job's first time slot begins in the cycle after its start.
        to_last_slot = 1 + later_rounds * period + sum(durations[:-1])
        job_timings[plan] = JobTiming(
            period=period,
            busy=(later_rounds + 1) * period,
            latency=to_last_slot + slots[-1].decided,
        )
    return Level(
        m=m,
        beats=beats,
        in_ram=in_ram,
        units=units,
        skew=skew,
        path=path,
        slots=tuple(slots),
        job_timings=job_timings,
        inner=inner,
        inner_timings=inner_timings,
        exit_latency=exit_latency,
    )


def _padded(durations: list[int], results_back: list[int], skew: int, shortest: int) -> list[int]:
    """Return `durations`, stretched so that each result is back before its job's next time slot.

    `results_back` has the cycle of each slot in which that slot's result is back. Without a skew,
    each slot waits for its own result. With a skew, the round as a whole must be long enough, and
    its last slot takes the padding. The same goes for a round that is below `shortest` cycles.
    """
    waits = [
        ready - duration for ready, duration in zip(results_back, durations[:-1], strict=False)
    ]
    if skew == 0:
        durations = [each + max(0, wait) for each, wait in zip(durations, [*waits, 0], strict=True)]
    elif waits:
        shortest = max(shortest, math.ceil(max(waits) / skew))
    return [*durations[:-1], durations[-1] + max(0, shortest - sum(durations))]


def _register_path(rpa: Rpa, options: CoreOptions, m: int, units: int) -> PathLatency:
    """Return the latencies of a `RegisterPath` for 2^m LLRs."""
    routed = rpa.select != "cyclic"
    gathering = network_latency(options.depth, pair_routing(rpa, m), 1 << m)
    # Cyclic selection needs no network, but a folded unit takes a cycle to select each beat's
    # pairs.
    selecting = 1 if options.units < 1 else 0
    pairing = gathering if routed else selecting
    return PathLatency(
        issue=pairing + projection_latency(rpa.format, options.depth),
        retire=network_latency(options.depth, "unpair", 1 << m) if routed else 0,
        accumulate=accumulator_latency(rpa, options.depth, units),
        decide=1,
        scale=1 + scaler_latency(options.depth),
        partner=network_latency(options.depth, "partner", 1 << m) if routed else 0,
    )


def _ram_path(rpa: Rpa, options: CoreOptions, m: int, beats: int) -> PathLatency:
    """Return the latencies of a `RamPath` for 2^m LLRs."""
    lanes = (1 << m) // beats
    unpair = network_latency(options.depth, "unpair", lanes * min(2, beats))
    partner = network_latency(options.depth, "partner", lanes)
    pairing = network_latency(options.depth, pair_routing(rpa, m), lanes)
    # A read takes three cycles: the address register, the RAM, and a register behind the RAM.
    reading = 3
    return PathLatency(
        issue=reading + pairing + projection_latency(rpa.format, options.depth),
        # One more cycle goes on looking up the step that the inner core's word belongs to.
        retire=1 + reading + max(unpair, partner),
        accumulate=accumulator_latency(rpa, options.depth, 1),
        decide=beats,
        scale=scaler_latency(options.depth),
        partner=partner,
    )
