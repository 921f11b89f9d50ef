"""The first-order decoder (FOD): a fast Hadamard transform (FHT), a search and an encoder.

Each coefficient of the transform is the correlation of the LLRs with one first-order codeword. The
coefficient with the largest magnitude wins, and its index and sign are encoded into that word::

    llrs --> two's complement --> butterflies --> magnitudes --> arg-max --> encode --> word

A *folded* core takes its LLRs in several beats, on narrower hardware.
"""

from dataclasses import replace

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model._common import NumberFormat
from .._lib import (
    LogicCounts,
    Pipeline,
    Probe,
    Slice,
    TraceStage,
    cycles_for,
    invert_if,
    llr_array,
    log2,
    saturate_unsigned,
    symmetric,
    twos_complement,
)
from ._arg_max import Candidate, best_of, magnitude, merged_odd_pairs, merged_pairs
from ._transform import Stages, saturates, shares_parity, stage_limit, waiting_cycles


def _merges(merge: bool, beats: int) -> bool:
    """Return whether the last stage is merged into the arg-max, as `_arg_max` describes."""
    # In a folded core, the last stage sees a pair in only half of the cycles, so merging would save
    # nothing.
    return merge and beats == 1


def _transform_steps(format: NumberFormat, points: int, stages: int) -> int:
    """Return the steps of logic in the first `stages` stages. Saturation takes a step more."""
    return sum(2 if saturates(format, stage, points) else 1 for stage in range(stages))


def _steps(format: NumberFormat, points: int, beats: int, merge: bool) -> int:
    """Return the steps of logic in an `FhtCore`."""
    transform = _transform_steps(format, points, log2(points))
    # The merged stage does the work of the arg-max's first round.
    rounds = log2(points // beats) - (1 if _merges(merge, beats) else 0)
    # One more step converts to two's complement, one forms the keys, and two encode the word.
    return transform + rounds + 4


def fht_latency(format: NumberFormat, depth: int, points: int, beats: int, merge: bool) -> int:
    """Return the latency of an `FhtCore` with these parameters."""
    return cycles_for(depth, _steps(format, points, beats, merge)) + waiting_cycles(beats)


def spectrum_stage(
    format: NumberFormat,
    depth: int,
    points: int,
    beats: int,
    merge: bool,
    path: str,
    key: str,
    valid: Probe,
) -> TraceStage:
    """Return the waveform rows that show the spectrum inside an `FhtCore`.

    No port has the spectrum, so the rows name the wires that `Pipeline` makes after the last
    butterflies. A merged core never forms the spectrum, and shows the inputs of its last stage.

    Args:
        format: The core's parameter of that name.
        depth: The core's parameter of that name.
        points: The core's parameter of that name.
        beats: The core's parameter of that name.
        merge: The core's parameter of that name.
        path: The path of the core below the top module.
        key: The start of the stage's title.
        valid: The row that marks the core's input.
    """
    merged, steps = _merges(merge, beats), _steps(format, points, beats, merge)
    stages = log2(points) - 1 if merged else log2(points)
    step = 1 + _transform_steps(format, points, stages)
    if stages == 0:
        name, limit = "llr", format.projection_limit
    elif saturates(format, stages - 1, points):
        name, limit = "held", format.fht_limit(stages)
    else:
        name = "sum"
        limit = stage_limit(format, stages - 1) if merged else format.spectrum_limit(stages)
    wires = (f"{path}.{name}_{step}_{z}" for z in range(points // beats))
    width = symmetric(limit).width
    lanes = [Probe(f"lane {z}", (Slice(wire, 0, width),), "signed") for z, wire in enumerate(wires)]
    # `Pipeline` counts its registers back from the last step.
    registers_passed = cycles_for(depth, steps) - cycles_for(depth, steps - step)
    # The butterflies between beats add a cycle for each beat but the first.
    delay = valid.delay + registers_passed + beats - 1
    title = f"{key}spectrum before its last stage" if merged else f"{key}spectrum"
    return TraceStage(title, [replace(valid, delay=delay)], lanes)


def count_fht(
    counts: LogicCounts, format: NumberFormat, points: int, beats: int, merge: bool, copies: int = 1
) -> None:
    """Add that many `copies` of an `FhtCore` with these parameters to the area estimate."""
    lanes, merged, stages = copies * points // beats, _merges(merge, beats), log2(points)
    counts["negation"] += lanes * symmetric(format.projection_limit).width + copies * points
    for stage in range(stages - 1 if merged else stages):
        limit = format.spectrum_limit(stages) if stage == stages - 1 else stage_limit(format, stage)
        width = symmetric(limit).width
        bits, across_beats = lanes * width, (beats << stage) >= points
        if across_beats:
            counts["serial_butterfly"] += 3 * bits
            # Its two delay lines each hold 2^stage inputs, which are a bit narrower than the sums.
            counts["registers"] += copies * (2 << stage) * (width - 1)
        else:
            counts["butterfly"] += bits
        counts["saturation"] += 1.5 * bits if saturates(format, stage, points) else 0
    width = symmetric(format.spectrum_limit(stages)).width
    counts["registers"] += copies * beats * log2(beats)
    candidates = lanes // 2 if merged else lanes
    counts["merge"] += lanes * width if merged else 0
    counts["arg_max"] += candidates * 4 * width


class FhtCore(wiring.Component):
    """Decodes a first-order code, as the model's `best_word(hadamard(llrs))` does.

    Vectors may follow each other with no gap. These are two vectors of two beats each::

        cycle   0    1    2    3   ...  latency  +1   +2
        llrs    A0   A1   B0   B1
        beat    0    1    0    1
        word                            A        .    B

    Parameters:
        format: The format of the LLRs, and the word lengths inside the transform.
        depth: The steps of logic between two registers.
        points: The LLRs in a vector, a power of two.
        beats: The consecutive cycles in which a vector comes.
        merge: Whether to merge the last stage into the arg-max. A folded core never does.

    Ports:
        llrs: In, `points // beats` LLRs. One beat of the vector.
        beat: In, a count below `beats`. The number of the beat on `llrs`.
        word: Out, `points` bits. The codeword, valid for one cycle, `latency` cycles after the
            first beat.
    """

    llrs: data.View
    beat: Signal
    word: Signal

    def __init__(
        self, format: NumberFormat, depth: int, points: int, beats: int = 1, merge: bool = True
    ) -> None:
        self._format, self._points, self._beats = format, points, beats
        self._depth, self._merged_stage = depth, _merges(merge, beats)
        self.latency = fht_latency(format, depth, points, beats, merge)
        llrs = llr_array(format, points // beats)
        super().__init__({"llrs": In(llrs), "beat": In(range(beats)), "word": Out(points)})

    def elaborate(self, platform: object) -> Module:
        m, format, points, merged = Module(), self._format, self._points, self._merged_stage
        pipe = Pipeline(m, self._depth, _steps(format, points, self._beats, merged))
        # Trimming changes no result, and needs nothing from the arithmetic of `key_drop`. But it
        # gives up a little speed for area, so only the cores with `key_drop`, which are meant to be
        # small, are trimmed.
        stages = Stages(m, pipe, format, points, self.beat, trims=format.key_drop > 0)
        last = log2(points) - 1
        llrs = (self.llrs[z] for z in range(len(self.llrs)))
        values = pipe.step("llr", (_entering(x, format.projection_limit) for x in llrs))
        # The last stage is built separately below if it is merged, or if its inputs lose bits.
        plain_stages = last if merged or format.key_drop else last + 1
        values = stages.transformed(values, (1 << stage for stage in range(plain_stages)))
        shared = shares_parity(format, plain_stages, points) and not format.key_drop
        if format.key_drop:
            values = [value[format.key_drop :].as_signed() for value in values]

        if merged:
            if format.key_drop:
                pairs = merged_odd_pairs(stages, values)
            else:
                pairs = merged_pairs(stages, values, shared)
            # A sum has a lower index than any difference, so it must win a tie against one.
            # `sum_wins` therefore goes below the key as its lowest bit. Inverted, the winner's bit
            # is then the top bit of the index.
            candidates = [
                Candidate(Cat(pair.sum_wins, pair.key), pair.negative, Const(0, 0))
                for pair in pairs
            ]
            best = best_of(stages, candidates)
            best = best._replace(row=Cat(best.row, ~best.key[0]))
        else:
            if format.key_drop:
                values = stages.last_stage_of_odd(values, format.spectrum_limit(last + 1))
            best = best_of(stages, [magnitude(x, shared) for x in values])

        low, high = pipe.step("factor", encoded_factors(best.row, best.negative))
        m.d.comb += self.word.eq(pipe.step("word", [encoded_word(low, high)])[0])
        return m


def _entering(llr: data.View, limit: int) -> Value:
    """Return an LLR in two's complement, with its magnitude saturated at `limit`."""
    return twos_complement(saturate_unsigned(llr.magnitude, limit.bit_length()), llr.negative)


def encoded_factors(row: Value, negative: Value) -> list[Value]:
    """Return two short first-order words, from which `encoded_word` makes the whole codeword.

    The codeword's bits are used all over the chip. Encoding in two steps leaves each of them only
    one XOR away from a register.

    Args:
        row: The codeword's coefficients, which are the index of its Hadamard coefficient.
        negative: High to invert the codeword.

    Returns:
        The word of the low half of `row` and the sign, and the word of the high half of `row`.
    """
    split = len(row) // 2
    return [_encoded(row[:split], negative), _encoded(row[split:], Const(0, 1))]


def encoded_word(low: Value, high: Value) -> Value:
    """Return the codeword of `encoded_factors`: every bit of `low` XOR every bit of `high`."""
    return Cat(invert_if(bit, low) for bit in high)


def _encoded(row: Value, negative: Value) -> Value:
    """Return the first-order word whose bit z is the parity of `row & z`, XOR `negative`."""
    word = negative
    for bit in row:
        word = Cat(word, invert_if(bit, word))
    return word
