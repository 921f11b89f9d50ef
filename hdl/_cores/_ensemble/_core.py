"""The ensemble core: one feed-forward pipeline from the frame register to the best word."""

from collections.abc import Iterator

from amaranth.hdl import Module, Value
from amaranth.lib.wiring import connect, flipped

from ..._lib import FramePort, delayed_flag
from .._interface import Core
from ._best import BestWord
from ._delays import delay_line
from ._split import completion
from ._timing import ViewTiming
from ._views import Views


class EnsembleCore(Core):
    """Decodes every permutation of each frame, as the model's `decode_views` does.

    Each unit is the recursive decoder of one permutation::

        i --> Views -+-> unit 0 -+-> BestWord --> o
                     +-> unit 1 -+

    Parameters:
        timing: The core's sizes and latencies.

    Ports:
        i: In, a `FramePort`. Takes a frame in `timing.beats` beats, at most once in `timing.period`
            cycles.
        o: Out, a `WordPort` of n bits. The best word, `timing.latency` cycles after `i.start`.
    """

    def __init__(self, timing: ViewTiming) -> None:
        self._timing = timing
        super().__init__(timing.root.format, timing.root.code.n, timing.beats)

    def elaborate(self, platform: object) -> Module:
        m, timing = Module(), self._timing
        m.submodules.views = views = Views(timing)
        m.submodules.best = best = BestWord(timing)
        connect(m, flipped(self.i), views.i)
        connect(m, best.o, flipped(self.o))
        for j, (word, score) in enumerate(add_units(m, timing, views, self.i)):
            m.d.comb += [best.words[j].eq(word), best.scores[j].eq(score)]
        to_scores = timing.issue_cycles + timing.root.latency
        m.d.comb += best.valid.eq(delayed_flag(m, views.step, to_scores, "scored"))
        return m


def add_units(
    m: Module, timing: ViewTiming, views: Views, frames: FramePort
) -> Iterator[tuple[Value, Value]]:
    """Add the units to `m`, and yield each one's word and score. Read the iterator to its end.

    Args:
        m: The core's module.
        timing: The pipeline's sizes and latencies.
        views: The block that gives the units their permutations.
        frames: The port that feeds `views`. If the root is replayed, it also feeds a second
            `Views`.
    """
    replay = _replay(m, timing, frames) if timing.root.replayed else None
    for j in range(timing.units):
        m.submodules[f"unit{j}"] = unit = completion(timing.root)
        m.d.comb += [unit.llrs.eq(Value.cast(views.llrs[j])), unit.beat.eq(views.beat)]
        yield unit.word, unit.score
        if replay:
            m.d.comb += unit.late.eq(replay.llrs[j])  # pyright: ignore[reportAttributeAccessIssue]


def _replay(m: Module, timing: ViewTiming, frames: FramePort) -> Views:
    """Add and return a second `Views`, which gives the same permutations again, later.

    They come just when the words of their projections are ready.
    """
    waiting = timing.root.pairs_to_flips
    m.submodules.replay = replay = Views(timing)
    m.d.comb += replay.i.start.eq(delayed_flag(m, frames.start, waiting, "replaying"))
    m.d.comb += replay.i.llrs.eq(delay_line(m, Value.cast(frames.llrs), waiting, "beats"))
    return replay
