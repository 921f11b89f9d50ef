"""Which masks are tried, and when."""

from collections.abc import Callable

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..._lib import delayed, delayed_flag, log2, lookup
from ._layout import Layout


def round_layout(layout: Layout) -> data.StructLayout:
    """A mask for each unit, and whether these are a frame's `first` and `last` masks."""
    masks = data.ArrayLayout(log2(layout.split.masks), layout.units)
    return data.StructLayout({"masks": masks, "first": 1, "last": 1})


class Sequencer(wiring.Component):
    """Counts through the masks of `layout` for each frame, and keeps frames `period` cycles apart.

    `start`, `ready` and `k` are those of an `ArrivalPort`. The other outputs come one cycle before
    the held terms that they are for: the `round`, its `beat`, `begun` with its first beat, and
    `rows` and `signed` as `FhtPeak` takes them.

    A unit with no mask left tries an earlier one again, which can never win.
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
        early = layout.until_held - 3
        due, k = delayed_flag(m, self.start, early, "due"), delayed(m, self.k, early, "k")

        def of_frame(name: str, function: Callable[[int], int]) -> Value:
            if len({function(each) for each in layout.ks}) == 1:
                return self._of_k(k, function)
            value = self._of_k(k, function)
            kept = Signal(len(value), name=name, reset_less=True)
            with m.If(due):
                m.d.sync += kept.eq(value)
            return kept

        # The first unit's mask, above the beat.
        count = Signal(range((layout.most_rounds - 1) * units * folds + folds), name="count")
        end = of_frame("last_count", lambda k: (layout.rounds(k) - 1) * units * folds + folds - 1)
        active, beat, mask = Signal(name="active"), count[: log2(folds)], count[log2(folds) :]
        m.d.sync += active.eq(due | active & (count != end))
        m.d.sync += count.eq(Mux(due, 0, count + Mux(active, units, 0)))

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
        layout = self._layout
        varies = layout.options.per_frame
        rest = self._of_k(
            self.k, lambda k: (layout.rounds(k) * layout.folds if varies else self._period) - 1
        )
        left, resting = Signal(len(rest), name="left"), Signal(name="resting")
        m.d.sync += left.eq(Mux(self.start, rest, left - resting))
        m.d.sync += resting.eq(Mux(self.start, rest.any(), left[1:].any()))
        m.d.comb += self.ready.eq(~resting)

    def _of_k(self, k: Value, function: Callable[[int], int]) -> Value:
        """A k out of range counts as the nearest."""
        ks = self._layout.ks
        nearest = (min(max(each, ks[0]), ks[-1]) for each in range(1 << len(k)))
        return lookup(k, [int(function(each)) for each in nearest])
