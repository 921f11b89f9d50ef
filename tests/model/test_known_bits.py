"""An infinite or huge LLR is a known bit, in every floating-point decoder."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mfprpa.model import Design, decode_details, make_decoder
from mfprpa.model._baselines import DECODER_NAMES, rules_of, taken_options
from mfprpa.model._common import FLOAT, weigh_known_bits
from mfprpa.model._decoding import adapt, decode_words
from mfprpa.model._decoding._plain import decode_plain

pytestmark = pytest.mark.filterwarnings("ignore::mfprpa.model.InputWarning")

HUGE = st.sampled_from([1e6, 1e9, 1e20, 1e300, np.inf])
SEEDS = st.integers(0, 2**32)


def floating(name, **options):
    if "m" in taken_options(name):
        return make_decoder(name, **{"m": 5, "r": 3, "bits": None} | options)
    return make_decoder(name, code="3gpp-32", k=6, bits=None)


DECODERS = [
    *(
        (name, {"rule": rule})
        for name in ("mfp-rpa", "ensemble", "cpa", "scl")
        for rule in rules_of(name)[1:]
    ),
    *((name, {}) for name in DECODER_NAMES),
    ("k-srpa", {"r": 2}),
    ("simplified-rpa", {"m": 6, "r": 4}),
    ("ml", {"r": 2}),
    *((name, {"r": r}) for name in ("mfp-rpa", "ensemble") for r in (0, 1)),
]


def frames(code, count, known, seed, ebn0=2):
    """The sent words, their noisy LLRs, and `known` positions of each."""
    rng = np.random.default_rng(seed)
    sent = code.encode(rng.integers(0, 2, (count, code.k), dtype=np.uint8))
    mean = 4 * code.rate * 10 ** (ebn0 / 10)
    llrs = (1 - 2.0 * sent) * rng.normal(mean, np.sqrt(2 * mean), sent.shape)
    places = rng.permuted(np.tile(np.arange(code.n) < known, (count, 1)), axis=1)
    return sent, llrs.astype(np.float32).astype(float), places


def told(sent, llrs, places, size):
    return np.where(places, np.where(sent, -size, size), llrs)


@pytest.mark.parametrize(("name", "options"), DECODERS, ids=str)
@settings(max_examples=4)
@given(seed=SEEDS, known=st.integers(1, 20), size=HUGE)
def test_a_known_bit_decodes_alike_however_huge_and_on_either_path(
    name, options, seed, known, size
):
    decoder = floating(name, **options)
    case = frames(decoder.code, 8, min(known, decoder.code.n - 8), seed)
    wanted = adapt(decoder).decode(told(*case, 1e5)).words
    assert (decode_words(decoder, told(*case, size), raw=False) == wanted).all()
    if isinstance(decoder, Design):
        assert (decode_plain(decoder, told(*case, size)).words == wanted).all()


@pytest.mark.parametrize(("name", "options"), DECODERS, ids=str)
def test_known_bits_add_no_errors(name, options):
    decoder = floating(name, **options)
    sent, llrs, places = frames(decoder.code, 400, 3, seed=1)
    without, known = (
        (adapt(decoder).decode(each).words != sent).any(axis=1).sum()
        for each in (llrs, told(sent, llrs, places, np.inf))
    )
    assert known < without


@pytest.mark.parametrize("name", ["mfp-rpa", "k-srpa"])
def test_one_known_bit_does_not_outvote_the_rest(name):
    decoder = floating(name, m=6, r=2)
    sent, llrs, places = frames(decoder.code, 3000, 1, seed=1)
    without, known = (
        (adapt(decoder).decode(each).words != sent).any(axis=1).sum()
        for each in (llrs, told(sent, llrs, places, 999))
    )
    assert known < without


@pytest.mark.parametrize(
    ("name", "options"),
    [("mfp-rpa", {"r": 0}), ("mfp-rpa", {"r": 1}), ("ml", {"r": 2}), ("scl", {"list_size": 128})],
    ids=str,
)
@settings(max_examples=20)
@given(seed=SEEDS, known=st.integers(1, 4), size=HUGE)
def test_exact_decoders_find_the_best_word_that_has_the_known_bits(
    name, options, seed, known, size
):
    decoder = floating(name, **{"m": 3, "r": 2} | options)
    code = decoder.code
    _, llrs, places = frames(code, 8, known, seed)
    # Of other words than those sent, so that the other LLRs contradict them.
    other = frames(code, 8, 0, seed + 1)[0]
    words = code.encode(list(itertools.product((0, 1), repeat=code.k)))
    allowed = ((words[:, None] == other) | ~places).all(axis=-1)
    best = words[np.where(allowed, words @ (llrs * ~places).T, np.inf).argmin(axis=0)]
    assert (decode_words(decoder, told(other, llrs, places, size), raw=False) == best).all()


@given(seed=SEEDS, power=st.integers(-20, 90), erased=st.integers(0, 8), as_votes=st.booleans())
def test_ordinary_frames_of_any_scale_stay_as_they_are(seed, power, erased, as_votes):
    _, llrs, places = frames(Design(m=4).code, 50, erased, seed)
    llrs = (llrs * ~places * 2.0**power).astype(np.float32)
    assert (weigh_known_bits(FLOAT, llrs, as_votes=as_votes) == llrs).all()


def test_a_known_bit_hides_nothing_in_the_details():
    frame = [np.inf, -2, -2, 2, 2, -2, -3, -0.5]
    found = decode_details(Design(m=3, r=1, bits=None), frame)
    assert found.words.tolist() == [0, 1, 1, 0, 0, 1, 1, 0]
    assert (found.total, found.disagreement) == (6 + 13.5, 0.5)
    soft = decode_details(Design(m=3, r=2, bits=None), frame).soft
    assert 0 < np.abs(soft).max() < 100
