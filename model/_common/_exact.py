"""The exact projection rule in float32, giving the same bits in NumPy and in compiled code.

A maths library's exp and log differ between machines in the last bit. So both are built here from
operations that round alike everywhere. Every function takes float32 arrays, or the compiled
decoder's SIMD vectors.
"""

import math
from typing import Any

import numpy as np

Floats = Any
"""A NumPy array or a SIMD vector. The two have the same operators, but no common base class."""

# Once both magnitudes are above this value, adding a constant to both adds the same to the result.
LINEAR_FROM = 60.0
# `falloff` saturates its argument here. exp(-80) is still a normal float32, and is too small to
# change a sum with exp(-LINEAR_FROM).
_FALLOFF_LIMIT = 80.0

_LN2 = math.log(2)
# The leading bits of ln 2. They are so few that their whole multiples are exact in float32.
_LN2_HEAD = 355 / 512
# The float32 bit patterns of 1 and of sqrt(1/2), and the mask of the exponent field.
_ONE = 0x3F800000
_SQRT_HALF = 0x3F3504F3
_EXPONENT = 0x7F800000


def exact_magnitude(u: Floats, v: Floats) -> Floats:
    """Return 2 atanh(tanh(u/2) tanh(v/2)) for u, v >= 0, to a relative error of 1e-6."""
    excess = np.maximum(np.minimum(u, v) - LINEAR_FROM, 0)
    (fall_u, rise_u), (fall_v, rise_v) = falloff(u - excess), falloff(v - excess)
    return log1p(rise_u * rise_v / (fall_u + fall_v)) + excess


def falloff(u: Floats) -> tuple[Floats, Floats]:
    """Return exp(-u) and 1 - exp(-u) for u >= 0, each to full relative accuracy."""
    u = np.minimum(u, _FALLOFF_LIMIT)
    # exp(-u) = 2^-halvings * exp(rest), where `rest` is small enough for a short Taylor series.
    halvings = (u * (1 / _LN2) + 0.5).astype(np.int32)
    whole = halvings.astype(np.float32)
    rest = whole * _LN2_HEAD - u + whole * (_LN2 - _LN2_HEAD)
    power = (_ONE - (halvings << 23)).view(np.float32)
    change = power * (rest * polynomial(rest, [1 / math.factorial(i) for i in range(1, 8)]))
    return power + change, 1 - power - change


def log1p(x: Floats) -> Floats:
    """Return log(1 + x) for x >= 0, computed as log(p) + 2 atanh((1 + x - p) / (1 + x + p)).

    Here p is the power of two nearest to 1 + x, which keeps the quotient within 0.172 of zero.
    """
    y = x + 1
    exponent = (y.view(np.int32) + (_ONE - _SQRT_HALF)) & _EXPONENT
    power = exponent.view(np.float32)
    t = (x - (power - 1)) / (y + power)
    log_power = (exponent - _ONE).astype(np.float32) * (_LN2 / 2**23)
    # The polynomial in t squared is a minimax fit of 2 atanh(t) / t.
    return log_power + t * polynomial(t * t, [2.0, 0.666556, 0.41202912])


def polynomial(x: Floats, coefficients: list[float]) -> Floats:
    """Evaluate a polynomial at `x` by Horner's rule. The constant coefficient comes first."""
    result: Floats = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        result = result * x + coefficient
    return result
