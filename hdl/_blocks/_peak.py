"""A Hadamard transform and a search that give the best coefficient and its index.

`FhtCore` does the same search but gives a codeword. The core for codes with masks needs the
coefficient itself, to compare the results of different masks.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .._lib import LogicCounts, Pipeline, cycles_for, delayed, invert_if, log2, named, symmetric
from ._arg_max import Candidate, best_of, magnitude, merged_pairs
from ._transform import Stages, waiting_cycles


@dataclass(frozen=True, kw_only=True)
class PeakShape:
    """The parameters of an `FhtPeak`, and the sizes that follow from them. Sums never saturate.

    Attributes:
        limit: The largest magnitude of an input.
        depth: The steps of logic between two registers.
        points: The length of the transform.
        beats: The consecutive cycles in which the inputs come.
        merge: Whether to merge the transform's last stage into the search, where that is possible.
        least_points: The fewest coefficients to which the port `rows` may restrict the search.
        signs: The values that the port `signed` may take. With only one, the port is not read.
    """

    limit: int
    depth: int
    points: int
    beats: int
    merge: bool
    least_points: int
    signs: frozenset[bool]

    def fht_limit(self, stages: int) -> int:
        """Return the largest magnitude after that many stages, as `Widths` requires."""
        return self.limit << stages

    def fht_halves(self, stage: int) -> bool:
        """Return False, since no stage drops a bit."""
        return False

    @property
    def lanes(self) -> int:
        """The inputs in a beat."""
        return self.points // self.beats

    @property
    def values(self) -> data.ArrayLayout:
        """The layout of a beat of inputs."""
        return data.ArrayLayout(symmetric(self.limit), self.lanes)

    @property
    def merged(self) -> bool:
        """Whether the last stage is merged into the search, which takes two lanes or more."""
        return self.merge and self.lanes > 1

    @property
    def spans(self) -> list[int]:
        """For each stage that is not merged, the distance between the inputs of a butterfly.

        The stages across beats cost most for each bit, so they come first, while the sums are
        short.
        """
        across = [self.points >> stage + 1 for stage in range(log2(self.beats))]
        stages_within = log2(self.lanes) - (1 if self.merged else 0)
        return across + [1 << stage for stage in range(stages_within)]

    @property
    def steps(self) -> int:
        """The steps of logic from the inputs to the results."""
        # The search takes one step, and another for each round. Merging saves a round, but takes a
        # step to form the pairs and a step to restore the lowest bits of the peak.
        searching = 1 + log2(self.lanes) + (1 if self.merged else 0)
        return len(self.spans) + searching

    @property
    def latency(self) -> int:
        """The cycles from the first beat to the results."""
        return cycles_for(self.depth, self.steps) + waiting_cycles(self.beats)


def count_peak(counts: LogicCounts, shape: PeakShape, copies: int) -> None:
    """Add that many `copies` of an `FhtPeak` to the area estimate."""
    lanes = copies * shape.lanes
    for stage, span in enumerate(shape.spans):
        width = symmetric(shape.fht_limit(stage + 1)).width
        if span < shape.lanes:
            counts["butterfly"] += lanes * width
        else:
            counts["serial_butterfly"] += 2.2 * lanes * width
            counts["registers"] += 2 * copies * span * (width - 1)
    # Keys that may be negative keep their sign bit.
    sign_bits = 0 if all(shape.signs) else 1
    width = symmetric(shape.fht_limit(log2(shape.points))).width + sign_bits
    candidates = lanes // 2 if shape.merged else lanes
    counts["registers"] += shape.beats * log2(shape.beats)
    counts["merge"] += lanes * (width + 2) if shape.merged else 0
    counts["arg_max"] += candidates * 4 * width
    # A merged search of a single coefficient needs an adder for that coefficient's sign.
    counts["butterfly"] += copies * width if shape.merged and shape.least_points == 1 else 0
    # One register keeps the best of the beats, and one adder restores the peak's lowest bits.
    counts["counters"] += copies * width if shape.beats > 1 else 0
    counts["counters"] += copies * width if shape.merged else 0


class FhtPeak(wiring.Component):
    """Finds the best coefficient of the model's `hadamard(values)`. The lowest index wins a tie.

    The results are valid for one cycle, `shape.latency` cycles after the first beat. Vectors may
    follow each other with no gap.

    Parameters:
        shape: The sizes, and the ways in which the search may vary.

    Ports:
        values: In, `shape.lanes` signed values. A vector comes in `shape.beats` consecutive cycles.
        beat: In, a count below `shape.beats`. The number of the beat on `values`.
        rows: In, log2(`shape.points`) bits. The highest index to search, one less than a power of
            two. It comes with every beat. The bits below log2(`shape.least_points`) are taken as 1.
        signed: In, 1 bit. High to search for the largest magnitude, and low for the largest value.
            It comes with every beat, and is read only if `shape.signs` holds both values.
        index: Out, log2(`shape.points`) bits. The index of the best coefficient.
        peak: Out, the best coefficient's magnitude if `signed` was high, and otherwise its value.
            The port is unsigned if `signed` is always high.
        negative: Out, 1 bit. High if `signed` was high and the best coefficient is negative.
    """

    values: data.View
    beat: Signal
    rows: Signal
    signed: Signal
    index: Signal
    peak: Signal
    negative: Signal

    def __init__(self, shape: PeakShape) -> None:
        self._shape, largest = shape, shape.limit * shape.points
        ports = {"values": In(shape.values), "beat": In(range(shape.beats))}
        ports |= {"rows": In(log2(shape.points)), "signed": In(1), "negative": Out(1)}
        peak = range(largest + 1) if all(shape.signs) else symmetric(largest)
        super().__init__({**ports, "index": Out(log2(shape.points)), "peak": Out(peak)})

    def elaborate(self, platform: object) -> Module:
        m, shape = Module(), self._shape
        pipe = Pipeline(m, shape.depth, shape.steps)
        stages = Stages(m, pipe, shape, shape.points, self.beat)

        def barred(bit: int) -> Value | None:
            """Return a flag that rules out the indices with this bit set, if `rows` can do so."""
            if 1 << bit < shape.least_points:
                return None
            return delayed(m, ~self.rows[bit], stages.elapsed, f"barred_{bit}")

        values = [self.values[z] for z in range(shape.lanes)]
        if shape.merged:
            # Merge the stage of the index's lowest bit, since that is the last bit that `rows`
            # rules out. The merged stage pairs the two halves, so the even values go first.
            values = values[0::2] + values[1::2]
        values = stages.transformed(values, shape.spans)
        signed = Const(any(shape.signs), 1)
        if len(shape.signs) > 1:
            signed = delayed(m, self.signed, stages.elapsed, "sign")
        # The keys leave out the lowest bits, which are the same for all coefficients. Those bits
        # wait as `parities`, and are put back into the peak at the end.
        parities, since = Cat(values[0][0], values[-1][0]), pipe.elapsed
        if shape.merged:
            candidates = self._pairs(stages, values, signed, barred(0))
        elif all(shape.signs):
            candidates = [magnitude(x, True) for x in values]
        else:
            candidates = [_negated(x, x[-1] & signed) for x in values]
        if not all(shape.signs):
            candidates = [each._replace(key=_top_inverted(each.key)) for each in candidates]
        key, negative, row = best_of(stages, candidates, barred)
        key = key if all(shape.signs) else _top_inverted(key)

        best_of_beats = 1 if shape.beats > 1 else 0
        parities = delayed(m, parities, pipe.elapsed - since + best_of_beats, "parities")
        peak = Cat(parities[0], key)
        if shape.merged:
            [peak] = pipe.step("peak", [Cat(parities.xor(), key + parities.all())])
            [negative, row] = pipe.also("winner", [negative, row])
        m.d.comb += [self.peak.eq(peak), self.negative.eq(negative), self.index.eq(row)]
        return m

    def _pairs(
        self, stages: Stages, values: Sequence[Value], signed: Value, barred: Value | None
    ) -> list[Candidate]:
        """Return the candidates of a merged last stage, one for each pair of `values`.

        `barred` is the flag that rules out the odd indices, or None if they always count.
        """
        half, flips, signs = len(values) // 2, None, self._shape.signs
        if barred is not None or not all(signs):
            flips = [x[-1] & signed for x in values[:half]] + [x[-1] for x in values[half:]]
        if flips and barred is not None:
            # With the odd indices barred, only coefficient 0 is left, which is the first pair's
            # sum. So both of its terms are negated together, by the sign of that sum.
            both = named(stages.m, (values[0] + values[half])[-1] & signed, "sum_flips")
            flips[0], flips[half] = Mux(barred, both, flips[0]), Mux(barred, both, flips[half])
        width = len(self.peak) - 1
        return [
            Candidate(pair.key[:width], pair.negative, ~pair.sum_wins)
            for pair in merged_pairs(stages, values, True, flips, signed)
        ]


def _negated(x: Value, negative: Value) -> Candidate:
    """Return the candidate for `x`, or for -x while `negative` is high, without its lowest bit."""
    return Candidate((invert_if(negative, x) + negative)[1 : len(x)], negative, Const(0, 0))


def _top_inverted(key: Value) -> Value:
    """Invert the top bit, so that two's complement keys compare correctly as unsigned numbers.

    Inverting it again restores the key.
    """
    return Cat(key[:-1], ~key[-1])
