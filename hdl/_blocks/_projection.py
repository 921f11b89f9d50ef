"""The projection unit, which gives the LLR of the XOR of two bits from the LLRs of both.

With the rule `min-sum`, the result's magnitude is the smaller of the two. The rule `corrected`
subtracts a correction from that, which is largest when the two magnitudes are close.
"""

from amaranth.hdl import Cat, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model._common import NumberFormat
from .._lib import LogicCounts, Pipeline, cycles_for, less, llr_array, named, tabulate

# The correction is applied by a truth table if that has at most this many input bits.
_WIDEST_TABLE = 7


def _steps(format: NumberFormat) -> int:
    """Return the steps of logic in a projection. The correction takes a second one."""
    return 2 if format.rule == "corrected" else 1


def projection_latency(format: NumberFormat, depth: int) -> int:
    """Return the latency of a `Projection` with these parameters."""
    return cycles_for(depth, _steps(format))


def count_projection(counts: LogicCounts, format: NumberFormat, pairs: int) -> None:
    """Add a `Projection` of that many `pairs` to the area estimate."""
    width = format.limit.bit_length()
    if format.rule == "corrected":
        counts["corrected"] += pairs * 1.5 * width**2
    else:
        counts["min_sum"] += pairs * 2 * width


class Projection(wiring.Component):
    """Projects `pairs` pairs of LLRs in every cycle, as the model's `project` does.

    Parameters:
        format: The format of the LLRs, and the projection's rule.
        depth: The steps of logic between two registers.
        pairs: The number of pairs.

    Ports:
        a: In, `pairs` LLRs. The first member of each pair.
        b: In, `pairs` LLRs. The second member of each pair, in the same cycle.
        y: Out, `pairs` LLRs. The projection of `a[k]` and `b[k]` is `y[k]`, `latency` cycles later.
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
        """Return the correction for two magnitudes u and v, before `_corrected` caps it.

        `gap` holds the bits of u - v in two's complement.
        """
        constant, wrap = self._format.correction_steps, 1 << len(gap)
        largest = (self._format.limit + 1) >> 1

        def offset(bits: int) -> int:
            distance = min(bits, wrap - bits)
            rounded_quarter = (max(0, constant - distance) + 2) >> 2
            return min(largest, rounded_quarter)

        return tabulate(gap, offset)


def _corrected(least: Value, offset: Value) -> Value:
    """Return the smaller magnitude `least`, less the model's correction term.

    That term equals min(offset, ceil(least / 2)), so the result is never below least // 2.
    """
    width = len(least)

    def corrected(bits: int) -> int:
        subtracted, magnitude = divmod(bits, 1 << width)
        return max(magnitude - subtracted, magnitude >> 1)

    if width + len(offset) <= _WIDEST_TABLE:
        return tabulate(Cat(least, offset), corrected)
    return Mux(offset > (least + 1) >> 1, least >> 1, (least - offset)[:width])
