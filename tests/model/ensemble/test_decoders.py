import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mfprpa.model import Design, decode_reference
from mfprpa.model._common import powers
from mfprpa.model._decoding import decode_fast
from mfprpa.model._ensemble._reference import complete


def ensemble(**options):
    return Design(decoder="ensemble", **options)


def received(design, frames, sigma, seed):
    random = np.random.default_rng(seed)
    sent = design.code.encode(random.integers(2, size=(frames, design.k)))
    return sent, 2 * random.normal(1 - 2.0 * sent, sigma) / sigma**2


@st.composite
def ensembles(draw, largest_m=8):
    m = draw(st.integers(2, largest_m))
    bits = draw(st.sampled_from([None, None, *range(2, 9)]))
    strides = [each for each in range(1, 2**m - 1) if math.gcd(each, 2**m - 1) == 1]
    return ensemble(
        m=m,
        r=draw(st.integers(0, m - 1)),
        bits=bits,
        rule=draw(st.sampled_from(["min-sum", "corrected", *["exact"] * (bits is None)])),
        views=draw(st.integers(1, min(2**m - 1, 20))),
        stride=draw(st.sampled_from(strides)),
        agree=draw(st.sampled_from([None, 1, 2, 3])),
        accept=draw(st.sampled_from([None, None, 0, 0.03, 0.1, 0.2, 0.5])),
    )


@settings(max_examples=150)
@given(ensembles(), st.integers(1, 200), st.sampled_from([0.3, 0.8, 1.5]), st.integers(0, 999))
def test_the_fast_decoder_has_the_plain_ones_bits_and_work(design, frames, sigma, seed):
    _, llrs = received(design, frames, sigma, seed)
    # Ties, and the largest sums.
    llrs[::5], llrs[1::7] = np.rint(llrs[::5] / 3), np.sign(llrs[1::7]) * 1e3
    plain, fast = decode_reference(design, llrs), decode_fast(design, llrs)
    assert (plain.words == fast.words).all() and (plain.fods == fast.fods).all()
    assert design.code.is_codeword(plain.words).all()


@pytest.mark.parametrize("options", [{"accept": 0.02}, {"accept": 0.04, "bits": None}, {}])
def test_frames_keep_their_results_through_many_moves_between_tiles(options):
    design = ensemble(m=6, r=3, views=40, agree=4, **options)
    _, llrs = received(design, 1000, 0.75, seed=1)
    plain, fast = decode_reference(design, llrs), decode_fast(design, llrs)
    assert len(np.unique(plain.fods)) > 15
    assert (plain.words == fast.words).all() and (plain.fods == fast.fods).all()


@pytest.mark.parametrize(("r", "bits"), [(0, 8), (1, 8), (2, 8), (5, 8), (8, 2), (3, None)])
def test_the_longest_codes_do_not_overflow(r, bits):
    design = ensemble(m=10, r=r, bits=bits, views=3)
    sent, llrs = received(design, 40, 1.0, r)
    llrs[:20] = 1e30 * (1 - 2.0 * sent[:20])
    words = decode_fast(design, llrs).words
    assert (words == decode_reference(design, llrs).words).all() and (words == sent)[:20].all()


@settings(max_examples=40)
@given(ensembles(largest_m=6), st.integers(0, 999))
def test_the_word_is_the_first_view_of_highest_true_correlation(design, seed):
    """The views are made here from the powers of alpha, one position at a time."""
    design = design.replace(bits=design.bits or 5, rule="min-sum")
    llrs = np.random.default_rng(seed).integers(-design.limit, design.limit + 1, design.n)
    alpha, candidates, total = powers(design.m), [], np.abs(llrs).sum()
    for t in range(design.views):
        p = [0] + [
            alpha[(alpha.index(z) + design.stride * t) % len(alpha)] for z in range(1, design.n)
        ]
        word = np.zeros(design.n, int)
        word[p] = complete(design.format, llrs[None, p], design.r)[0]
        candidates.append((int((1 - 2 * word) @ llrs), word))
        scores = [score for score, _ in candidates]
        if scores.count(max(scores)) == design.agree:
            break
        against = np.abs(llrs)[word != (llrs < 0)].sum()
        if design.accept is not None and 256 * against <= round(256 * design.accept) * total:
            break
    decoded = decode_fast(design, llrs, raw=True)
    assert (decoded.words == max(candidates, key=lambda each: each[0])[1]).all()
    assert decoded.fods * design.views == len(candidates) * design.fods


def test_operations_are_counted_as_for_mfp_rpa():
    assert ensemble(m=7, r=2, views=8).operations == 9_056
    assert ensemble(m=8, r=3, views=96).operations == 234_048
    assert (Design(m=7, r=2).operations, Design(m=8, r=3).operations) == (72_207, 14_485_488)


def test_agreement_saves_most_views_and_loses_few_frames():
    full = ensemble(m=7, r=2, views=32, stride=11, scale=2.5)
    sent, llrs = received(full, 4000, 1.15, 1)
    whole, short = (decode_fast(each, llrs) for each in (full, full.replace(agree=4)))
    errors = [(each.words != sent).any(axis=1).sum() for each in (whole, short)]
    assert 0 < errors[0] <= errors[1] <= 1.5 * errors[0]
    assert short.fods.mean() < whole.fods.mean() / 5
