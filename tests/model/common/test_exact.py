"""The float32 exact rule against float64 formulas."""

import numpy as np
import pytest

from mfprpa.model import Design
from mfprpa.model._common._arithmetic import FLOAT_LIMIT, project
from mfprpa.model._common._exact import exact_magnitude, falloff, log1p

RNG = np.random.default_rng(0)


def spread(low, high):
    return (10 ** RNG.uniform(low, high, 200_000)).astype(np.float32)


def test_small_and_moderate_llrs_match_the_textbook_formula():
    a, b = spread(-15, 1.2), -spread(-15, 1.2)
    expected = 2 * np.arctanh(np.tanh(a.astype(float) / 2) * np.tanh(b.astype(float) / 2))
    result = project(Design(bits=None, rule="exact").format, a, b)
    assert result.dtype == np.float32
    np.testing.assert_allclose(result, expected, rtol=1e-6)


@pytest.mark.parametrize("top", [2.2, 30])
def test_large_llrs_match_and_never_overflow(top):
    u = spread(0, top)
    for v in (spread(0, top), u + spread(-2, 1.5), np.full_like(u, FLOAT_LIMIT)):
        x, y = u.astype(float), v.astype(float)
        expected = np.minimum(x, y) + np.log1p(np.exp(-x - y)) - np.log1p(np.exp(-abs(x - y)))
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            np.testing.assert_allclose(exact_magnitude(u, v), expected, rtol=1e-6)


def test_an_unknown_bit_gives_exactly_zero():
    u = spread(-40, 30)
    assert not exact_magnitude(u, np.zeros_like(u)).any()


def test_the_parts():
    u, x = spread(-20, 1.9), spread(-20, 34)
    fall, rise = falloff(u)
    np.testing.assert_allclose(fall, np.exp(-u.astype(float)), rtol=3e-7)
    np.testing.assert_allclose(rise, -np.expm1(-u.astype(float)), rtol=3e-7)
    np.testing.assert_allclose(log1p(x), np.log1p(x.astype(float)), rtol=5e-7)
