"""The layout of an LLR, and small combinational arithmetic.

Short comparisons and negations are written out in gates. Written with operators, they would become
carry chains, which are larger than plain LUTs at these widths.
"""

from collections.abc import Callable, Sequence

from amaranth.hdl import Cat, Const, Mux, Shape, Value
from amaranth.lib import data

from ...model._common import NumberFormat


def llr_layout(format: NumberFormat) -> data.StructLayout:
    """Return the layout of one LLR: a magnitude and a sign, as the projection needs them.

    Zero may carry either sign.
    """
    return data.StructLayout({"magnitude": format.limit.bit_length(), "negative": 1})


def llr_array(format: NumberFormat, length: int) -> data.ArrayLayout:
    """Return the layout of `length` LLRs."""
    return data.ArrayLayout(llr_layout(format), length)


def symmetric(limit: int) -> Shape:
    """Return the narrowest two's complement shape that holds -limit to limit."""
    return Shape.cast(range(-limit, limit + 1))


def log2(power_of_two: int) -> int:
    """Return the base-2 logarithm, rounded down."""
    return power_of_two.bit_length() - 1


def elements(array: data.View) -> list[Value]:
    """Return the elements of an Amaranth array view, as plain values."""
    return [Value.cast(array[index]) for index in range(len(array))]


def less(a: Value, b: Value) -> Value:
    """Return `a < b` for two unsigned values of the same width."""
    result = ~a[0] & b[0]
    for bit in range(1, len(a)):
        result = Mux(a[bit] ^ b[bit], b[bit], result)
    return result


def twos_complement(magnitude: Value, negative: Value) -> Value:
    """Return a magnitude and a sign as a signed value, one bit wider than the magnitude."""
    # Negation inverts every bit above the lowest 1.
    inverted = [negative & magnitude[:bit].any() for bit in range(1, len(magnitude) + 1)]
    return (Cat(magnitude, Const(0, 1)) ^ Cat(Const(0, 1), *inverted)).as_signed()


def invert_if(condition: Value, value: Value) -> Value:
    """Return `value` as unsigned bits, all inverted while `condition` is high."""
    return value.as_unsigned() ^ condition.replicate(len(value))


def saturate_unsigned(magnitude: Value, width: int) -> Value:
    """Return an unsigned value in exactly `width` bits. One that is too large becomes all ones."""
    if len(magnitude) > width:
        return magnitude[:width] | magnitude[width:].any().replicate(width)
    return Cat(magnitude, Const(0, width - len(magnitude)))


def saturate(value: Value, limit: int) -> Value:
    """Return a signed value saturated to -limit .. limit, with limit + 1 a power of two."""
    low, negative = limit.bit_length(), value[-1]
    if len(value) <= low:
        return value
    # A negative value whose low bits are all 0 is at most -limit - 1, and so is beyond the range
    # too.
    beyond = Mux(negative, ~value[low:].all() | ~value[:low].any(), value[low:].any())
    nearest = Cat(Const(1, 1), (~negative).replicate(low - 1), negative)
    return Mux(beyond, nearest, value[: low + 1]).as_signed()


def select(index: Value, choices: Sequence[Value]) -> Value:
    """Return `choices[index]` as a tree of two-way multiplexers. The index must be in range."""
    if len(choices) == 1:
        return choices[0]
    bit = log2(len(choices) - 1)
    return Mux(index[bit], select(index, choices[1 << bit :]), select(index, choices[: 1 << bit]))


def lookup(index: Value, table: Sequence[int]) -> Value:
    """Return `table[index]` for a short table of unsigned constants."""
    width = max(1, max(table).bit_length())
    if len(set(table)) == 1:
        return Const(table[0], width)
    return select(index, [Const(entry, width) for entry in table])


def tabulate(argument: Value, function: Callable[[int], int]) -> Value:
    """Return an unsigned `function` of a few bits, as a truth table for each bit of the result."""
    results = [function(value) for value in range(1 << len(argument))]
    columns = [
        sum(((result >> bit) & 1) << row for row, result in enumerate(results))
        for bit in range(max(1, max(results).bit_length()))
    ]
    return Cat((Const(column, len(results)) >> argument)[0] for column in columns)
