"""The quality figures of a word."""

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model._common import NumberFormat
from .._lib import (
    LogicCounts,
    Pipeline,
    Ring,
    WordPort,
    countdown,
    cycles_for,
    delayed,
    delayed_flag,
    llr_array,
    log2,
    named,
    sum_trees,
    symmetric,
    word_port,
)


def quality_layout(format: NumberFormat, n: int) -> data.StructLayout:
    width = (n * format.limit).bit_length()
    return data.StructLayout({"total": width, "disagreement": width})


def quality_latency(depth: int, n: int, lanes: int) -> int:
    # The fetch and its register, the mask and the tree, and then a cycle for each beat.
    return 2 + cycles_for(depth, 1 + log2(lanes)) + n // lanes


def count_quality(
    counts: LogicCounts, format: NumberFormat, n: int, lanes: int, frames: int
) -> None:
    counts["quality"] += n + lanes * (3 * format.limit.bit_length() + 6)
    counts.add_memory(llr_array(format, lanes).size, (frames + 1) * n // lanes)
    counts.add_memory(quality_layout(format, n).size, frames)
    counts["registers"] += llr_array(format, lanes).size + quality_layout(format, n).size


def count_scored_quality(
    counts: LogicCounts, format: NumberFormat, n: int, lanes: int, frames: int
) -> None:
    size = quality_layout(format, n).size
    counts["quality"] += (lanes - 1) * (format.limit.bit_length() + 2) + 1.5 * size + 25
    counts.add_memory(size // 2, frames)
    counts.add_memory(size, frames)
    counts["registers"] += 2 * size


class Quality(wiring.Component):
    """`quality_figures` of the model, for `n` LLRs in `format` that come `lanes` a beat.

    `push` keeps a beat of `llrs`, with room for `frames` whole frames and a part of the next. Their
    words come on `i`, at least a frame's beats apart. `done` is high with each word's `figures`,
    `latency` cycles later, with `depth` steps of logic between registers.
    """

    push: Signal
    llrs: data.View
    i: WordPort
    done: Signal
    figures: data.View

    def __init__(self, format: NumberFormat, depth: int, n: int, lanes: int, frames: int) -> None:
        self._depth, self._lanes, self._beats, self._frames = depth, lanes, n // lanes, frames
        self.latency = quality_latency(depth, n, lanes)
        inputs = {"push": In(1), "llrs": In(llr_array(format, lanes)), "i": In(word_port(n))}
        super().__init__({**inputs, "done": Out(1), "figures": Out(quality_layout(format, n))})

    def elaborate(self, platform: object) -> Module:
        m, lanes = Module(), self._lanes
        m.submodules.kept = kept = Ring(self.llrs.shape(), (self._frames + 1) * self._beats)
        m.d.comb += [kept.push.eq(self.push), kept.pushed.eq(self.llrs)]
        left = countdown(m, self.i.valid, self._beats - 1, "left")
        m.d.comb += kept.pop.eq(self.i.valid | left.any())
        word = Signal.like(self.i.word, name="word", reset_less=True)
        m.d.sync += word.eq(word.rotate_right(lanes))
        with m.If(self.i.valid):
            m.d.sync += word.eq(self.i.word)

        llrs, bits = delayed(m, kept.popped, 1, "llrs"), delayed(m, word[:lanes], 1, "bits")
        pipe = Pipeline(m, self._depth, 1 + log2(lanes))
        magnitudes = [llrs[z].magnitude for z in range(lanes)]
        against = [
            each & (llrs[z].negative ^ bits[z]).replicate(len(each))
            for z, each in enumerate(magnitudes)
        ]
        totals, against = pipe.step("total", magnitudes), pipe.also("against", against)
        while len(totals) > 1:
            totals, against = (
                pipe.step("total", _sums(totals)),
                pipe.also("against", _sums(against)),
            )

        first = delayed_flag(m, self.i.valid, 2 + pipe.elapsed, "first")
        figures = Signal(self.figures.shape(), name="figures", reset_less=True)
        fields = data.View(self.figures.shape(), Value.cast(figures))
        for figure, part in ((fields.total, totals[0]), (fields.disagreement, against[0])):
            so_far = named(m, figure & (~first).replicate(len(figure)), "so_far")
            m.d.sync += figure.eq(so_far + part)
        m.d.comb += self.figures.eq(figures)
        m.d.comb += self.done.eq(delayed_flag(m, first, self._beats, "done"))
        return m


class ScoredQuality(wiring.Component):
    """`quality_figures` of the model, for words whose correlation is known. It keeps no LLRs.

    `push` takes a beat of `lanes` `llrs` in `format`, and `last` with it ends a frame of up to `n`.
    Up to `frames` may wait. `valid` takes the oldest one's `correlation`, at least `lead` cycles
    after its last beat. `done` is high with its `figures`, `latency` cycles later, with `depth`
    steps of logic between registers.
    """

    push: Signal
    last: Signal
    llrs: data.View
    valid: Signal
    correlation: Signal
    done: Signal
    figures: data.View

    latency = 2

    def __init__(self, format: NumberFormat, depth: int, n: int, lanes: int, frames: int) -> None:
        self._depth, self._frames, self._limit = depth, frames, lanes * format.limit
        self.lead = cycles_for(depth, log2(lanes)) + 2
        ports = {"push": In(1), "last": In(1), "llrs": In(llr_array(format, lanes))}
        ports |= {"valid": In(1), "correlation": In(symmetric(n * format.limit))}
        super().__init__({**ports, "done": Out(1), "figures": Out(quality_layout(format, n))})

    def elaborate(self, platform: object) -> Module:
        m, lanes = Module(), len(self.llrs)
        pipe = Pipeline(m, self._depth, log2(lanes))
        magnitudes = [self.llrs[z].magnitude for z in range(lanes)]
        [part] = sum_trees(pipe, "total", [magnitudes], self._limit)
        closing = delayed_flag(m, self.push & self.last, pipe.elapsed, "closing")
        first = Signal(name="first", init=1)
        total = Signal(len(self.figures.total), name="total", reset_less=True)
        with m.If(delayed_flag(m, self.push, pipe.elapsed, "adding")):
            m.d.sync += first.eq(closing)
            m.d.sync += total.eq((total & (~first).replicate(len(total))) + part)

        m.submodules.totals = totals = Ring(len(total), self._frames)
        m.d.comb += [totals.push.eq(delayed_flag(m, closing, 1, "summed")), totals.pushed.eq(total)]
        m.d.comb += totals.pop.eq(self.valid)
        total = Value.cast(totals.popped)
        against = (total - delayed(m, self.correlation, 1, "correlation"))[1 : len(total) + 1]
        m.d.comb += self.figures.eq(delayed(m, Cat(total, against), 1, "figures"))
        m.d.comb += self.done.eq(delayed_flag(m, self.valid, self.latency, "done"))
        return m


def _sums(values: list[Signal]) -> list[Value]:
    return [a + b for a, b in zip(values[0::2], values[1::2], strict=True)]
