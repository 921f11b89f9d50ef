"""The butterflies of the fast Hadamard transform, across lanes and across beats."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from amaranth.hdl import Cat, Module, Mux, Value

from .._lib import Pipeline, delayed, invert_if, log2, saturate, symmetric


class Widths(Protocol):
    """The largest magnitude after some stages. A `NumberFormat` has it."""

    def fht_limit(self, stages: int) -> int: ...


def saturates(widths: Widths, stage: int, points: int) -> bool:
    return 2 << stage < points and widths.fht_limit(stage + 1) < 2 * widths.fht_limit(stage)


def shares_parity(widths: Widths, stage: int, points: int) -> bool:
    """Whether the values entering a stage have one parity in each block that has been mixed.

    a + b and a - b have the same parity, and only saturation can undo that.
    """
    return not any(saturates(widths, each, points) for each in range(stage))


def waiting_cycles(beats: int) -> int:
    # A folded core waits for the other beats twice: in the transform and in the arg-max.
    return 2 * beats - 1 if beats > 1 else 0


class Stages:
    """The steps `pipe` of a transform of `points`, with the count of each input `beat` beside."""

    def __init__(self, m: Module, pipe: Pipeline, widths: Widths, points: int, beat: Value) -> None:
        self.m, self.pipe, self._widths, self._points = m, pipe, widths, points
        self._beats, self._waited = [beat], 0

    @property
    def elapsed(self) -> int:
        return self.pipe.elapsed + self._waited

    def beat(self) -> Value:
        """That of the latest step's values."""
        line = self._beats
        while len(line) <= self.elapsed:
            line.append(delayed(self.m, line[-1], 1, f"beat{len(line)}"))
        return line[self.elapsed]

    def transformed(self, values: Sequence[Value], spans: Iterable[int]) -> Sequence[Value]:
        """A stage between the inputs each of `spans` apart. Those within a beat must rise."""
        widths, points, lanes = self._widths, self._points, len(values)
        for stage, span in enumerate(spans):
            if span < lanes:
                sums = _butterflies(values, span, shares_parity(widths, stage, points))
            else:
                self._waited += span // lanes
                second = self.beat()[log2(span // lanes)]
                sums = [
                    _serial_butterfly(self.m, value, span // lanes, second, f"{stage}_{z}")
                    for z, value in enumerate(values)
                ]
            values = self.pipe.step("sum", sums, symmetric(2 * widths.fht_limit(stage)))
            if saturates(widths, stage, points):
                limit = widths.fht_limit(stage + 1)
                values = self.pipe.step("held", (saturate(value, limit) for value in values))
        return values


def _butterflies(values: Sequence[Value], span: int, shares_parity: bool) -> list[Value]:
    """One stage. Where a block shares its lowest bit, the adders start at the next."""
    results = []
    for block in range(0, len(values), 2 * span):
        upper, lower = values[block : block + span], values[block + span : block + 2 * span]
        pairs = list(zip(upper, lower, strict=True))
        if not shares_parity or span == 1:
            results += [a + b for a, b in pairs] + [a - b for a, b in pairs]
            continue
        p, q = upper[0][0], lower[0][0]
        halves = [(a[1:].as_signed(), b[1:].as_signed()) for a, b in pairs]
        results += [Cat(p ^ q, a + b + (p & q)).as_signed() for a, b in halves]
        # Synthesis finds no borrow input, so the subtractors keep their lowest column.
        results += [
            Cat(p ^ q, (Cat(p, a).as_signed() - Cat(q, b).as_signed())[1:]).as_signed()
            for a, b in halves
        ]
    return results


def _serial_butterfly(m: Module, value: Value, distance: int, second: Value, place: str) -> Value:
    """A butterfly between beats `distance` apart. Its results lag by that many cycles."""
    own = delayed(m, value, distance, f"own_{place}")
    earlier = delayed(m, own, distance, f"earlier_{place}")
    return Mux(second, earlier, value) + invert_if(second, own).as_signed() + second
