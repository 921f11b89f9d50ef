"""The base class of a level's two data paths: their ports, and the parts that both contain.

`RegisterPath` keeps a whole vector of LLRs in registers, and `RamPath` keeps it in RAM.
"""

from abc import ABC, abstractmethod

from amaranth.hdl import Module, Signal, Value, ValueLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..._lib import FETCH_CYCLES, delayed, delayed_flag, llr_array, lookup
from ._accumulator import Scaler
from ._ports import DecisionPort, SlotPort, decision_port, slot_port
from ._scheduler import Stepper, of_slot
from ._step_table import StepTable


class Datapath(wiring.Component, ABC):
    """Runs one iteration in each time slot: projects, decodes the projections and adds the votes.

    This is the start of a time slot whose vector has four beats::

        cycle    0   1   2   3   4   5   6
        i.begin  1   .   .   .   .   .   .
        llrs     .   .   b0  b1  b2  b3  .
        step     .   .   .   .   .   .   first

    The fields `decided` and `scaled` of each `Slot` give the latencies. They count from the slot's
    first cycle, which is the cycle before `i.begin`.

    Parameters:
        table: The level's steps, with its sizes, its timing and the decoder's options.

    Ports:
        i: In, a `SlotPort`. Begins a time slot, and names the iteration to run.
        llrs: In, `level.lanes` LLRs. The iteration's input, in `level.beats` consecutive cycles
            from `LEAD` cycles after `i.begin`.
        o: Out, a `DecisionPort` of `level.n` bits. The hard decision of a job's last iteration, or
            with early exit of every iteration, in the slot's cycle `decided`.
        scaled_valid: Out, 1 bit. High with each beat on `scaled`.
        scaled: Out, `level.lanes` LLRs. The next iteration's input, in consecutive beats from the
            slot's cycle `scaled`. A job's last iteration gives none.
    """

    LEAD = FETCH_CYCLES - 1

    i: SlotPort
    llrs: data.View
    o: DecisionPort
    scaled_valid: Signal
    scaled: data.View

    def __init__(self, table: StepTable) -> None:
        self._table, self._level = table, table.level
        self._rpa, self._options = table.rpa, table.options
        beat = llr_array(table.rpa.format, table.level.lanes)
        ports = {"i": In(slot_port(table.entry_layout)), "o": Out(decision_port(table.level.n))}
        super().__init__(ports | {"llrs": In(beat), "scaled_valid": Out(1), "scaled": Out(beat)})

    @abstractmethod
    def elaborate(self, platform: object) -> Module: ...

    def _add_stepper(self, m: Module, beats: int) -> Stepper:
        """Add the stepper, so that its first step comes in the cycle after the last beat of LLRs.

        Each step is valid for `beats` cycles.
        """
        m.submodules.stepper = stepper = Stepper(self._table, beats)
        wait = self.LEAD + self._level.beats - Stepper.LATENCY
        m.d.comb += stepper.begin.eq(delayed_flag(m, self.i.begin, wait, "begin"))
        m.d.comb += stepper.job.eq(delayed(m, self.i.job, wait, "job"))
        return stepper

    def _announce_decision(self, m: Module, ending: Value, slot: Value) -> None:
        """Drive `o.valid` and `o.final`, two cycles after the flag `ending`.

        `ending` is high once for each iteration, and `slot` then holds that iteration's time slot.
        """
        final = of_slot(self._level, slot, lambda each: each.final)
        wanted = ending if self._level.exits else ending & final
        m.d.comb += self.o.valid.eq(delayed_flag(m, wanted, 2, "decided"))
        m.d.comb += self.o.final.eq(delayed(m, final, 2, "final"))

    def _add_scaler(self, m: Module, valid: Value, slot: Value, totals: ValueLike) -> None:
        """Add the scaler that turns each beat of `totals` into a beat on `scaled`.

        `valid` marks the beats, and `slot` names their time slot one cycle earlier. The totals of a
        job's last iteration are not passed on, so a plan of one iteration needs no scaler.
        """
        level = self._level
        counts = sorted({each.iteration.count for each in level.slots if not each.final})
        if not counts:
            return
        scaler = Scaler(self._rpa, self._options.depth, counts, level.lanes, level.largest_count)
        m.submodules.scaler = scaler
        which = [0 if each.final else counts.index(each.iteration.count) for each in level.slots]
        wanted = valid & delayed(m, of_slot(level, slot, lambda each: not each.final), 1, "goes_on")
        m.d.comb += [scaler.totals.eq(totals), scaler.which.eq(lookup(slot, which))]
        m.d.comb += self.scaled.eq(scaler.llrs)
        m.d.comb += self.scaled_valid.eq(delayed_flag(m, wanted, scaler.latency, "scaled_valid"))
