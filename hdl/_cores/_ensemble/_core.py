"""The ensemble core: one feed-forward pipeline from the frame register to the best word."""

from amaranth.hdl import Module, Value
from amaranth.lib.wiring import connect, flipped

from ..._lib import delayed_flag
from .._interface import Core
from ._best import BestWord
from ._delays import delay_line
from ._split import completion
from ._timing import Schedule
from ._views import Views


class EnsembleCore(Core):
    """`decode_views` of the model, a frame every `schedule.period` cycles.

    Each word follows its frame's start by `schedule.latency` cycles.
    """

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        super().__init__(schedule.root.format, schedule.root.code.n, schedule.beats)

    def elaborate(self, platform: object) -> Module:
        m, schedule = Module(), self._schedule
        m.submodules.views = views = Views(schedule)
        m.submodules.best = best = BestWord(schedule)
        connect(m, flipped(self.i), views.i)
        connect(m, best.o, flipped(self.o))
        replay = self._replay(m) if schedule.root.replayed else None
        for j in range(schedule.units):
            m.submodules[f"unit{j}"] = unit = completion(schedule.root)
            m.d.comb += [unit.llrs.eq(Value.cast(views.llrs[j])), unit.beat.eq(views.beat)]
            m.d.comb += [best.words[j].eq(unit.word), best.scores[j].eq(unit.score)]
            if replay:
                m.d.comb += unit.late.eq(replay.llrs[j])  # pyright: ignore[reportAttributeAccessIssue]
        to_scores = schedule.issuing + schedule.root.latency
        m.d.comb += best.valid.eq(delayed_flag(m, views.step, to_scores, "scored"))
        return m

    def _replay(self, m: Module) -> Views:
        """The same views again, in time for the words of their projections."""
        waiting = self._schedule.root.waiting
        m.submodules.replay = replay = Views(self._schedule)
        m.d.comb += replay.i.start.eq(delayed_flag(m, self.i.start, waiting, "replaying"))
        m.d.comb += replay.i.llrs.eq(delay_line(m, Value.cast(self.i.llrs), waiting, "beats"))
        return replay
