"""The LLRs inside the recursion, which are sums of the frame's."""

from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Module, Shape, Value
from amaranth.lib import data

from ..._lib import invert_if, named, twos_complement


@dataclass(frozen=True)
class Sums:
    """The format of LLRs that each add or subtract `terms` LLRs of at most `limit`.

    The first term's sign stays apart as `negated`, and `value` is its magnitude plus or minus the
    others. So nothing is converted before it is added, and one term is a plain sign and magnitude.
    """

    limit: int
    terms: int = 1

    @property
    def largest(self) -> int:
        return self.limit * self.terms

    @property
    def lowest(self) -> int:
        """The least `value`."""
        return self.limit - self.largest

    @property
    def shape(self) -> Shape:
        """The shape of `value`."""
        return Shape.cast(range(self.lowest, self.largest + 1))

    @property
    def doubled(self) -> "Sums":
        return Sums(self.limit, 2 * self.terms)

    def array(self, length: int) -> data.ArrayLayout:
        return data.ArrayLayout(data.StructLayout({"value": self.shape, "negated": 1}), length)

    def magnitude(self, llr: data.View) -> Value:
        if self.terms == 1:
            return llr.value
        return twos_complement(llr.value[:-1], llr.value[-1])[: self.largest.bit_length()]

    def negative(self, llr: data.View) -> Value:
        """The sign. Zero may carry either."""
        return llr.negated if self.terms == 1 else llr.negated ^ llr.value[-1]

    def saturated(self, m: Module, llr: data.View) -> Value:
        """`llr` held to the limit, as sign and magnitude."""
        if self.terms == 1:
            return Value.cast(llr)
        width = self.limit.bit_length()
        low, high, below = llr.value[:width], llr.value[width:-1], llr.value[-1]
        beyond = ~below & high.any()
        if self.lowest < -self.limit:
            beyond |= below & ~(high.all() & low.any())
        beyond = named(m, beyond, "beyond").replicate(width)
        return Cat(twos_complement(low, below)[:width] | beyond, self.negative(llr))

    def added(self, a: Value, b: Value, subtract: Value) -> Value:
        """The sum or the difference of two `value`s, as a `value` of the doubled format."""
        if self.terms == 1:
            b = Cat(b, Const(0, 1))
        return (a + invert_if(subtract, b).as_signed() + subtract)[: self.doubled.shape.width]
