"""The number format of the LLRs inside the recursion, which are sums of several LLRs."""

from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Module, Shape, Value
from amaranth.lib import data

from ..._lib import invert_if, named, twos_complement


@dataclass(frozen=True)
class Sums:
    """The format of an LLR that is the sum of several LLRs, each with either sign.

    Such an LLR has two fields. `negated` is the sign of the first term. `value` is the first term's
    magnitude, plus or minus the magnitudes of the others. The LLR is -`value` if `negated` is set,
    and otherwise `value`. So no term has to be converted to two's complement before it is added,
    and a single term is a plain sign and magnitude.

    Attributes:
        limit: The largest magnitude of one term.
        terms: The number of terms.
    """

    limit: int
    terms: int = 1

    @property
    def largest(self) -> int:
        """The largest magnitude, which is also the largest `value`."""
        return self.limit * self.terms

    @property
    def lowest(self) -> int:
        """The least `value`: a first term of 0, less all the others."""
        return self.limit - self.largest

    @property
    def shape(self) -> Shape:
        """The shape of `value`."""
        return Shape.cast(range(self.lowest, self.largest + 1))

    @property
    def doubled(self) -> "Sums":
        """The format of the sum of two LLRs of this format."""
        return Sums(self.limit, 2 * self.terms)

    def array(self, length: int) -> data.ArrayLayout:
        """Return the layout of `length` LLRs."""
        return data.ArrayLayout(data.StructLayout({"value": self.shape, "negated": 1}), length)

    def magnitude(self, llr: data.View) -> Value:
        """Return the magnitude of `llr`."""
        if self.terms == 1:
            return llr.value
        return twos_complement(llr.value[:-1], llr.value[-1])[: self.largest.bit_length()]

    def negative(self, llr: data.View) -> Value:
        """Return the sign of `llr`. Zero may carry either sign."""
        return llr.negated if self.terms == 1 else llr.negated ^ llr.value[-1]

    def saturated(self, m: Module, llr: data.View) -> Value:
        """Return `llr` saturated to the limit of one term, as a plain sign and magnitude."""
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
        """Return a + b, or a - b while `subtract` is high, as a `value` of the doubled format."""
        if self.terms == 1:
            b = Cat(b, Const(0, 1))
        return (a + invert_if(subtract, b).as_signed() + subtract)[: self.doubled.shape.width]
