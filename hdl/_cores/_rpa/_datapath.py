"""What the two data paths of a level have in common: their ports, and the stepper."""

from abc import ABC, abstractmethod
from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..._lib._logic import llr_array, lookup
from ..._lib._pipeline import delayed, strobe
from ._accumulator import Scaler
from ._scheduler import Stepper, of_slot
from ._step_table import Program
from ._timing import FETCH_CYCLES


class Datapath(wiring.Component, ABC):
    """Runs one iteration for each `begin`: projects, decodes the projections and aggregates.

    The LLRs' first beat comes `LEAD` cycles after `begin`. `decided` marks the hard decision
    `word` of every iteration; `scaled_valid` marks the beats of the next iteration's LLRs.
    """

    LEAD = FETCH_CYCLES - 1

    begin: Signal
    job: Any
    llrs: Any
    decided: Signal
    final: Signal
    word: Signal
    scaled_valid: Signal
    scaled: Any

    def __init__(self, program: Program) -> None:
        self._program, self._design, self._level = program, program.design, program.level
        beat = llr_array(program.design, program.level.lanes)
        super().__init__(
            {
                "begin": In(1),
                "job": In(program.entry_layout),
                "llrs": In(beat),
                "decided": Out(1),
                "final": Out(1),
                "word": Out(program.level.n),
                "scaled_valid": Out(1),
                "scaled": Out(beat),
            }
        )

    @abstractmethod
    def elaborate(self, platform: Any) -> Module: ...

    def _add_stepper(self, m: Module, beats: int) -> Stepper:
        """A stepper whose first step comes in the cycle after the last beat of LLRs."""
        m.submodules.stepper = stepper = Stepper(self._program, beats)
        wait = self.LEAD + self._level.beats - Stepper.LATENCY
        m.d.comb += stepper.begin.eq(strobe(m, self.begin, wait, "begin"))
        m.d.comb += stepper.job.eq(delayed(m, self.job, wait, "job"))
        return stepper

    def _add_scaler(self, m: Module, valid: Any, slot: Any, totals: Any) -> None:
        """Scales one beat of totals a cycle, unless the slot is a job's last."""
        level = self._level
        counts = sorted({each.iteration.count for each in level.slots if not each.final})
        if not counts:
            return
        scaler = Scaler(self._design, counts, level.lanes, level.largest_count)
        m.submodules.scaler = scaler
        which = [0 if each.final else counts.index(each.iteration.count) for each in level.slots]
        wanted = valid & of_slot(level, slot, lambda each: not each.final)
        m.d.comb += [scaler.totals.eq(totals), scaler.which.eq(lookup(slot, which))]
        m.d.comb += self.scaled.eq(scaler.llrs)
        m.d.comb += self.scaled_valid.eq(strobe(m, wanted, scaler.latency, "scaled_valid"))
