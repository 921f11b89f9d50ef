"""The projection unit."""

from amaranth.hdl import Cat, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model._common import NumberFormat
from .._lib import LogicCounts, Pipeline, cycles_for, less, llr_array, named, tabulate

_WIDEST_TABLE = 7


def _steps(format: NumberFormat) -> int:
    return 2 if format.rule == "corrected" else 1


def projection_latency(format: NumberFormat, depth: int) -> int:
    return cycles_for(depth, _steps(format))


def count_projection(counts: LogicCounts, format: NumberFormat, pairs: int) -> None:
    width = format.limit.bit_length()
    if format.rule == "corrected":
        counts["corrected"] += pairs * 1.5 * width**2
    else:
        counts["min_sum"] += pairs * 2 * width


class Projection(wiring.Component):
    """`project` of the model, `pairs` times each cycle: `y[k]` from `a[k]` and `b[k]`.

    `a`, `b` and `y` are arrays of LLRs in `format`. `y` follows by `latency` cycles, with `depth`
    steps of logic between registers.
    """

    a: data.View
    b: data.View
    y: data.View

    def __init__(self, format: NumberFormat, depth: int, pairs: int) -> None:
        self._format, self._depth, self._pairs = format, depth, pairs
        self.latency = projection_latency(format, depth)
        llrs = llr_array(format, pairs)
        super().__init__({"a": In(llrs), "b": In(llrs), "y": Out(llrs)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipe = Pipeline(m, self._depth, _steps(self._format))
        pairs = [(self.a[k], self.b[k]) for k in range(self._pairs)]
        magnitudes = [(a.magnitude, b.magnitude) for a, b in pairs]
        signs = Cat(a.negative ^ b.negative for a, b in pairs)
        if self._format.rule == "corrected":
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
        constant, wrap = self._format.correction_steps, 1 << len(gap)
        largest = self._format.limit + 1 >> 1
        return tabulate(gap, lambda x: min(largest, max(0, constant - min(x, wrap - x)) + 2 >> 2))


def _corrected(least: Value, offset: Value) -> Value:
    """The model's correction term equals min(offset, ceil(least / 2))."""
    width = len(least)
    if width + len(offset) <= _WIDEST_TABLE:
        return tabulate(
            Cat(least, offset), lambda x: max(x % 2**width - (x >> width), x % 2**width >> 1)
        )
    return Mux(offset > least + 1 >> 1, least >> 1, (least - offset)[:width])
