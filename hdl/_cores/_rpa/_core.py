"""One level of the MFP-RPA core.

The construction is recursive: the core of order r feeds its projections to a core of order r - 1.
"""

from amaranth.hdl import Module, Mux, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, connect, flipped
from amaranth.utils import ceil_log2

from ....model import Code
from ..._lib import Fifo, beat_counter, delayed, delayed_flag
from .._interface import Core
from .._leaf import LeafCore
from ._datapath import Datapath
from ._early_exit import EarlyExit
from ._ram_path import RamPath
from ._register_path import RegisterPath
from ._scheduler import Gate, Scheduler, of_slot
from ._step_table import StepTable


class LevelCore(Core):
    """The core for one order r >= 2: a scheduler, a data path, and a queue between iterations.

    A job's first iteration takes its LLRs from the input. Each later one takes them from the queue,
    where the previous iteration left them::

        i.start --> Scheduler --------------+
                                            v
        i.llrs ---> multiplexer -------> Datapath --> EarlyExit, if any --> o
                        ^                   |
                        +------ queue <-----+ scaled LLRs

    The period and the latency of each plan are in `table.level.job_timings`. With early exit,
    `ExitTiming` bounds them.

    Parameters:
        table: The steps of the schedules that the level runs, with its sizes and timing.
        frames_in_flight: The most frames between their start and their word. Only early exit uses
            this, to size the memory that puts the words back in order.
        spacing: With early exit, the fewest cycles from one word on `o` to the next.
        pace: With early exit, the fewest cycles from one start to the next.

    Ports:
        i: In, a `FramePort` of `level.lanes` LLRs. Starts a job, whose `level.beats` beats follow
            from `FETCH_CYCLES` later.
        entry: In, `table.entry_layout`. The schedule that the job follows, valid with `i.start`.
            The outermost level has one schedule, and its `entry` stays 0.
        o: Out, a `WordPort` of `level.n` bits. Each job's word, in the order of the starts.
    """

    entry: data.View

    def __init__(
        self, table: StepTable, frames_in_flight: int = 1, spacing: int = 1, pace: int = 1
    ) -> None:
        level = table.level
        super().__init__(table.rpa.format, level.n, level.beats, entry=In(table.entry_layout))
        self._table = table
        self._tag_bits = ceil_log2(frames_in_flight) if level.exits else 0
        self._spacing, self._pace = spacing, pace

    def elaborate(self, platform: object) -> Module:
        m = Module()
        table, level = self._table, self._table.level
        scheduler = self._add_scheduler(m)
        m.submodules.path = path = self._datapath()
        connect(m, scheduler.o, path.i)
        m.d.comb += path.llrs.eq(self._llrs(m, scheduler, path))
        if level.exits:
            m.submodules.exits = exits = EarlyExit(
                table.rpa.code,
                table.options.depth,
                level.exit_latency,
                self._tag_bits,
                self._spacing,
            )
            connect(m, scheduler.exits, exits.jobs)
            connect(m, path.o, exits.i)
            connect(m, exits.o, flipped(self.o))
        else:
            m.d.comb += [self.o.valid.eq(path.o.valid), self.o.word.eq(path.o.word)]
        return m

    def _add_scheduler(self, m: Module) -> Scheduler:
        """Add the scheduler, and connect the input's handshake.

        If the outermost level has fixed timing, a `Gate` answers the handshake, and the scheduler
        follows one cycle behind.
        """
        table, level = self._table, self._table.level
        gated = level.m == table.rpa.code.m and not level.exits
        m.submodules.scheduler = scheduler = Scheduler(
            table, self._tag_bits, self._pace, late=gated
        )
        m.d.comb += scheduler.start.eq(delayed_flag(m, self.i.start, 1 if gated else 0, "start"))
        m.d.comb += scheduler.entry.eq(self.entry)
        if gated:
            m.submodules.gate = gate = Gate(level)
            m.d.comb += [gate.start.eq(self.i.start), self.i.ready.eq(gate.ready)]
        else:
            m.d.comb += self.i.ready.eq(scheduler.ready)
        return scheduler

    def _datapath(self) -> Datapath:
        """Return the level's data path, with the decoder of its projections inside."""
        table, level = self._table, self._table.level
        if table.inner is not None:
            return RamPath(table, LevelCore(table.inner))
        if level.in_ram:
            leaf = Code(m=level.m - 1, r=1), table.rpa.format, table.options
            return RamPath(table, LeafCore(*leaf, level.beats, level.beats))
        return RegisterPath(table)

    def _llrs(self, m: Module, scheduler: Scheduler, path: Datapath) -> Value:
        """Return the data path's LLRs: the input in a job's first iteration, else the queue's."""
        level, given = self._table.level, delayed(m, Value.cast(self.i.llrs), 1, "llrs")
        if all(slot.final for slot in level.slots):
            return given
        # A job that exits early leaves a vector in the queue, which must be dropped unread.
        dropped_beats = level.beats if level.exits else 0
        m.submodules.between = between = Fifo(
            self.i.llrs.shape(), level.queue_words, drop_words=dropped_beats
        )
        m.d.comb += [between.push.eq(path.scaled_valid), between.pushed.eq(path.scaled)]
        is_later_iteration = of_slot(level, scheduler.o.job.slot, lambda each: each.index > 0)
        resumes = scheduler.o.begin & is_later_iteration
        popping, _ = beat_counter(m, resumes, level.beats, "resuming")
        exited = scheduler.exits.taken & scheduler.exits.leaves
        m.d.comb += [between.pop.eq(popping), between.drop.eq(delayed_flag(m, exited, 2, "left"))]
        return Mux(delayed(m, popping, 1, "resumed"), Value.cast(between.popped), given)
