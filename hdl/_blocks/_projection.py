"""The projection unit."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model import Design
from .._lib._logic import less, llr_array, tabulate
from .._lib._pipeline import Pipeline, cycles_for, named

_WIDEST_TABLE = 7


def _steps(design: Design) -> int:
    return 2 if design.rule == "corrected" else 1


def projection_latency(design: Design) -> int:
    return cycles_for(design, _steps(design))


class Projection(wiring.Component):
    """`project` of the model, `pairs` times each cycle: `y[k]` from `a[k]` and `b[k]`."""

    a: Any
    b: Any
    y: Any

    def __init__(self, design: Design, pairs: int) -> None:
        self._design, self._pairs = design, pairs
        self.latency = projection_latency(design)
        llrs = llr_array(design, pairs)
        super().__init__({"a": In(llrs), "b": In(llrs), "y": Out(llrs)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pipe = Pipeline(m, self._design, _steps(self._design))
        pairs = [(self.a[k], self.b[k]) for k in range(self._pairs)]
        magnitudes = [(a.magnitude, b.magnitude) for a, b in pairs]
        signs = Cat(a.negative ^ b.negative for a, b in pairs)
        if self._design.rule == "corrected":
            gaps = [named(m, (u - v).as_unsigned(), "gap") for u, v in magnitudes]
            least = (Mux(gap[-1], u, v) for gap, (u, v) in zip(gaps, magnitudes, strict=True))
            least = pipe.step("least", least)
            offsets = pipe.also("offset", map(self._offset, gaps))
            [signs] = pipe.also("signs", [signs])
            results = map(_corrected, least, offsets)
        else:
            results = (Mux(less(u, v), u, v) for u, v in magnitudes)
        results = pipe.step("magnitude", results)
        [signs] = pipe.also("signs", [signs])
        m.d.comb += self.y.eq(Cat(Cat(result, signs[k]) for k, result in enumerate(results)))
        return m

    def _offset(self, gap: Value) -> Value:
        """The correction that a gap of u - v asks for, before small inputs cap it."""
        constant, wrap = self._design.correction_steps, 1 << len(gap)
        largest = self._design.limit + 1 >> 1
        return tabulate(gap, lambda x: min(largest, max(0, constant - min(x, wrap - x)) + 2 >> 2))


def _corrected(least: Value, offset: Value) -> Value:
    """The model's correction term equals min(offset, ceil(least / 2))."""
    width = len(least)
    if width + len(offset) <= _WIDEST_TABLE:
        return tabulate(
            Cat(least, offset), lambda x: max(x % 2**width - (x >> width), x % 2**width >> 1)
        )
    return Mux(offset > least + 1 >> 1, least >> 1, (least - offset)[:width])
