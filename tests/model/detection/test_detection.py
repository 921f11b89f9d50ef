"""The energy test and its thresholds."""

import itertools
import json
import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mfprpa.model import (
    Design,
    InputError,
    InputWarning,
    bits_to_llrs,
    decode,
    decode_details,
    make_decoder,
)
from mfprpa.model._decoding import decode_fast
from mfprpa.model._detection import _bound, _simulated, detection_of


def passed(design, deviation, frames):
    """How many frames of noise pass. None of them helped to set the threshold."""
    noise = np.random.default_rng(1).standard_normal((frames, design.n), np.float32) * deviation
    if design.bits:
        noise = np.clip(np.rint(noise), -design.limit, design.limit).astype(np.int8)
    words = decode_fast(design, noise, raw=True, workers=1).words
    return detection_of(design).detected(noise, words).sum()


@pytest.mark.parametrize(
    "options",
    [
        {"code": "3gpp-32"},
        {"code": "3gpp-32", "k": 3, "length": 12, "bits": 8},
        {"code": "3gpp-32", "k": 2, "length": 300, "bits": 2},
        {"code": "lte-20", "k": 6, "bits": None},
        {"m": 5, "r": 2, "decoder": "ensemble", "bits": 3},
        {"m": 5, "r": 2, "plan": "4", "own_weight": 2},
    ],
    ids=str,
)
def test_noise_of_any_level_passes_about_as_often_as_asked(options):
    design = Design(**options, false_alarm=0.05)
    loudest = 0.4 * design.limit if design.bits else 9
    levels = [each for each in (0.25, 0.5, 0.7, 1.5) if each < loudest] + [loudest]
    worst = max(passed(design, level, 10_000) for level in levels)
    assert 0.6 * 500 < worst <= 1.3 * 500


def test_hard_bits_have_a_threshold_and_results_of_their_own():
    soft = Design(code="3gpp-32", bits=2, false_alarm=0.05)
    hard = soft.replace(hard_input=True)
    assert passed(hard, 1000, 5000) <= 1.3 * 250 < passed(soft, 1000, 5000)
    assert hard.key != soft.key
    assert hard.replace(false_alarm=None).key == soft.replace(false_alarm=None).key


def test_a_fit_stays_on_the_safe_side_of_a_longer_simulation(monkeypatch):
    design = Design(m=5, r=2, plan="8", false_alarm=1e-3)
    monkeypatch.setattr(_simulated, "_BUDGET", 3e7)
    _simulated.simulated.cache_clear()
    try:
        stated = detection_of(design).to_json()
        assert stated["method"] == "fit" and "fit" in stated["description"]
        assert 0 < passed(design, 6, 100_000) <= 130
    finally:
        _simulated.simulated.cache_clear()


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(1, 5), st.integers(1, 3), st.floats(0.2, 2))
def test_the_chance_for_one_word_equals_a_count_of_all_frames(n, limit, deviation):
    noise = _bound.quantised(deviation, limit)
    wanted = np.zeros(16 * n + 1)
    for frame in itertools.product(range(-limit, limit + 1), repeat=n):
        if (c := sum(frame)) > 0:
            chance = math.prod(noise[abs(y)] / (2 if y else 1) for y in frame)
            wanted += chance * (16 * c * c > np.arange(16 * n + 1) * sum(y * y for y in frame))
    [tail] = _bound.tails(noise, range(n, n + 1), 0)
    assert tail == pytest.approx(wanted, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize(
    ("deviation", "limit", "longest"),
    [
        *((0.33, 3, 64), (0.66, 4, 64), (2.2, 7, 40), (6, 15, 10)),
        *(pytest.param(each, 15, 32, marks=pytest.mark.slow) for each in (3.75, 6)),
    ],
)
def test_the_bound_holds_between_its_levels_and_for_wider_formats(deviation, limit, longest):
    tails = _bound.tails(_bound.quantised(deviation, limit), range(1, longest + 1), 1e-15)
    for (n, tail), chance in itertools.product(enumerate(tails, 1), (0.01, 1e-6)):
        for k in range(1, 17):
            assert tail[_bound.bound(5, False, chance, k, n)] * 2**k < 1.15 * chance


@pytest.mark.parametrize("hard", [False, True])
def test_long_frames_share_a_threshold_that_suits_them_all(hard):
    noise = _bound.HARD if hard else _bound.quantised(0.25, 2)
    for n, tail in enumerate(_bound.tails(noise, range(257, 400), 1e-12), 257):
        for k, chance in ((1, 0.1), (8, 0.01), (11, 1e-4)):
            assert tail[_bound.bound(5, hard, chance, k, n)] * 2**k < 1.05 * chance


@pytest.mark.parametrize(
    ("options", "threshold", "method"),
    [
        ({"code": "3gpp-32", "false_alarm": 0.01}, 245, "bound"),
        ({"code": "3gpp-32", "false_alarm": 0.01, "bits": None}, 243, "bound"),
        ({"code": "hqc-x3", "false_alarm": 1e-6, "bits": 2, "hard_input": True}, 539, "bound"),
        ({"m": 6, "r": 2, "reed": True, "false_alarm": 1e-6}, 584, "bound"),
        ({"m": 5, "r": 2, "plan": "4", "own_weight": 2, "false_alarm": 0.05}, 347, "simulation"),
    ],
    ids=str,
)
def test_thresholds_are_the_same_everywhere_since_they_reach_the_verilog(
    options, threshold, method
):
    detection = detection_of(Design(**options))
    stated = json.loads(json.dumps(detection.to_json()))
    assert (stated["threshold"], stated["method"]) == (threshold, method)
    assert threshold <= detection.largest


def test_each_frame_gets_the_threshold_of_a_fixed_design_of_its_size():
    design = Design(code="3gpp-32", length=48, per_frame=True, false_alarm=0.01)
    table = detection_of(design).table
    assert table.shape == (11, 48) and table.max() <= detection_of(design).largest
    for k, length in ((3, 32), (6, 20), (11, 48)):
        fixed = Design(code="3gpp-32", k=k, length=length, false_alarm=0.01)
        assert table[k - 1, length - 1] == detection_of(fixed).threshold
        llrs = np.random.default_rng(k).normal(0.6, 1, (200, length))
        verdicts = decode_details(design, llrs, k=k).detected
        assert 0 < verdicts.sum() < 200
        assert (verdicts == decode_details(fixed, llrs).detected).all()


@pytest.mark.parametrize("bits", [5, None])
@pytest.mark.filterwarnings("ignore::mfprpa.model.InputWarning")
def test_a_word_passes_silence_does_not_and_no_bit_changes(bits):
    plain = Design(m=5, r=2, decoder="ensemble", bits=bits)
    design, random = plain.replace(false_alarm=0.1), np.random.default_rng(0)
    word = bits_to_llrs(plain.code.encode(random.integers(0, 2, 16)), 0.25)
    llrs = np.stack([word, 0 * word, np.eye(32)[3], *random.normal(0, 1, (20, 32))])
    found = decode_details(design, llrs)
    assert found.detected[:3].tolist() == [True, False, False]
    assert decode_details(design, word).detected.shape == ()
    assert (found.words == decode(plain, llrs)).all()
    assert decode_details(plain, llrs).detected is None
    assert len({plain.key, design.key, design.replace(false_alarm=0.01).key}) == 3


@pytest.mark.parametrize(
    "options",
    [{"k": 3, "length": 4}, {"length": 20, "bits": 2, "hard_input": True}],
    ids=str,
)
def test_where_no_threshold_will_do_nothing_is_detected_and_the_user_is_told(options):
    design = Design(code="3gpp-32", **options, false_alarm=1e-3)
    with warnings.catch_warnings(action="ignore"):
        found = decode_details(design, bits_to_llrs(design.code.encode([1] * design.k)))
    with pytest.warns(InputWarning, match="no frame .* will be detected"):
        assert not found.detected


def test_a_threshold_that_reeds_pass_would_lower_gets_a_warning():
    design = Design(m=6, r=2, plan="4", own_weight=4, false_alarm=0.1)
    with pytest.warns(InputWarning, match="only strong frames .* --reed"):
        assert detection_of(design).threshold > detection_of(design.replace(reed=True)).threshold


def test_decode_details_has_a_column_of_verdicts_only_with_the_option(cli, tmp_path):
    (path := tmp_path / "in.txt").write_text("2 -2 " * 16 + "\n" + "2 -2 " + "0 " * 30 + "\n")
    flags = ("decode", "-m", 5, "-r", 1, path)
    plain = cli(*flags, "--details").out.splitlines()
    tested = cli(*flags, "--details", "--false-alarm", 0.01).out.splitlines()
    assert tested == [f"{a},{b}" for a, b in zip(plain, ("detected", 1, 0), strict=True)]
    assert "give --details" in cli(*flags, "--false-alarm", 0.01).err


def test_what_cannot_be_calibrated_is_refused():
    for chance in (0, 1e-7, 0.5, "often", True):
        with pytest.raises(InputError, match="false_alarm must be"):
            Design(false_alarm=chance)
    for name in ("scl", "k-srpa", "ml"):
        with pytest.raises(InputError, match="does not take false-alarm"):
            make_decoder(name, m=4, r=2, false_alarm=0.01)
    with pytest.raises(InputError, match=r"too slow .* --reed"):
        detection_of(Design(m=9, r=4, false_alarm=0.01)).to_json()
