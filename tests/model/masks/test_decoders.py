"""Both decoders against brute force, with the documented tie rule."""

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from mfprpa.model import Design, InputError
from mfprpa.model._decoding import decode_fast, decode_plain
from mfprpa.model._masks import STANDARDS
from mfprpa.model._masks._reference import best_messages


def brute_force(rows, llrs, offset=0):
    """The word of highest correlation. Inverse words count as the lower message of the two."""
    k, length = len(rows), llrs.shape[1]
    whole = (np.arange(1 << k)[:, None] >> np.arange(k) & 1) @ rows % 2
    number = {word.tobytes(): i for i, word in enumerate(whole)}
    order = sorted(
        range(1 << k), key=lambda i: (min(i, number.get((1 - whole[i]).tobytes(), i)), i)
    )
    words = (whole ^ offset)[order][:, np.arange(length) % rows.shape[1]]
    return words[(llrs @ (1 - 2 * words).T).argmax(axis=1)]


def frames(rng, design, count=70):
    """From all zeros, through few and small values, which tie often, to full scale."""
    llrs = rng.integers(-design.limit, design.limit + 1, (count, design.n))
    llrs[: count // 2] = np.sign(llrs[: count // 2])
    llrs *= rng.random(llrs.shape) < np.linspace(0, 2, count)[:, None] ** 3
    sent = design.code.encode(rng.integers(0, 2, (2, design.k))).astype(int)
    return np.concatenate([llrs, design.limit * (1 - 2 * sent)])


@st.composite
def matrices(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    k = draw(st.integers(1, 10))
    rows = (rng.random((k, k + draw(st.integers(0, 90)))) < draw(st.sampled_from([0.2, 0.5]))) * 1
    if draw(st.booleans()):
        rows[:, :k] = np.eye(k)
    if draw(st.booleans()):
        summed = rng.permutation(k)[: draw(st.integers(1, k))]
        rows[summed[0]] = (1 + rows[summed[1:]].sum(axis=0)) % 2
    return np.tile(rows, draw(st.sampled_from([1, 1, 2]))), rng


def design_of(rows, **options):
    try:
        return Design(code=rows, **options)
    except InputError as error:
        assume("two messages" not in str(error))
        raise


def stored_rows(name):
    table = STANDARDS[name]
    return np.array([[*map(int, row)] for row in table.rows]), np.array(
        [*map(int, table.offset or "0")]
    )


properties = settings(
    max_examples=120, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)


@properties
@given(matrices(), st.none() | st.integers(1, 400), st.sampled_from([2, 5, 8]))
def test_both_decoders_match_brute_force_on_random_matrices(matrix, length, bits):
    rows, rng = matrix
    design = design_of(rows, length=length, bits=bits)
    llrs = frames(rng, design)
    wanted = brute_force(rows, llrs)
    for each in (design, design.replace(bits=None)):
        assert (decode_plain(each, llrs, raw=True).words == wanted).all()
        assert (decode_fast(each, llrs, raw=True).words == wanted).all()


@properties
@given(matrices(), st.none() | st.integers(1, 400))
def test_the_two_decoders_round_floats_alike(matrix, length):
    rows, rng = matrix
    design = design_of(rows, length=length, bits=None)
    # Tenths tie but for their rounding, so the order of the sums decides.
    llrs = rng.integers(-3, 4, (70, design.n)) / 10
    assert (decode_fast(design, llrs).words == decode_plain(design, llrs).words).all()


@properties
@given(matrices(), st.data())
def test_one_split_serves_every_shorter_message_and_word(matrix, data):
    rows, rng = matrix
    design = design_of(rows, length=2 * rows.shape[1], bits=3)
    split, k = design.algorithm.split, data.draw(st.integers(1, design.k))
    length = data.draw(st.integers(design.code.least_length(k), design.n))
    smaller = design.replace(k=k, length=length)
    masks, points, signed = split.search(k)
    ranks = split.ranks[:masks, :points].ravel()
    assert sorted({*ranks, *ranks ^ split.sign * signed}) == list(range(1 << k))
    assert (np.diff(split.ranks, axis=1) > 0).all()
    assert split.in_order == (np.diff(split.ranks.ravel()) > 0).all()

    llrs = frames(rng, smaller)
    scores = llrs @ (1 - 2 * design.code.words_of(np.sort(ranks))[:, :length].astype(int)).T
    best = (np.abs(scores) if signed else scores).argmax(axis=1)
    negative = signed & (scores[np.arange(len(llrs)), best] < 0)
    found = np.sort(ranks)[best] ^ split.sign * negative
    assert (found == best_messages(smaller.algorithm.split, llrs)).all()


@pytest.mark.parametrize("name", STANDARDS)
def test_every_prefix_of_a_standard_code_matches_brute_force(name):
    (rows, offset), rng = stored_rows(name), np.random.default_rng(1)
    for k in range(1, len(rows) + 1):
        for length in (None, 150):
            design = Design(code=name, k=k, length=length, bits=4)
            llrs = frames(rng, design, 20)
            wanted = brute_force(rows[:k], llrs, offset)
            assert design.algorithm.split.in_order
            assert (decode_plain(design, llrs, raw=True).words == wanted).all()
            assert (decode_fast(design, llrs, raw=True).words == wanted).all()


def test_hqc_breaks_a_tie_for_the_lowest_bits_0_to_6_whatever_bit_7_is():
    design = Design(code="hqc-x3", bits=2)
    low, high = 1 - 2 * design.code.words_of([128 + 3, 5]).astype(int)
    # Where the two words differ, half of the bits come from each.
    differ = np.flatnonzero(low != high)
    received = low.copy()
    received[np.random.default_rng(0).permutation(differ)[: len(differ) // 2]] *= -1
    assert received @ low == received @ high
    for decode in (decode_plain, decode_fast):
        assert (decode(design, received, raw=True).words == (low < 0)).all()


def test_the_largest_code_at_full_scale_does_not_overflow():
    rng = np.random.default_rng(2)
    design = Design(code=rng.integers(0, 2, (16, 1024)), length=8192, bits=8)
    sent = design.code.encode(np.vstack([np.ones(16), rng.integers(0, 2, (2, 16))]))
    for decode in (decode_plain, decode_fast):
        assert (decode(design, 127 - 254 * sent.astype(int), raw=True).words == sent).all()
