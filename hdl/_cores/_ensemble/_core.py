"""The ensemble core: one feed-forward pipeline from the frame register to the best word."""

from amaranth.hdl import Module, Value
from amaranth.lib.wiring import connect, flipped

from ..._lib import delayed_flag
from .._interface import Core
from ._best import BestWord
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
        for j in range(schedule.units):
            m.submodules[f"unit{j}"] = unit = completion(schedule.root)
            m.d.comb += [unit.llrs.eq(Value.cast(views.llrs[j])), unit.beat.eq(views.beat)]
            m.d.comb += [best.words[j].eq(unit.word), best.scores[j].eq(unit.score)]
        to_scores = schedule.issuing + schedule.root.latency
        m.d.comb += best.valid.eq(delayed_flag(m, views.step, to_scores, "scored"))
        return m
