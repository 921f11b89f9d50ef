"""The butterflies of the fast Hadamard transform, for `FhtCore` and `FhtPeak`.

A butterfly turns two values a and b into a + b and a - b. A stage does that for all pairs that are
one *span* apart. If the span is shorter than a beat, both values are present at once, in different
lanes. Otherwise they come in different beats, and a *serial* butterfly delays the first.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from amaranth.hdl import Cat, Const, Module, Mux, Value

from .._lib import Pipeline, delayed, invert_if, log2, saturate, symmetric

# `trimmed` changes only adders whose inputs have this width. Shorter adders take no carry chain,
# and longer ones have no time to spare for the extra gate.
_TRIMMED_WIDTH = 6
# For a stage that drops bits, this function takes an input of a butterfly. It returns the bits that
# go to the adders, and the carry into the sum if the input is the butterfly's first.
_Shorten = Callable[[Value], tuple[Value, Value]]


class Widths(Protocol):
    """The word lengths of a transform. A `NumberFormat` and a `PeakShape` both state them."""

    def fht_limit(self, stages: int) -> int:
        """Return the largest magnitude after that many stages."""
        ...

    def fht_halves(self, stage: int) -> bool:
        """Return whether this stage, counted from 0, drops the lowest bit of its inputs."""
        ...


def stage_limit(widths: Widths, stage: int) -> int:
    """Return the largest magnitude that a stage's adders give, before any saturation."""
    return widths.fht_limit(stage) * (1 if widths.fht_halves(stage) else 2)


def saturates(widths: Widths, stage: int, points: int) -> bool:
    """Return whether a stage's results must be saturated. Those of the last stage never are."""
    is_last = (2 << stage) >= points
    return not is_last and widths.fht_limit(stage + 1) < stage_limit(widths, stage)


def shares_parity(widths: Widths, stage: int, points: int) -> bool:
    """Return whether, at a stage's input, each block of 2^stage values shares its lowest bit.

    The values of such a block are sums of the same inputs, with different signs. So they have the
    same parity, unless an earlier stage has saturated them or dropped their lowest bit.
    """
    return not any(
        saturates(widths, each, points) or widths.fht_halves(each) for each in range(stage)
    )


def waiting_cycles(beats: int) -> int:
    """Return the cycles that a folded core waits for other beats, on top of its pipeline."""
    # The transform waits for `beats - 1` cycles, and the arg-max for `beats`.
    return 2 * beats - 1 if beats > 1 else 0


class Stages:
    """Builds the stages of a transform, and keeps the number of each beat in step with its values.

    Args:
        m: The module to add the logic to.
        pipe: The pipeline whose steps the stages take.
        widths: The word lengths.
        points: The length of the transform.
        beat: The number of the beat at the transform's input.
        trims: Whether to make some short adders smaller and a little slower; see `trimmed`. The
            results are the same either way. `FhtCore` asks for this only with `key_drop`.
    """

    def __init__(
        self,
        m: Module,
        pipe: Pipeline,
        widths: Widths,
        points: int,
        beat: Value,
        *,
        trims: bool = False,
    ) -> None:
        self.m, self.pipe, self._widths, self._points = m, pipe, widths, points
        self._trims = trims
        self._beats, self._waited = [beat], 0

    @property
    def elapsed(self) -> int:
        """The cycles from the input to the latest step's values."""
        return self.pipe.elapsed + self._waited

    def beat(self) -> Value:
        """Return the number of the beat that the latest step's values belong to."""
        line = self._beats
        while len(line) <= self.elapsed:
            line.append(delayed(self.m, line[-1], 1, f"beat{len(line)}"))
        return line[self.elapsed]

    def transformed(self, values: Sequence[Value], spans: Iterable[int]) -> Sequence[Value]:
        """Return `values` after one stage for each of `spans`.

        The spans that are shorter than a beat must be 1, 2, 4 and so on, in that order.
        """
        widths, points = self._widths, self._points
        for stage, span in enumerate(spans):
            sums = self._stage(values, stage, span, _halving if widths.fht_halves(stage) else None)
            values = self.pipe.step("sum", sums, symmetric(stage_limit(widths, stage)))
            if saturates(widths, stage, points):
                limit = widths.fht_limit(stage + 1)
                values = self.pipe.step("held", (saturate(value, limit) for value in values))
        return values

    def last_stage_of_odd(self, values: Sequence[Value], limit: int) -> Sequence[Value]:
        """Return the last stage of `values` x that each stand for 2x + 1, with its results halved.

        The results' magnitudes are at most `limit`.
        """
        sums = self._stage(values, log2(self._points) - 1, self._points // 2, _odd)
        return self.pipe.step("sum", sums, symmetric(limit))

    def _stage(
        self, values: Sequence[Value], stage: int, span: int, shorten: _Shorten | None
    ) -> list[Value]:
        """Return the sums and differences of the values `span` apart, in a beat or across beats."""
        lanes = len(values)
        if span < lanes and shorten:
            return _shortened_butterflies(values, span, shorten)
        if span < lanes:
            shared = shares_parity(self._widths, stage, self._points)
            return _butterflies(values, span, shared, self._trims)
        self._waited += span // lanes
        second = self.beat()[log2(span // lanes)]
        return [
            _serial_butterfly(self.m, value, span // lanes, second, f"{stage}_{z}", shorten)
            for z, value in enumerate(values)
        ]


def _halving(value: Value) -> tuple[Value, Value]:
    """Drop the lowest bit, which becomes the sum's carry. This is the option `fht_drop`."""
    return value[1:].as_signed(), value[0]


def _odd(value: Value) -> tuple[Value, Value]:
    """Keep x, which stands for 2x + 1. Half the sum of two such numbers has a carry of 1."""
    return value, Const(1, 1)


def _shortened_butterflies(values: Sequence[Value], span: int, shorten: _Shorten) -> list[Value]:
    """Return one stage within a beat, whose inputs first pass through `shorten`."""
    results = list(values)
    for upper in (z for z in range(len(values)) if not z & span):
        (a, carry), (b, _) = shorten(values[upper]), shorten(values[upper + span])
        results[upper], results[upper + span] = a + b + carry, a - b
    return results


def _butterflies(
    values: Sequence[Value], span: int, shares_parity: bool, trims: bool
) -> list[Value]:
    """Return one stage within a beat, at full width.

    If each block of `span` inputs shares its lowest bit, the results' lowest bit is worked out once
    for the block, and the adders start at the next bit.
    """
    results = []
    for block in range(0, len(values), 2 * span):
        upper, lower = values[block : block + span], values[block + span : block + 2 * span]
        pairs = list(zip(upper, lower, strict=True))
        if not shares_parity or span == 1:
            results += [a + b for a, b in pairs] + [a - b for a, b in pairs]
            continue
        # `p` and `q` are the lowest bits of the two blocks.
        p, q = upper[0][0], lower[0][0]
        halves = [(a[1:].as_signed(), b[1:].as_signed()) for a, b in pairs]
        sums = [a + b + (p & q) for a, b in halves]
        # Synthesis would not map a borrow to the carry chain's input, so the subtractors keep their
        # lowest column.
        wholes = [(Cat(p, a).as_signed(), Cat(q, b).as_signed()) for a, b in halves]
        differences = [a - b for a, b in wholes]
        if trims:
            sums = [trimmed(x, a, a[-1] == b[-1]) for x, (a, b) in zip(sums, halves, strict=True)]
            differences = [
                trimmed(x, a, a[-1] != b[-1]) for x, (a, b) in zip(differences, wholes, strict=True)
            ]
        results += [Cat(p ^ q, each).as_signed() for each in sums]
        results += [Cat(p ^ q, each[1:]).as_signed() for each in differences]
    return results


def trimmed(result: Value, a: Value, follows_a: Value) -> Value:
    """Return an adder's `result`, with its top bit made by a gate where that saves a LUT.

    A carry cell of the ECP5 holds two bits, so an odd top bit in the chain takes two LUTs. The gate
    takes one, but lies behind the chain and so costs a little speed. The value does not change.
    Only cores with `key_drop` make this trade.

    Args:
        result: The sum or difference of `a` and another value of the same width.
        a: The adder's first input.
        follows_a: High if the result's top bit is that of `a`. Otherwise the result's next lower
            bit decides the top bit.
    """
    if len(a) != _TRIMMED_WIDTH:
        return result
    low = result[: len(a)]
    return Cat(low, Mux(follows_a, a[-1], low[-1] if a.shape().signed else ~low[-1]))


def _serial_butterfly(
    m: Module, value: Value, distance: int, second: Value, place: str, shorten: _Shorten | None
) -> Value:
    """Return a butterfly between beats `distance` apart. Its results lag by that many cycles.

    `own` is the input of `distance` cycles ago, whose result is due now. While `second` is low,
    `own` is the first of its pair, and the result is `own + value`. While `second` is high, it is
    the second, and the result is `earlier - own`. With a distance of 1::

        value    a    b    .
        own      .    a    b
        earlier  .    .    a
        second   .    0    1
        result   .   a+b  a-b
    """
    own = delayed(m, value, distance, f"own_{place}")
    earlier, carry = delayed(m, own, distance, f"earlier_{place}"), second
    if shorten:
        (value, _), (earlier, _), (own, carry_of_sum) = map(shorten, (value, earlier, own))
        carry = second | carry_of_sum
    return Mux(second, earlier, value) + invert_if(second, own).as_signed() + carry
