"""The block that decides which masks are tried on a frame, and when."""

from collections.abc import Callable

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..._lib import delayed, delayed_flag, log2, lookup
from ._layout import Layout


def round_layout(layout: Layout) -> data.StructLayout:
    """Return the layout of a round: each unit's mask, and flags for the first and last round."""
    masks = data.ArrayLayout(log2(layout.split.masks), layout.units)
    return data.StructLayout({"masks": masks, "first": 1, "last": 1})


class Sequencer(wiring.Component):
    """Counts through the masks for each frame, and keeps the frames' starts far enough apart.

    A frame's rounds begin `layout.until_held - 1` cycles after its `start`, which is one cycle
    before its terms are held. Each round takes `layout.folds` cycles. A unit that has no mask left
    tries an earlier mask again, which cannot change the result.

    Parameters:
        layout: The arrangement of the core.
        period: The fewest cycles between two starts. Where each frame brings its own k, the
            frame's own rounds set that time instead.

    Ports:
        start: In, 1 bit. High for one cycle when a frame starts; allowed only while `ready` is
            high.
        ready: Out, 1 bit. High while a frame may start.
        k: In, the frame's number of message bits, read with `start`. It has no bits if k is fixed.
        round: Out, `round_layout(layout)`. Valid in every cycle of a round.
        beat: Out, `range(layout.folds)`. The cycle within the round.
        begun: Out, 1 bit. High in the first cycle of each round.
        rows: Out, a bit for each stage of the FHT. The bits of a coefficient's index that this
            frame's k uses, as `FhtPeak` takes them. Valid with `round`.
        signed: Out, 1 bit. High if the largest magnitude wins, and low if the largest value does.
            Valid with `round`.
    """

    start: Signal
    ready: Signal
    k: Signal
    round: data.View
    beat: Signal
    begun: Signal
    rows: Signal
    signed: Signal

    def __init__(self, layout: Layout, period: int) -> None:
        self._layout, self._period = layout, period
        k = layout.largest_stated_k.bit_length()
        ports = {"start": In(1), "ready": Out(1, init=1), "k": In(k)}
        ports |= {"round": Out(round_layout(layout)), "beat": Out(range(layout.folds))}
        ports |= {"begun": Out(1), "rows": Out(log2(layout.split.points)), "signed": Out(1)}
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m, layout = Module(), self._layout
        folds, units, search = layout.folds, layout.units, layout.split.search
        self._pace(m)
        # The counter and the output registers take two cycles, and the outputs lead by one more.
        early = layout.until_held - 3
        due, k = delayed_flag(m, self.start, early, "due"), delayed(m, self.k, early, "k")

        def of_frame(name: str, function: Callable[[int], int]) -> Value:
            """Return `function` of the frame's k, held for the frame unless it is a constant."""
            if len({function(each) for each in layout.ks}) == 1:
                return self._of_k(k, function)
            value = self._of_k(k, function)
            kept = Signal(len(value), name=name, reset_less=True)
            with m.If(due):
                m.d.sync += kept.eq(value)
            return kept

        # The lower bits of `count` are the beat, and the upper bits are the first unit's mask.
        count = Signal(range((layout.most_rounds - 1) * units * folds + folds), name="count")
        end = of_frame("last_count", lambda k: (layout.rounds(k) - 1) * units * folds + folds - 1)
        active, beat, mask = Signal(name="active"), count[: log2(folds)], count[log2(folds) :]
        m.d.sync += active.eq(due | active & (count != end))
        m.d.sync += count.eq(Mux(due, 0, count + Mux(active, units, 0)))

        # The number of masks is a power of two, so ANDing with `allowed` wraps a spare unit round.
        allowed = of_frame("allowed", lambda k: search(k).masks - 1)
        width = log2(layout.split.masks)
        masks = (Cat((mask + unit) & allowed, Cat([0] * width))[:width] for unit in range(units))
        now = Cat(*masks, ~mask.any(), mask == end[log2(folds) :])
        m.d.comb += [
            self.round.eq(delayed(m, now, 1, "round")),
            self.beat.eq(delayed(m, beat, 1, "beat")),
            self.begun.eq(delayed_flag(m, active & ~beat.any(), 1, "begun")),
            self.rows.eq(delayed(m, of_frame("rows", lambda k: search(k).points - 1), 1, "rows")),
            self.signed.eq(delayed(m, of_frame("sign", lambda k: search(k).signed), 1, "sign")),
        ]
        return m

    def _pace(self, m: Module) -> None:
        """Hold `ready` low after each start, until the next frame may start."""
        layout = self._layout

        def period(k: int) -> int:
            return layout.rounds(k) * layout.folds if layout.options.per_frame else self._period

        rest = self._of_k(self.k, lambda k: period(k) - 1)
        left, resting = Signal(len(rest), name="left"), Signal(name="resting")
        m.d.sync += left.eq(Mux(self.start, rest, left - resting))
        m.d.sync += resting.eq(Mux(self.start, rest.any(), left[1:].any()))
        m.d.comb += self.ready.eq(~resting)

    def _of_k(self, k: Value, function: Callable[[int], int]) -> Value:
        """Return `function` of `k`, from a table. A k out of range counts as the nearest."""
        ks = self._layout.ks
        nearest = (min(max(each, ks[0]), ks[-1]) for each in range(1 << len(k)))
        return lookup(k, [int(function(each)) for each in nearest])
