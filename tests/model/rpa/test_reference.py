"""The plain decoder against the algorithm written out one number at a time."""

from fractions import Fraction
from math import ceil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mfprpa.model import Design, InputError, decode_reference, quantise
from mfprpa.model._common._arithmetic import project
from mfprpa.model._common._galois import powers, shifted_positions
from mfprpa.model._rpa._schedule import pairs


def parity(value):
    return value.bit_count() & 1


def spelt_out(llrs, r, gamma, design):
    n = len(llrs)
    if r == 1:
        spectrum = [sum(-x if parity(u & z) else x for z, x in enumerate(llrs)) for u in range(n)]
        best = max(range(n), key=lambda u: (abs(spectrum[u]), -u))
        return [parity(best & z) ^ (spectrum[best] < 0) for z in range(n)]
    _, per_iteration, per_level = design.prune
    for j in range(design.iterations):
        kept = gamma * per_iteration**j
        count, total = ceil(kept * per_level ** (r - 2) * (n - 1)), [0] * n
        for t in range(count):
            i = t * ((n - 1) // count) + 1
            top = 1 << i.bit_length() - 1
            lower = [z ^ i if z & top else z for z in range(n)]
            coset = [z // (2 * top) * top + z % top for z in lower]
            projected = [0] * (n // 2)
            for z in range(n):
                a, b = llrs[z], llrs[z ^ i]
                projected[coset[z]] = min(abs(a), abs(b)) * (-1 if (a < 0) != (b < 0) else 1)
            word = spelt_out(projected, r - 1, kept, design)
            for z in range(n):
                total[z] += -llrs[z ^ i] if word[coset[z]] else llrs[z ^ i]
        step = 1 << count.bit_length() - 1
        llrs = [
            min(design.limit, (abs(x) + step // 2) // step) * (-1 if x < 0 else 1) for x in total
        ]
    return [int(x < 0) for x in total]


@settings(max_examples=40)
@given(
    code=st.sampled_from([(2, 1), (4, 1), (3, 2), (4, 2), (5, 2), (4, 3), (5, 3)]),
    prune=st.tuples(*[st.fractions(Fraction(1, 5), 1, max_denominator=5)] * 3),
    iterations=st.integers(1, 3),
    bits=st.integers(2, 8),
    seed=st.integers(0, 2**32),
)
def test_equals_the_algorithm_spelt_out(code, prune, iterations, bits, seed):
    design = Design(m=code[0], r=code[1], prune=prune, iterations=iterations, bits=bits)
    llrs = np.random.default_rng(seed).integers(-design.limit, design.limit + 1, design.n)
    decoded = decode_reference(design, llrs, raw=True)
    assert decoded.words.tolist() == spelt_out(llrs.tolist(), design.r, prune[0], design)
    assert decoded.fods == design.fods


def test_quantising_rounds_halves_away_from_zero_and_saturates():
    llrs = [0.124, 0.125, -0.125, 0.625, -0.625, 3.6, 3.7, 1e9, -np.inf, np.nextafter(0.125, 0)]
    assert quantise(Design(), llrs).tolist() == [0, 1, -1, 3, -3, 14, 15, 15, -15, 0]
    assert quantise(Design(bits=2, frac=-1), [0.9, 1, -5]).tolist() == [0, 1, -1]


def test_wide_integers_saturate_and_never_wrap():
    trace = {}
    decode_reference(Design(m=2, r=1), [-16, -128, 256, 2**40], raw=True, trace=trace)
    assert trace["llrs",].tolist() == [[-15, -15, 15, 15]]


def test_scaling_rounds_the_magnitude():
    totals = np.array([31, 32, -31, -32, 95, -96, 1275, -1275])
    assert Design().algorithm.rescale(totals, 85).tolist() == [0, 1, 0, -1, 1, -2, 15, -15]
    assert Design(gain=1).algorithm.rescale(totals, 85).tolist() == [1, 1, -1, -1, 3, -3, 15, -15]


def test_the_corrected_rule_halves_the_worst_error_of_min_sum():
    a, b = np.meshgrid(np.arange(-15, 16), np.arange(-15, 16))
    exact = 8 * np.arctanh(np.tanh(a / 8) * np.tanh(b / 8))
    corrected = np.abs(project(Design(rule="corrected").format, a, b) - exact).max()
    assert corrected < np.abs(project(Design().format, a, b) - exact).max() / 2


def test_order_zero_is_the_sign_of_the_sum():
    llrs = [[3, -1, -1, -1], [3, -1, -1, -2]]
    assert decode_reference(Design(m=2, r=0), llrs).words.tolist() == [[0] * 4, [1] * 4]


@pytest.mark.parametrize("m", range(2, 11))
def test_turned_views_pair_along_powers_of_alpha(m):
    assert sorted(powers(m)) == list(range(1, 2**m))
    for turn in (0, 1, 2**m - 2):
        first, second = pairs(m, powers(m)[turn], turn)
        assert set(first ^ second) == {powers(m)[turn]}
    code = Design(m=m, r=1).code
    assert code.is_codeword(code.encode(np.eye(code.k))[:, shifted_positions(m, 1)]).all()


def test_the_trace_holds_every_step():
    design, trace = Design(m=4, r=3, plan="3:2+1,2:2"), {}
    llrs = np.random.default_rng(0).normal(0, 3, (5, 16))
    words = decode_reference(design, llrs, trace=trace).words
    assert sum(path[-1] == "spectrum" for path in trace) == design.fods
    assert np.array_equal(trace[0, "total"], sum(trace[0, t, "votes"] for t in range(3)))
    assert np.array_equal(trace[0, "scaled"], design.algorithm.rescale(trace[0, "total"], 3))
    assert np.array_equal(trace[1, "total"] < 0, words)


def test_early_exit_stops_after_one_iteration_on_a_clean_frame():
    design = Design(m=5, r=2, early_exit=True)
    sent = design.code.encode([1, 1, 0, 1] * 4)
    decoded = decode_reference(design, 3.0 - 6.0 * sent)
    assert np.array_equal(decoded.words, sent)
    assert decoded.fods == design.plan.iterations[0].count


@pytest.mark.parametrize("llrs", [[1.0] * 7, [np.nan] * 8, ["x"] * 8, [1j] * 8, [0.5] * 8])
def test_bad_llrs_are_refused(llrs):
    with pytest.raises(InputError):
        decode_reference(Design(m=3, r=2), llrs, raw=True)
