"""The quality figures, which tell how well a decoded word agrees with its frame's LLRs.

`total` is the sum of the magnitudes of all LLRs, and `disagreement` is the sum of those whose sign
contradicts the word. `Quality` works them out from the word and a stored copy of the LLRs.
`ScoredQuality` is smaller, for cores that already give the word's correlation.
"""

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model._common import NumberFormat
from .._lib import (
    Fifo,
    LogicCounts,
    Pipeline,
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
    """Return the layout of the two figures, for frames of up to `n` LLRs in `format`."""
    width = (n * format.limit).bit_length()
    return data.StructLayout({"total": width, "disagreement": width})


def quality_latency(depth: int, n: int, lanes: int) -> int:
    """Return the latency of a `Quality` block with these parameters."""
    # Two cycles read and register the stored LLRs. One step picks those that disagree, a tree adds
    # them, and the accumulator takes a cycle for each beat.
    return 2 + cycles_for(depth, 1 + log2(lanes)) + n // lanes


def count_quality(
    counts: LogicCounts, format: NumberFormat, n: int, lanes: int, frames: int
) -> None:
    """Add a `Quality` block with these parameters to the area estimate."""
    counts["quality"] += n + lanes * (3 * format.limit.bit_length() + 6)
    counts.add_memory(llr_array(format, lanes).size, (frames + 1) * n // lanes)
    counts.add_memory(quality_layout(format, n).size, frames)
    counts["registers"] += llr_array(format, lanes).size + quality_layout(format, n).size


def count_scored_quality(
    counts: LogicCounts, format: NumberFormat, n: int, lanes: int, frames: int
) -> None:
    """Add a `ScoredQuality` block with these parameters to the area estimate."""
    size = quality_layout(format, n).size
    counts["quality"] += (lanes - 1) * (format.limit.bit_length() + 2) + 1.5 * size + 25
    counts.add_memory(size // 2, frames)
    counts.add_memory(size, frames)
    counts["registers"] += 2 * size


class Quality(wiring.Component):
    """Stores each frame until its word comes, and then gives the model's `quality_figures`.

    Parameters:
        format: The format of the LLRs.
        depth: The steps of logic between two registers.
        n: The LLRs in a frame.
        lanes: The LLRs in a beat.
        frames: The most whole frames that may wait for their words. There is also room for a part
            of the next frame.

    Ports:
        push: In, 1 bit. High to store the beat on `llrs`. Beats may have gaps between them.
        llrs: In, `lanes` LLRs. Valid with `push`.
        i: In, a `WordPort` of `n` bits. The word of the oldest stored frame. Words must be at least
            `n // lanes` cycles apart.
        done: Out, 1 bit. High for one cycle, `latency` cycles after each word.
        figures: Out, `quality_layout`. The word's figures, valid with `done`.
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
        m.submodules.kept = kept = Fifo(self.llrs.shape(), (self._frames + 1) * self._beats)
        m.d.comb += [kept.push.eq(self.push), kept.pushed.eq(self.llrs)]
        left = countdown(m, self.i.valid, self._beats - 1, "left")
        m.d.comb += kept.pop.eq(self.i.valid | left.any())
        # The word rotates, so that its lowest bits are always those of the beat just read.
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
            totals = pipe.step("total", _sums(totals))
            against = pipe.also("against", _sums(against))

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
    """Gives the model's `quality_figures` for words whose correlation with the LLRs is known.

    The disagreement is (total - correlation) / 2, so the block keeps only each frame's total, and
    none of its LLRs. The latency is 2 cycles.

    Parameters:
        format: The format of the LLRs.
        depth: The steps of logic between two registers.
        n: The most LLRs in a frame.
        lanes: The LLRs in a beat.
        frames: The most frames that may wait for their correlations.

    Ports:
        push: In, 1 bit. High to take the beat on `llrs`. Beats may have gaps between them.
        last: In, 1 bit. High with `push` on a frame's last beat.
        llrs: In, `lanes` LLRs. Valid with `push`. Unused lanes must be 0.
        valid: In, 1 bit. High for one cycle with the correlation of the oldest waiting frame, at
            least `lead` cycles after that frame's last beat.
        correlation: In, signed. Valid with `valid`.
        done: Out, 1 bit. High for one cycle, `latency` cycles after `valid`.
        figures: Out, `quality_layout`. The word's figures, valid with `done`.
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

        m.submodules.totals = totals = Fifo(len(total), self._frames)
        m.d.comb += [totals.push.eq(delayed_flag(m, closing, 1, "summed")), totals.pushed.eq(total)]
        m.d.comb += totals.pop.eq(self.valid)
        total = Value.cast(totals.popped)
        against = (total - delayed(m, self.correlation, 1, "correlation"))[1 : len(total) + 1]
        m.d.comb += self.figures.eq(delayed(m, Cat(total, against), 1, "figures"))
        m.d.comb += self.done.eq(delayed_flag(m, self.valid, self.latency, "done"))
        return m


def _sums(values: list[Signal]) -> list[Value]:
    """Return the sums of neighbouring values: one layer of an adder tree."""
    return [a + b for a, b in zip(values[0::2], values[1::2], strict=True)]
