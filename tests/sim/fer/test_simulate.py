"""The runner's counts, stops and intervals."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mfprpa.sim
from mfprpa.model import Design, InputError, decode_reference
from mfprpa.sim import Channel, Progress, simulate
from mfprpa.sim._fer import _sweep
from mfprpa.sim._fer._progress import progress_text
from mfprpa.sim._link._trials import draw_frames
from mfprpa.sim._results._intervals import binomial_interval, bounded_mean_interval

SMALL = Design(m=5, r=2)
NOISY = Channel(snr_db=2)


def one(design=SMALL, channel=NOISY, **options):
    [point] = simulate(design, channel, workers=1, **options)
    return point


def test_every_public_name_loads():
    assert all(getattr(mfprpa.sim, name).__name__ == name for name in mfprpa.sim.__all__)
    assert not hasattr(mfprpa.sim, "simulat")


def test_counts_equal_a_frame_by_frame_count_with_the_plain_decoder():
    design = SMALL.replace(early_exit=True, bits=3)
    point = one(design, errors=40, seed=5)
    sent = draw_frames(design, NOISY, seed=5, first=0, count=point.frames)
    got = decode_reference(design, sent.llrs)
    failed = (got.words != sent.codewords).any(axis=1)
    likelier = (sent.llrs * (sent.codewords - got.words.astype(float))).sum(axis=1) > 0
    assert failed[-1] and failed.sum() == point.frame_errors == 40
    assert point.bit_errors == (design.code.message(got.words) != sent.messages).sum()
    assert point.ml_errors == (likelier & design.code.is_codeword(got.words)).sum() > 0
    assert point.mean_fods == got.fods.mean() < design.fods
    assert point.ber == point.bit_errors / (point.frames * 16)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(1, 60), st.integers(1, 700)), min_size=1, max_size=4))
def test_any_chain_of_shorter_runs_resumes_to_the_same_counts(tmp_path_factory, stops):
    out, design = tmp_path_factory.mktemp("resume") / "r.csv", SMALL.replace(early_exit=True)
    for errors, frames in stops:
        one(design, errors=errors, max_frames=frames, out=out)
    assert one(design, errors=60, out=out) == one(design, errors=60)


def test_counts_do_not_depend_on_the_batch_size(monkeypatch):
    usual = one(errors=300)
    monkeypatch.setattr(_sweep, "MAX_BATCH", 64)
    assert one(errors=300) == usual != one(errors=300, seed=1)


def test_designs_share_their_noise():
    a, b = simulate([SMALL, SMALL.replace(bits=8)], NOISY, errors=None, max_frames=5000, workers=1)
    assert len(set(a._failures) & set(b._failures)) > 0.8 * a.frame_errors > 200


def test_a_point_with_no_errors_is_an_upper_bound():
    point = one(channel=Channel(snr_db=15), max_frames=1001)
    assert (point.frames, point.frame_errors, point.fer) == (1001, 0, 0)
    assert point.fer_interval == pytest.approx((0, 1 - 0.025 ** (1 / 1001)))


def test_time_ends_a_point():
    point = one(channel=Channel(snr_db=15), max_frames=None, seconds=0.05)
    assert point.frames > 0 and point.frame_errors == 0


def test_min_fer_ends_each_curve_at_its_own_first_point_below(tmp_path):
    channels = [Channel(snr_db=snr) for snr in (6, 0, 2, 4, 3, 5)]
    for _ in ("fresh", "resumed"):
        points = simulate(
            [SMALL, SMALL.replace(plan="1")], channels, min_fer=0.03, workers=1, out=tmp_path / "r"
        )
        good, poor = (
            sorted(p.fer for p in points if p.design.fods == fods) for fods in (SMALL.fods, 1)
        )
        assert len(good) == 3 < len(poor)
        assert good[0] < 0.03 < good[1] and poor[1] > 0.03


def test_a_design_given_twice_runs_once_and_is_returned_twice():
    a, b = simulate([SMALL, SMALL.replace(units=2)], NOISY, errors=10, workers=1)
    assert a == b and (a.design.units, b.design.units) == (1, 2)


@pytest.mark.parametrize(
    ("kind", "truth"),
    [
        ("awgn", stats.norm.sf(math.sqrt(2))),
        # A tie is decided as 0, so half of the frames with two wrong bits of four fail.
        ("bsc", stats.binom(4, stats.norm.sf(math.sqrt(0.5))).pmf([2, 3, 4]) @ [0.5, 1, 1]),
    ],
)
def test_the_repetition_code_meets_its_formula(kind, truth):
    point = one(Design(m=2, r=0, bits=None), Channel(kind=kind, snr_db=0), errors=5000)
    assert point.fer_interval[0] < truth < point.fer_interval[1]


@pytest.mark.parametrize(
    ("options", "published"), [({"bits": None, "rule": "exact"}, 0.0097), ({"bits": 5}, 0.0116)]
)
def test_rm72_at_2_db(options, published):
    low, high = one(Design(m=7, r=2, **options), errors=1000).fer_interval
    assert low < published < high < 1.15 * low


@given(st.integers(1, 10**9), st.floats(0, 1))
def test_the_binomial_interval_is_clopper_pearson(frames, share):
    errors = round(share * frames)
    low, high = binomial_interval(errors, frames)
    assert (low == 0, high == 1) == (errors == 0, errors == frames)
    if errors:
        assert stats.binom.sf(errors - 1, frames, low) == pytest.approx(0.025, rel=1e-3)
    if errors < frames:
        assert stats.binom.cdf(errors, frames, high) == pytest.approx(0.025, rel=1e-3)


def test_the_ber_interval_covers_bursts_where_a_binomial_one_does_not():
    bursts = np.random.default_rng(0).binomial(2000, 0.01, 200)
    ours = [bounded_mean_interval(count * 0.4, 2000) for count in bursts]
    naive = [binomial_interval(count * 40, 2000 * 100) for count in bursts]
    covered = [np.mean([low <= 0.004 <= high for low, high in each]) for each in (ours, naive)]
    assert covered[0] >= 0.95 and covered[1] < 0.5
    assert all(high < 0.016 for _, high in ours)


def test_the_ber_interval_at_its_ends():
    assert bounded_mean_interval(0, 10**9) == pytest.approx((0, math.log(40) / 1e9))
    assert bounded_mean_interval(10, 10) == pytest.approx((0.025**0.1, 1))


def test_progress_reports_the_points_and_the_time_left():
    seen = []
    points = simulate(SMALL, [NOISY, Channel(snr_db=3)], workers=1, progress=seen.append)
    assert seen[0].finished == [False, False] and seen[0].seconds_left > 0
    assert (seen[-1].points, seen[-1].finished, seen[-1].seconds_left) == (points, [True] * 2, 0)
    text = progress_text(Progress(points, [False, True], 65, 3700), rows=1)
    assert "2 dB" in text and "3 dB" not in text
    assert text.endswith("1 of 2 points done in 0:01:05, about 1:01:40 left")


def test_an_endless_sweep_is_refused_at_once():
    with pytest.raises(InputError, match="limit of 10,000 points"):
        simulate(SMALL, itertools.repeat(NOISY))


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((SMALL, [2.0]), {}, "Channel"),
        (("rpa", NOISY), {}, "a decoder is"),
        ((SMALL, NOISY), {"errors": None, "max_frames": None}, "never end"),
        ((SMALL, NOISY), {"errors": 0}, "errors must be"),
        ((SMALL, NOISY), {"seed": -1}, "seed must be"),
        ((SMALL, NOISY), {"workers": 0}, "workers must be"),
        ((SMALL, NOISY), {"workers": 2, "scheduler": "x"}, "either workers or scheduler"),
    ],
)
def test_bad_arguments(arguments, options, message):
    with pytest.raises(InputError, match=message):
        simulate(*arguments, **options)
