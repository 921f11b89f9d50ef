"""The projection rules on vectors."""

import numpy as np

from .._common import RULES, NumberFormat, exact_magnitude
from ._vectors import Value, maximum, minimum

MIN_SUM, CORRECTED, EXACT = (RULES.index(name) for name in ("min-sum", "corrected", "exact"))
_SIGN = -(2**31)


def correction_of(format: NumberFormat) -> float:
    """The constant for `corrected`. No two magnitudes add up to 255, so larger ones act alike."""
    return float(format.correction if format.bits is None else min(format.correction_steps, 255))


def flipped(value: Value, flips: Value) -> Value:
    """`value`, negated in the lanes where `flips` is all ones. A float needs only the top bit."""
    if value.dtype.kind == "i":
        return (value ^ flips) - flips
    return (value.view(np.int32) ^ flips & _SIGN).view(np.float32)


def min_sum(a: Value, b: Value) -> Value:
    return maximum(minimum(a, b), -maximum(a, b))


def _signed(magnitude: Value, a: Value, b: Value) -> Value:
    if a.dtype.kind == "i":
        return flipped(magnitude, ((a ^ b) < 0).astype(a.dtype))
    return flipped(magnitude, a.view(np.int32) ^ b.view(np.int32))


def corrected(a: Value, b: Value, c: Value) -> Value:
    u, v = abs(a), abs(b)
    if a.dtype.kind == "f":
        excess = maximum(c - abs(u - v), 0) - maximum(c - u - v, 0)
        return _signed(minimum(u, v) - excess * 0.25, a, b)
    # The same rule, arranged to stay within unsigned bytes.
    u, v, c = u.view(np.uint8), v.view(np.uint8), c.astype(np.int64)
    low, high = minimum(u, v), maximum(u, v)
    excess = minimum(high + low, c) - minimum(high - low, c)
    return _signed((low - ((excess >> 1) + 1 >> 1)).view(np.int8), a, b)


def exact(a: Value, b: Value) -> Value:
    return _signed(exact_magnitude(abs(a), abs(b)), a, b)
