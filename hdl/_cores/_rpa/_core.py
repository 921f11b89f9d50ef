"""The recursive construction: a core of order r feeds its projections to a core of order r - 1."""

from abc import ABC, abstractmethod
from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....model import Design
from ..._blocks._fht import FhtCore
from ..._blocks._repetition import SumCore
from ..._lib._logic import llr_array
from ..._lib._pipeline import burst, delayed, strobe
from ..._lib._storage import Ring
from ._datapath import Datapath
from ._early_exit import EarlyExit
from ._ram_path import RamPath
from ._register_path import RegisterPath
from ._scheduler import Scheduler, of_slot
from ._step_table import Program
from ._timing import FETCH_CYCLES, timing


class Core(wiring.Component, ABC):
    """Decodes one vector for each `start`, which may be high only while `ready` is.

    `entry` names the schedule. The LLRs come in consecutive beats, the first `FETCH_CYCLES` after
    `start`. `valid` marks each decoded `word`, in the order of the starts. Nothing can stall it.
    """

    start: Signal
    ready: Signal
    entry: Any
    llrs: Any
    valid: Signal
    word: Signal

    def __init__(self, design: Design, n: int, beats: int, entry: Any = 0) -> None:
        super().__init__(
            {
                "start": In(1),
                "ready": Out(1),
                "entry": In(entry),
                "llrs": In(llr_array(design, n // beats)),
                "valid": Out(1),
                "word": Out(n),
            }
        )

    @abstractmethod
    def elaborate(self, platform: Any) -> Module: ...


def top_core(design: Design) -> Core:
    times = timing(design)
    if times.top is None or design.schedule is None:
        return LeafCore(design, design.n, times.beats, times.cycles_per_frame)
    return LevelCore(Program(design, times.top, (design.schedule,)))


class LeafCore(Core):
    """Order 1, or order 0: one pass through a pipeline, at most once in `period` cycles."""

    def __init__(self, design: Design, n: int, beats: int, period: int) -> None:
        super().__init__(design, n, beats)
        self._beats, self._period = beats, period
        self._decoder = FhtCore(design, n, beats) if design.r else SumCore(design, beats)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        decoder = self._decoder
        m.submodules["fht" if isinstance(decoder, FhtCore) else "sum"] = decoder
        coming = strobe(m, self.start, FETCH_CYCLES - 1, "coming")
        _, beat = burst(m, coming, self._beats, "input")
        m.d.comb += [decoder.llrs.eq(self.llrs), decoder.beat.eq(beat), self.word.eq(decoder.word)]
        m.d.comb += self.valid.eq(strobe(m, coming, 1 + decoder.latency, "valid"))
        rest = Signal(range(self._period))
        m.d.sync += rest.eq(Mux(self.start, self._period - 1, rest - rest.any()))
        m.d.comb += self.ready.eq(~rest.any())
        return m


class LevelCore(Core):
    """Order 2 and above: a scheduler, a data path, and a queue for vectors between iterations."""

    def __init__(self, program: Program) -> None:
        super().__init__(program.design, program.level.n, program.level.beats, program.entry_layout)
        self._program = program

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        design, level = self._program.design, self._program.level
        exits = EarlyExit(design, level) if level.verdict else None
        m.submodules.scheduler = scheduler = Scheduler(
            self._program,
            exits=bool(level.verdict),
            tag_bits=0 if exits is None else len(exits.tag),
        )
        m.submodules.path = path = self._datapath()
        m.d.comb += [scheduler.start.eq(self.start), scheduler.entry.eq(self.entry)]
        m.d.comb += [path.begin.eq(scheduler.begin), path.job.eq(scheduler.job)]
        m.d.comb += [self.ready.eq(scheduler.ready)]
        m.d.comb += path.llrs.eq(delayed(m, self._next_llrs(m, scheduler, path), 1, "llrs"))

        if exits is None:
            m.d.comb += [self.valid.eq(path.decided & path.final), self.word.eq(path.word)]
            return m
        m.submodules.exits = exits
        m.d.comb += [
            exits.start.eq(self.start),
            scheduler.tag.eq(exits.tag),
            exits.begin.eq(scheduler.begin),
            exits.begin_tag.eq(scheduler.job_tag),
            exits.decided.eq(path.decided),
            exits.final.eq(path.final),
            exits.decision.eq(path.word),
            scheduler.verdict_valid.eq(exits.verdict_valid),
            scheduler.verdict_exit.eq(exits.verdict_exit),
            exits.verdict_taken.eq(scheduler.verdict_taken),
            self.valid.eq(exits.valid),
            self.word.eq(exits.word),
        ]
        return m

    def _datapath(self) -> Datapath:
        program, level = self._program, self._program.level
        if program.inner is not None:
            return RamPath(program, LevelCore(program.inner))
        if level.in_ram:
            return RamPath(
                program, LeafCore(program.design, level.n // 2, level.beats, level.beats)
            )
        return RegisterPath(program)

    def _next_llrs(self, m: Module, scheduler: Scheduler, path: Datapath) -> Value:
        """The input in a job's first slot, and what its last iteration gave in the others."""
        level = self._program.level
        if all(slot.final for slot in level.slots):
            return Value.cast(self.llrs)
        exits = bool(level.verdict)
        vectors = max(1, level.jobs - 1) + exits
        m.submodules.between = between = Ring(
            self.llrs.shape(), vectors * level.beats, drop_words=level.beats if exits else 0
        )
        m.d.comb += [between.push.eq(path.scaled_valid), between.pushed.eq(path.scaled)]
        resumes = scheduler.begin & of_slot(level, scheduler.job.slot, lambda each: each.index > 0)
        following, beat = burst(m, resumes, level.beats, "resuming")
        m.d.comb += between.pop.eq(resumes | (following & ~beat.all()))
        left = scheduler.verdict_taken & scheduler.verdict_exit
        m.d.comb += between.drop.eq(strobe(m, left, 1, "left"))
        return Mux(following, Value.cast(between.popped), Value.cast(self.llrs))
