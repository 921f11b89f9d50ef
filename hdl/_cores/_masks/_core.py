"""The masks core's RTL: the sums of repeats, a masker and an FHT for each unit, and a search."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ..._blocks import FhtPeak
from ..._lib import (
    ArrivalPort,
    MessagePort,
    Pipeline,
    arrival_port,
    delayed,
    delayed_flag,
    long_delay,
    message_port,
    named,
)
from .._core import AnyCore
from ._layout import Layout
from ._masker import Masker
from ._repeats import Repeats
from ._sequencer import Sequencer, round_layout


class _Candidate(NamedTuple):
    """A `message` and its `key`. The larger key wins, and the earlier candidate wins a tie."""

    key: Value
    message: Value


class MaskCore(AnyCore):
    """Finds each frame's most likely message, as the model's `best_messages` does, and its score.

    The core takes beats as they arrive and keeps only their sums. Nothing can stall it, and a reset
    empties it. Where each frame brings its own size, a frame of a size out of range gives some
    result and harms no other frame.

    Parameters:
        layout: The code, the number format and the options, and the arrangement that follows.
        period: The fewest cycles between two frames' starts. Where each frame brings its own k, the
            period follows from that k instead, and is shorter for a k with fewer masks.

    Ports:
        i: In, an `ArrivalPort` of `llrs_per_beat` LLRs a beat. `i.k` has bits only where each frame
            brings its own k.
        o: Out, a `MessagePort`: the message, and its codeword's correlation with the LLRs. Valid
            `layout.latency(k)` cycles after `i.start`, in the order in which the frames came.
    """

    i: ArrivalPort
    o: MessagePort

    def __init__(self, layout: Layout, period: int) -> None:
        self._layout, self._period = layout, period
        code, format = layout.algorithm.code, layout.algorithm.format
        frames = arrival_port(format, layout.options.llrs_per_beat, layout.largest_stated_k)
        super().__init__({"i": In(frames), "o": Out(message_port(format, code.n, code.k))})

    def elaborate(self, platform: object) -> Module:
        m, layout, frames = Module(), self._layout, self.i
        m.submodules.repeats = repeats = Repeats(layout)
        m.submodules.sequencer = sequencer = Sequencer(layout, self._period)
        m.d.comb += [repeats.taken.eq(frames.taken), repeats.start.eq(frames.start)]
        m.d.comb += [repeats.llrs.eq(frames.llrs), frames.ready.eq(sequencer.ready)]
        m.d.comb += [sequencer.start.eq(frames.start), sequencer.k.eq(frames.k)]
        peaks = self._peaks(m, repeats.terms, sequencer)

        # A round's masks wait for its peaks, since mask and peak together give the message.
        waiting = 1 + layout.until_peak
        round = long_delay(m, Value.cast(sequencer.round), waiting, "round")
        round = data.View(round_layout(layout), round)
        pipe = Pipeline(m, layout.options.depth, layout.ranking_steps)
        ranked = [self._ranked(peak, round.masks[unit]) for unit, peak in enumerate(peaks)]
        candidates = _carried(pipe, ranked)
        # A tree of comparisons finds the best of the units.
        while len(candidates) > 1:
            pairs = (candidates[at : at + 2] for at in range(0, len(candidates), 2))
            candidates = _carried(pipe, [_better(m, pair) for pair in pairs])
        [best] = candidates

        valid = delayed_flag(m, sequencer.begun, waiting + pipe.elapsed, "ranked")
        if layout.most_rounds > 1:
            first, last = delayed(m, Cat(round.first, round.last), pipe.elapsed, "ends")
            best = _best_of_rounds(m, best, valid, first)
            valid = delayed_flag(m, valid & last, 1, "valid")
        # The peak, which is the correlation, lies in the upper bits of the key.
        score = best.key[-len(peaks[0].peak) :]
        m.d.comb += self.o.score.eq(score.as_signed() if best.key.shape().signed else score)
        m.d.comb += [self.o.valid.eq(valid), self.o.message.eq(best.message)]
        return m

    def _peaks(self, m: Module, terms: data.View, sequencer: Sequencer) -> list[FhtPeak]:
        """Add a masker and an FHT for each unit, and return the FHTs."""
        layout, peaks = self._layout, []
        masking = layout.until_peak - layout.fht.latency
        beat = delayed(m, sequencer.beat, 1, "beat")
        fht_beat = delayed(m, beat, masking, "fht_beat")
        rows = delayed(m, sequencer.rows, 1 + masking, "rows")
        signed = delayed(m, sequencer.signed, 1 + masking, "sign")
        for unit in range(layout.units):
            m.submodules[f"masker_{unit}"] = masker = Masker(layout)
            m.submodules[f"fht_{unit}"] = fht = FhtPeak(layout.fht)
            m.d.comb += [masker.mask.eq(sequencer.round.masks[unit]), masker.beat.eq(beat)]
            m.d.comb += [masker.terms.eq(terms), fht.values.eq(masker.values)]
            m.d.comb += [fht.beat.eq(fht_beat), fht.rows.eq(rows), fht.signed.eq(signed)]
            peaks.append(fht)
        return peaks

    def _ranked(self, fht: FhtPeak, mask: Value) -> _Candidate:
        """Return the candidate that the peak of `fht` stands for, under `mask`.

        Of equally likely messages the lowest rank must win, as in the model. Unless the masks are
        tried in that order, the inverted rank goes into the key, below the peak.
        """
        split = self._layout.split
        k = split.code.k
        rank = _sum_of_rows(Cat(fht.index, mask), split.linear + split.mask_rows, k)
        key = fht.peak if split.in_order else Cat(~rank, fht.peak)
        key = key.as_signed() if fht.peak.shape().signed else key
        return _Candidate(key, rank ^ _sum_of_rows(fht.negative, [split.sign], k))


def _sum_of_rows(bits: Value, rows: Sequence[int], width: int) -> Value:
    """Return the XOR of those `rows`, each of `width` bits, whose bit in `bits` is set."""
    columns = ([bits[i] for i, row in enumerate(rows) if row >> at & 1] for at in range(width))
    return Cat(Cat(column).xor() if column else Const(0, 1) for column in columns)


def _carried(pipe: Pipeline, candidates: list[_Candidate]) -> list[_Candidate]:
    """End a step of the pipeline, and return the `candidates` as the next step sees them."""
    keys = pipe.step("key", (each.key for each in candidates))
    messages = pipe.also("message", (each.message for each in candidates))
    return [_Candidate(*each) for each in zip(keys, messages, strict=True)]


def _better(m: Module, rivals: list[_Candidate]) -> _Candidate:
    """Return the better of two `rivals`, or the first on a tie. A lone candidate passes through."""
    if len(rivals) == 1:
        return rivals[0]
    early, late = rivals
    # The sign bit of the difference is set only if the later key is strictly larger.
    later = named(m, (early.key - late.key)[-1], "later")
    return _Candidate(Mux(later, late.key, early.key), Mux(later, late.message, early.message))


def _best_of_rounds(m: Module, candidate: _Candidate, valid: Value, first: Value) -> _Candidate:
    """Return registers that hold the best candidate of a frame so far.

    A `candidate` counts in a cycle in which `valid` is high. `first` marks a frame's first round,
    whose candidate replaces whatever is held.
    """
    key = Signal(candidate.key.shape(), name="best_key", reset_less=True)
    message = Signal(len(candidate.message), name="best_message", reset_less=True)
    with m.If(valid & (first | (key - candidate.key)[-1])):
        m.d.sync += [key.eq(candidate.key), message.eq(candidate.message)]
    return _Candidate(key, message)
