"""The arithmetic of narrow signals, their defaults, and the warning past the cliff."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mfprpa.model import Design, InputError, decode, preset_names
from mfprpa.model._common import FLOAT, NumberFormat, hadamard
from mfprpa.model._rpa._schedule import pairs, pairs_by_low_bits
from mfprpa.sim import Channel, read_results
from mfprpa.sim._link import run_trials
from tests.paths import ROOT

BUILD = ROOT / "build"


def test_a_narrow_vote_is_odd_and_saturates():
    llrs = np.array([-15, -8, -7, -1, 0, 3, 4, 7, 8, 15])
    assert Design(vote_bits=2).algorithm.vote(llrs).tolist() == [-3, -3, -1, -1, 1, 1, 1, 1, 3, 3]
    finer = Design(vote_bits=3, vote_shift=1).algorithm
    assert finer.vote(llrs).tolist() == [-7, -7, -7, -1, 1, 3, 5, 7, 7, 7]


@pytest.mark.parametrize(
    ("count", "total", "llr"), [(32, 20, 3), (32, -19, -2), (2, -2, -4), (1, 3, 12)]
)
def test_totals_of_narrow_votes_return_to_the_llrs_steps(count, total, llr):
    assert Design(vote_bits=2, vote_shift=3).algorithm.rescale(np.array(total), count) == llr


def test_a_narrow_transform_worked_by_hand():
    # The first stage gives 7 3 | -2 -4 | 7 7 | 1 -1, and the halving one 3 0 4 3 | 4 3 3 4.
    format = NumberFormat(projection_bits=4, fht_drop=1, key_drop=1)
    llrs = np.array([5, 2, -3, 1, 15, 0, 0, 1])
    assert hadamard(format, llrs).tolist() == [4, 2, 4, 4, -1, -1, 1, -1]


@pytest.mark.parametrize("fht_drop", [1, 2])
def test_dropping_bits_favours_no_coefficient(fht_drop):
    """Plain truncation would add 16 or more to the first few."""
    llrs = np.random.default_rng(0).integers(-15, 16, (4000, 64))
    error = (hadamard(NumberFormat(fht_drop=fht_drop), llrs) << fht_drop) - hadamard(FLOAT, llrs)
    assert np.abs(error.mean(axis=0)).max() < 0.5 < error.std()


@given(st.integers(2, 8), st.data())
def test_both_numberings_have_the_same_cosets_and_are_linear(m, data):
    direction = data.draw(st.integers(1, 2**m - 1))
    first, second = pairs_by_low_bits(m, direction)
    assert sorted(np.minimum(first, second)) == sorted(pairs(m, direction, None)[0])
    a, b = (data.draw(st.integers(0, len(first) - 1)) for _ in range(2))
    assert first[a ^ b] == first[a] ^ first[b]


@pytest.mark.parametrize(
    ("options", "shift"),
    [
        ({"scale": 3}, 3),
        ({"scale": 3, "vote_bits": 3}, 2),
        ({"bits": 8, "scale": 3}, 3),
        ({"bits": 4, "scale": 1.5}, 2),
        ({"scale": 0.1}, 0),
        ({"scale": 100}, 3),
    ],
)
def test_the_usual_shift_follows_the_scale(options, shift):
    design = Design(**{"vote_bits": 2} | options)
    assert design.vote_shift == shift and "vote_shift" not in design.to_options()
    assert design.key == design.replace(vote_shift=shift).key != design.replace(vote_bits=None).key


def test_options_at_their_defaults_change_no_key():
    assert Design(fht_drop=0, key_drop=0, vote_shift=2).key == Design().key
    assert Design(bits=None, fht_drop=0) == Design(bits=None)
    assert Design.preset("rm7-2-narrow").replace(float=True).vote_bits is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vote_bits": 5}, "vote_bits must be .* 4"),
        ({"bits": 2, "vote_bits": 2}, "nothing to narrow"),
        ({"vote_bits": 2, "vote_shift": 4}, "vote_shift must be .* 3"),
        ({"vote_bits": 2, "acc_bits": 8}, "drop acc_bits"),
        ({"fht_bits": 8, "key_drop": 1}, "does not go with"),
        ({"m": 4, "fht_drop": 2}, "at most 1 for this FHT of 8 points"),
        ({"key_drop": 9}, "at most 8"),
        ({"bits": None, "key_drop": 1}, "applies to fixed point"),
        ({"decoder": "ensemble", "key_drop": 1}, "does not take key-drop"),
        ({"code": "lte-20", "projection_bits": 4}, "does not take projection-bits"),
    ],
)
def test_impossible_word_lengths_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Design(**options)


@pytest.mark.parametrize(("key_drop", "least"), [(0, 1), (2, 1), (3, 2), (4, 3)])
def test_clean_frames_decode_from_the_least_magnitude_on(key_drop, least):
    design = Design(m=5, r=2, vote_bits=2, key_drop=key_drop)
    words = design.code.encode(np.random.default_rng(0).integers(0, 2, (50, design.k)))
    assert design.algorithm.word_lengths.least_magnitude == least
    assert (decode(design, (1 - 2 * words.astype(int)) * least, raw=True) == words).all()


@pytest.mark.parametrize(
    ("safe", "past", "named"),
    [
        ({"key_drop": 3}, {"key_drop": 6}, "key-drop 6"),
        ({"projection_bits": 5}, {"projection_bits": 3}, "projection-bits 3"),
        ({"vote_bits": 2}, {"vote_bits": 2, "vote_shift": 0}, "try 3"),
    ],
)
def test_a_choice_past_the_cliff_gets_a_warning_and_does_lose_frames(safe, past, named):
    wide = Design.preset("rm7-2")
    designs = wide, wide.replace(**safe), wide.replace(**past)
    assert (
        designs[1].algorithm.advice.caution() is None
        and named in designs[2].algorithm.advice.caution()
    )
    errors = [
        run_trials(each, Channel(snr_db=2), seed=1, first=0, count=30_000).failed.sum()
        for each in designs
    ]
    assert errors[1] < 1.25 * errors[0] and errors[2] > 1.5 * errors[0]


def test_no_preset_or_reference_core_is_past_the_cliff():
    designs = [*map(Design.preset, preset_names()), *map(Design.load, BUILD.glob("*.toml"))]
    assert [each for each in designs if each.algorithm.advice.caution()] == []


@pytest.mark.parametrize(
    ("narrow", "wide"),
    [(Design.preset(f"{name}-narrow"), Design.preset(name)) for name in ("rm7-2", "rm8-3")]
    + [
        (Design.load(BUILD / f"{name}-narrow.toml"), Design.load(BUILD / f"{name}.toml"))
        for name in ("rm7-2-uniform", "rm7-2-cyclic")
    ],
    ids=str,
)
def test_the_stored_errors_of_a_narrow_core_stay_within_a_quarter_of_the_wide_ones(narrow, wide):
    stored = read_results(ROOT / "docs" / "results" / "narrow-cores.csv")
    own = [each for each in stored if each.design.key == narrow.key]
    assert len(own) == 2
    for point in own:
        rivals = [
            each
            for each in stored
            if each.design.key == wide.replace(scale=each.design.scale).key
            and (each.channel, each.frames) == (point.channel, point.frames)
        ]
        assert point.frame_errors <= 1.25 * min(each.frame_errors for each in rivals)
