"""A level's control: which job takes which time slot, and which step comes in which cycle.

The `Scheduler` runs the rounds of time slots that `_timing` describes, and the `Stepper` reads the
steps of one slot from the ROM. The `Gate` answers the input's handshake in the scheduler's place.
"""

from collections.abc import Callable

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..._lib import countdown, delayed, delayed_flag, lookup, named, ready_flag, rom, select
from ._ports import ExitPort, SlotPort, exit_port, slot_port
from ._step_table import StepTable
from ._timing import SHORTEST_SLOT, Level, Slot


def of_slot(level: Level, slot: Value, quantity: Callable[[Slot], int]) -> Value:
    """Return the constant `quantity` of the time slot whose index is on the signal `slot`."""
    return lookup(slot, [int(quantity(each)) for each in level.slots])


class Gate(wiring.Component):
    """Predicts the `ready` of a `Scheduler` whose rounds all have the same length.

    The placer may put the input port and the data path at opposite ends of the chip. The gate is
    small enough to sit beside the port and answer the handshake, while the scheduler runs one cycle
    behind. Then only one wire, between two registers, has to cross the chip.

    Parameters:
        level: The timing of the outermost level, which must have no early exit.

    Ports:
        start: In, 1 bit. High for one cycle when a job starts; allowed only while `ready` is high.
        ready: Out, 1 bit. High in the last cycle of each round, and while the level is idle. It
            comes straight from a register, and falls in the cycle after `start`.
    """

    start: Signal
    ready: Signal

    def __init__(self, level: Level) -> None:
        self._level = level
        super().__init__({"start": In(1), "ready": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        [period] = (each.period for each in self._level.job_timings.values())
        # `recent` has a bit for each of the last few rounds, which is set if the round started a
        # job. The level is `busy` while any such job still needs a round, and then a round begins
        # even if no job starts.
        recent, busy = Signal(self._level.jobs - 1, name="recent"), Signal(name="busy")
        round_begins = named(m, self.start | (self.ready & busy), "round_begins")
        m.d.comb += self.ready.eq(ready_flag(m, round_begins, period, "rested"))
        shifted = Cat(delayed_flag(m, self.start, 1, "started"), recent)[: len(recent)]
        with m.If(delayed_flag(m, round_begins, 1, "round_began")):
            m.d.sync += [recent.eq(shifted), busy.eq(shifted.any())]
        return m


class Scheduler(wiring.Component):
    """Runs a level's rounds of time slots, and tells the data path when a job begins a slot.

    A job's first slot opens in the cycle after `start`, and `o.begin` comes in a slot's second
    cycle. This is a round of two slots, of 3 and 2 cycles, with a skew of 0::

        cycle      0   1   2   3   4   5
        ready      1   .   .   .   .   1
        start      1   .   .   .   .   .
        time slot      |---0---|   |-1-|
        o.begin    .   .   1   .   .   1

    With early exit, each later slot of a job waits for the verdict on the job's previous iteration.
    A slot whose job has exited, or that has no job, is cut to `SHORTEST_SLOT` cycles.

    Parameters:
        table: The level's steps and timing.
        tag_bits: The width of a job's tag. It is 0 without early exit.
        pace: The fewest cycles from one start to the next. A round that starts a job is stretched
            to this length.
        late: Whether `start` comes one cycle late, from behind a `Gate`. If so, `o` makes up for
            that cycle by having no register.

    Ports:
        start: In, 1 bit. High for one cycle when a job starts; allowed only while `ready` is high.
        entry: In, `table.entry_layout`. The job's schedule, valid with `start`.
        ready: Out, 1 bit. High in the last cycle of each round, and while the level is idle.
        o: Out, a `SlotPort`. Begins each time slot that has a job, two cycles after `start` for the
            job's first slot, or one cycle after it if `late`.
        exits: Out, an `ExitPort`. Gives the jobs their tags, and takes a verdict in the first cycle
            of each later slot of a job. It is left open without early exit.
    """

    start: Signal
    entry: data.View
    ready: Signal
    o: SlotPort
    exits: ExitPort

    def __init__(
        self, table: StepTable, tag_bits: int = 0, pace: int = 1, *, late: bool = False
    ) -> None:
        self._level, self._pace, self._late, entry = table.level, pace, late, table.entry_layout
        ports = {"o": Out(slot_port(entry)), "exits": Out(exit_port(tag_bits))}
        super().__init__({"start": In(1), "entry": In(entry), "ready": Out(1), **ports})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        level, slots = self._level, self._level.slots
        slot = Signal(range(len(slots)), name="slot")
        # `opening` is high in a time slot's first cycle, which repeats while the slot waits for a
        # verdict. `closing` is high in its last cycle, and `left` counts down the cycles between.
        opening, closing = Signal(name="opening"), Signal(name="closing")
        left = Signal(range(max(each.duration for each in slots)), name="left")
        ready = Signal(name="ready", init=1)

        # Element i of `present` and of `carried` is about the job that started i rounds ago:
        # whether the job still needs a slot, and what it carries from one slot to the next.
        present = Signal(level.jobs, name="present")
        job_layout = data.StructLayout({"base": len(self.entry.base), "tag": len(self.exits.tag)})
        carried = [
            Signal(job_layout, name=f"job_{age}", reset_less=True) for age in range(level.jobs)
        ]
        # Each slot serves the job of one age. `served` has a 1 at the age of the current slot.
        ages = [each.index * level.skew for each in slots]
        served = Signal(level.jobs, name="served")
        m.d.comb += served.eq(lookup(slot, [1 << age for age in ages]))

        final = of_slot(level, slot, lambda each: each.final)
        occupied = (present & served).any()
        needs_verdict = occupied & of_slot(level, slot, lambda each: level.exits and each.index > 0)
        opens = opening & (~needs_verdict | self.exits.judged)
        works = occupied & ~(needs_verdict & self.exits.leaves)
        cycles = of_slot(level, slot, lambda each: each.duration - SHORTEST_SLOT)
        if level.exits:
            cycles = Mux(works, cycles, 0)
        closes = Mux(opening, opens & (cycles == 0), left == 1)
        # While `offering`, a new round may begin. `moving` goes on to the round's next slot.
        offering, moving = ready, closing
        if self._pace > 1:
            offering = ready & ~countdown(m, self.start, self._pace - 1, "rest").any()
            moving = closing & ~ready
        m.d.comb += [self.exits.taken.eq(opens & needs_verdict), self.ready.eq(offering)]

        m.d.comb += [self.exits.starts.eq(self.start), self.exits.begins.eq(self.o.begin)]
        m.d.sync += closing.eq(closes)
        job = data.View(job_layout, select(slot, [Value.cast(carried[age]) for age in ages]))
        m.d["comb" if self._late else "sync"] += [
            self.o.begin.eq(opens & works),
            self.o.job.slot.eq(slot),
            self.o.job.base.eq(job.base),
            self.exits.slot_tag.eq(job.tag),
        ]
        with m.If(opens):
            m.d.sync += [opening.eq(0), left.eq(cycles)]
            with m.If(final | ~works):
                m.d.sync += present.eq(present & ~served)
        with m.Elif(left != 0):
            m.d.sync += left.eq(left - 1)

        # At the end of a round every job grows one round older. Another round follows at once if a
        # job starts or an earlier job is still present.
        with m.If(closes & final):
            m.d.sync += ready.eq(1)
        with m.If(offering):
            again = self.start | present.any()
            first_slot = lookup(slot, [at - each.index for at, each in enumerate(slots)])
            m.d.sync += [ready.eq(~again), opening.eq(again), present.eq(present << 1 | self.start)]
            m.d.sync += slot.eq(Mux(self.start, self.entry.slot, first_slot))
            m.d.sync += [carried[0].base.eq(self.entry.base), carried[0].tag.eq(self.exits.tag)]
            m.d.sync += [
                older.eq(newer) for older, newer in zip(carried[1:], carried, strict=False)
            ]
        with m.Elif(moving):
            m.d.sync += [slot.eq(slot + 1), opening.eq(1)]
        return m


class Stepper(wiring.Component):
    """Reads the steps of one time slot from the level's ROM, and gives them out one by one.

    The first step comes `LATENCY` cycles after `begin`, and each lasts the slot's `interval`. These
    are two voting steps with an interval of 3 and two beats::

        cycle      0   1   2   3   4   5   6   7   8
        begin      1   .   .   .   .   .   .   .   .
        next_step  .   .   s0  s0  s0  s1  s1  s1  .
        step       .   .   .   s0  s0  s0  s1  s1  s1
        valid      .   .   .   1   1   .   1   1   .
        beat       .   .   .   0   1   .   0   1   .
        ending     .   .   .   1   .   .   1   .   .

    Parameters:
        table: The level's steps and timing.
        beats: The cycles for which each voting step is valid.

    Ports:
        begin: In, 1 bit. High for one cycle to begin a time slot.
        job: In, `table.entry_layout`. The slot and its schedule's base address, valid with `begin`.
        valid: Out, 1 bit. High in the first `beats` cycles of each step that votes.
        beat: Out, a count below `beats`. Numbers the cycles in which `valid` is high.
        step: Out, `table.step_layout`. The current step, held for the whole interval.
        slot: Out, an index into `level.slots`. The time slot that `step` belongs to.
        next_step: Out, `table.step_layout`. The value that `step` will have in the next cycle.
        ending: Out, 1 bit. High one cycle before the last beat of each step that votes.
    """

    LATENCY = 3

    begin: Signal
    job: data.View
    valid: Signal
    beat: Signal
    step: data.View
    slot: Signal
    next_step: data.View
    ending: Signal

    def __init__(self, table: StepTable, beats: int) -> None:
        self._table, self._beats = table, beats
        ports = {"begin": In(1), "job": In(table.entry_layout), "valid": Out(1), "ending": Out(1)}
        ports |= {"beat": Out(range(beats)), "slot": Out(range(len(table.level.slots)))}
        super().__init__(ports | dict.fromkeys(("step", "next_step"), Out(table.step_layout)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        table, level = self._table, self._table.level
        m.submodules.steps = steps = rom(table.step_layout, table.steps)
        read = steps.read_port()
        # `left` counts the steps that follow the current one, and `phase` the cycles within a step.
        slot = Signal.like(self.slot, name="playing")
        left = Signal(range(max(each.steps for each in level.slots)), name="left")
        phase = Signal(range(max(each.interval for each in level.slots)), name="phase")
        address, active = Signal(range(steps.depth), name="address"), Signal(name="active")

        with m.If(self.begin):
            m.d.sync += [active.eq(1), slot.eq(self.job.slot), phase.eq(0)]
            m.d.sync += address.eq(self.job.base + of_slot(level, self.job.slot, table.offset))
            m.d.sync += left.eq(of_slot(level, self.job.slot, lambda each: each.steps - 1))
        with m.Elif(phase != of_slot(level, slot, lambda each: each.interval - 1)):
            m.d.sync += phase.eq(phase + 1)
        with m.Elif(left != 0):
            m.d.sync += [phase.eq(0), left.eq(left - 1), address.eq(address + 1)]
        with m.Else():
            m.d.sync += active.eq(0)

        m.d.comb += read.addr.eq(address)
        # `early` is high in the first `beats` cycles of a step, two cycles ahead of the outputs.
        early = active & ~phase[len(self.beat) :].any()
        voting = delayed_flag(m, early, 1, "early") & read.data.votes
        next_beat = delayed(m, phase[: len(self.beat)], 1, "next_beat")
        m.d.sync += self.valid.eq(voting)
        m.d.comb += [
            self.next_step.eq(read.data),
            self.ending.eq(voting & next_beat.all()),
            self.step.eq(delayed(m, read.data, 1, "step")),
            self.beat.eq(delayed(m, next_beat, 1, "beat")),
            self.slot.eq(delayed(m, slot, 2, "slot")),
        ]
        return m
