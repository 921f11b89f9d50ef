"""The projection rules on vectors. Each gives the same results as `project` in `model/_common`."""

import numpy as np

from .._common import RULES, NumberFormat, exact_magnitude
from ._vectors import Value, maximum, minimum

MIN_SUM, CORRECTED, EXACT = (RULES.index(name) for name in ("min-sum", "corrected", "exact"))
_SIGN = -(2**31)


def correction_of(format: NumberFormat) -> float:
    """Return the constant c that `corrected` takes in this format.

    In fixed point, c is capped at 255 to fit a byte. That changes no result, because no two
    magnitudes add up to 255.
    """
    return float(format.correction if format.bits is None else min(format.correction_steps, 255))


def flipped(value: Value, flips: Value) -> Value:
    """Negate `value` in the lanes where `flips` is all ones, and keep it where `flips` is zero.

    For a floating-point `value`, only the top bit of `flips` matters.
    """
    if value.dtype.kind == "i":
        return (value ^ flips) - flips
    return (value.view(np.int32) ^ (flips & _SIGN)).view(np.float32)


def min_sum(a: Value, b: Value) -> Value:
    """Return min(|a|, |b|), negated where the signs of a and b differ."""
    return maximum(minimum(a, b), -maximum(a, b))


def _signed(magnitude: Value, a: Value, b: Value) -> Value:
    """Return `magnitude`, negated where the signs of a and b differ."""
    if a.dtype.kind == "i":
        return flipped(magnitude, ((a ^ b) < 0).astype(a.dtype))
    return flipped(magnitude, a.view(np.int32) ^ b.view(np.int32))


def corrected(a: Value, b: Value, c: Value) -> Value:
    """Return min-sum, less a piecewise-linear correction that brings it near the exact rule."""
    u, v = abs(a), abs(b)
    if a.dtype.kind == "f":
        excess = maximum(c - abs(u - v), 0) - maximum(c - u - v, 0)
        return _signed(minimum(u, v) - excess * 0.25, a, b)
    # This is the same rule, rearranged so that every value fits an unsigned byte.
    u, v, c = u.view(np.uint8), v.view(np.uint8), c.astype(np.int64)
    low, high = minimum(u, v), maximum(u, v)
    excess = minimum(high + low, c) - minimum(high - low, c)
    rounded_quarter = ((excess >> 1) + 1) >> 1
    return _signed((low - rounded_quarter).view(np.int8), a, b)


def exact(a: Value, b: Value) -> Value:
    """Return 2 atanh(tanh(a/2) tanh(b/2)), for floating-point vectors."""
    return _signed(exact_magnitude(abs(a), abs(b)), a, b)
