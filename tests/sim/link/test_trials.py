"""Channels against theory, and trials against plain NumPy."""

import hashlib
from dataclasses import astuple
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from mfprpa.model import Code, Design, InputError, decode_reference
from mfprpa.model._common._algorithm import BLOCK
from mfprpa.model._common._algorithm import BLOCK as KERNEL_BLOCK
from mfprpa.sim import Channel
from mfprpa.sim._link._channel import KINDS
from mfprpa.sim._link._noise import stream_keys, transmit
from mfprpa.sim._link._trials import draw_frames, run_trials

# At this SNR the noise variance is 1, and an LLR is twice the received value.
UNIT = Channel(snr_db=-10 * np.log10(2), snr="esn0")


def assert_binomial(count, trials, chance):
    assert stats.binomtest(int(count), int(trials), chance).pvalue > 1e-4, (count, trials * chance)


def unit_noise(count, seed=0, design=None):
    frames = draw_frames(design or Design(), UNIT, seed=seed, first=0, count=count)
    return frames.llrs / 2 - (1 - 2.0 * frames.codewords)


@pytest.mark.parametrize(
    ("rounds", "last"), [(1024, 5), pytest.param(20_000, 5.5, marks=pytest.mark.slow)]
)
def test_noise_tails_are_gaussian(rounds, last):
    """5e8 samples: about 150 on each side are past 5 sigma."""
    zeros, keys = np.zeros((64, 128, BLOCK), np.uint8), stream_keys(1, Code(m=7, r=2))
    far = []
    for index in range(rounds):
        llrs = transmit(zeros, UNIT, 1, keys, index * 64 * BLOCK).ravel()
        far.append(llrs[(llrs > 9) | (llrs < -5)] / 2 - 1)
    tails = np.concatenate(far)
    for sigmas in np.arange(3.5, last + 0.1, 0.5):
        for side in (1, -1):
            count = (side * tails > sigmas).sum()
            assert_binomial(count, rounds * zeros.size, stats.norm.sf(sigmas))


def test_noise_is_gaussian_and_white():
    noise = unit_noise(16_384)
    counts, _ = np.histogram(stats.norm.cdf(noise), 200, (0, 1))
    assert stats.chisquare(counts).pvalue > 1e-4
    # Between positions, between neighbouring frames and between seeds; in value and in power.
    columns = np.hstack([noise[:-1], noise[1:], unit_noise(16_384, seed=1)[1:]])
    for values in (columns, columns**2):
        correlation = np.corrcoef(values.T) - np.eye(values.shape[1])
        assert abs(correlation).max() < 5.5 / np.sqrt(len(values))


def test_messages_are_uniform_and_encoded():
    design = Design(m=8, r=3)
    frames = draw_frames(design, UNIT, seed=0, first=0, count=8192)
    assert (design.code.encode(frames.messages) == frames.codewords).all()
    signs = 1 - 2.0 * frames.messages
    assert abs(signs.mean(axis=0)).max() < 5 / np.sqrt(8192)
    assert abs(signs.T @ signs / 8192 - np.eye(design.k)).max() < 5.5 / np.sqrt(8192)


@pytest.mark.parametrize(("m", "ebn0"), [(2, 0), (4, 4), (7, 2), (3, 8)])
def test_repetition_code_matches_the_q_function(m, ebn0):
    design, count = Design(m=m, r=0, bits=None), 2**24 >> m
    trials = run_trials(design, Channel(snr_db=ebn0), seed=2, first=0, count=count)
    assert_binomial(trials.failed.sum(), count, stats.norm.sf(np.sqrt(2 * 10 ** (ebn0 / 10))))
    assert (trials.ml_failed == trials.failed).all() and (trials.bit_errors == trials.failed).all()


def test_rayleigh_matches_maximal_ratio_combining():
    """The closed form for four independent branches."""
    snr, count = 10**0.5 / 4, 1_000_000
    p = (1 - np.sqrt(snr / (1 + snr))) / 2
    channel = Channel(kind="rayleigh", snr_db=5)
    trials = run_trials(Design(m=2, r=0, bits=None), channel, seed=3, first=0, count=count)
    assert_binomial(
        trials.failed.sum(), count, p**4 * (1 + 4 * (1 - p) + 10 * (1 - p) ** 2 + 20 * (1 - p) ** 3)
    )


def test_bsc_is_the_hard_decision_of_awgn():
    soft, hard = (
        draw_frames(Design(), Channel(kind=kind, snr_db=1, snr="esn0"), seed=4, first=0, count=999)
        for kind in ("awgn", "bsc")
    )
    p = stats.norm.sf(np.sqrt(2 * 10**0.1))
    np.testing.assert_allclose(hard.llrs, np.sign(soft.llrs) * np.log((1 - p) / p), rtol=1e-6)
    assert_binomial(((hard.llrs < 0) != hard.codewords).sum(), hard.llrs.size, p)


@pytest.mark.parametrize("kind", KINDS)
def test_llrs_are_true_likelihood_ratios(kind):
    frames = draw_frames(Design(), Channel(kind=kind, snr_db=3), seed=5, first=0, count=8192)
    wrong, stated = (frames.llrs < 0) != frames.codewords, 1 / (1 + np.exp(abs(frames.llrs)))
    assert wrong.mean() == pytest.approx(stated.mean(), rel=0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_extreme_snrs(kind):
    for snr_db, fer in ((100, 0), (-100, 1)):
        for design in (Design(), Design(bits=None, rule="exact")):
            channel = Channel(kind=kind, snr_db=snr_db)
            assert run_trials(design, channel, seed=0, first=0, count=64).failed.mean() == fer


@settings(max_examples=25)
@given(st.sampled_from(KINDS), st.integers(0, 2**32), st.integers(0, 70), st.integers(0, 200))
def test_a_frame_depends_only_on_its_number(kind, seed, block, count):
    channel, first = Channel(kind=kind, snr_db=1), block * BLOCK
    whole = draw_frames(Design(), channel, seed=seed, first=0, count=first + count)
    part = draw_frames(Design(bits=None, plan="3"), channel, seed=seed, first=first, count=count)
    for all_frames, some in zip(astuple(whole), astuple(part), strict=True):
        np.testing.assert_array_equal(all_frames[first:], some)


def test_every_snr_sees_the_same_noise():
    frames = draw_frames(Design(), Channel(snr_db=3), seed=0, first=0, count=100)
    variance = 128 / (2 * 29 * 10**0.3)
    noise = (frames.llrs * variance / 2 - (1 - 2.0 * frames.codewords)) / np.sqrt(variance)
    np.testing.assert_allclose(noise, unit_noise(100), atol=1e-5)


def test_the_stream_never_changes():
    """Result files are resumed by frame number, on any machine and by any later version."""
    digest = hashlib.sha256()
    for kind in ("awgn", "rayleigh"):
        channel = Channel(kind=kind, snr_db=0, snr="esn0")
        frames = draw_frames(Design(m=8, r=2), channel, seed=7, first=2**40, count=70)
        digest.update(frames.messages.tobytes() + frames.llrs.tobytes())
    assert digest.hexdigest()[:16] == "3509c4b4fa833d8c"
    assert BLOCK == KERNEL_BLOCK


class WithParity:
    """A decoder with an outer code: the last message bit is the parity of the others."""

    design = Design(m=5, r=2, plan="4,2")
    code, payload_bits = design.code, 15

    def attach(self, payloads):
        return np.hstack([payloads, payloads.sum(axis=1, keepdims=True) & 1])

    def decode(self, llrs):
        return decode_reference(self.design, llrs)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "decoder",
    [
        Design(m=5, r=2, plan="9,4,2", early_exit=True),
        Design(m=4, r=2, bits=None, rule="exact", reed=True),
        Design(m=3, r=1, bits=3),
        WithParity(),
    ],
)
def test_trials_match_plain_scoring(decoder, kind):
    where = {"channel": Channel(kind=kind, snr_db=1), "seed": 6, "first": 128, "count": 1001}
    sent, trials = draw_frames(decoder, **where), run_trials(decoder, **where)
    code, got = decoder.code, decode_reference(getattr(decoder, "design", decoder), sent.llrs)
    wrong = (code.message(got.words) != sent.messages)[:, : getattr(decoder, "payload_bits", None)]
    likelier = (sent.llrs * (sent.codewords - got.words.astype(float))).sum(axis=1) > 0
    assert (trials.failed == (got.words != sent.codewords).any(axis=1)).all()
    assert (trials.bit_errors == wrong.sum(axis=1)).all()
    assert (trials.fods == got.fods).all()
    assert (trials.ml_failed == likelier & code.is_codeword(got.words)).all()
    assert trials.ml_failed.any() and not trials.failed.all()


def test_an_outer_code_sets_the_messages_and_the_rate():
    frames = draw_frames(WithParity(), Channel(snr_db=0), seed=0, first=0, count=20_000)
    assert not (frames.messages.sum(axis=1) & 1).any()
    assert (frames.llrs * (1 - 2.0 * frames.codewords)).mean() == pytest.approx(4 * 15 / 32, 0.01)


@pytest.mark.parametrize(
    "options",
    [{"snr_db": float("nan")}, {"snr_db": 101}, {"kind": "awng"}, {"snr": "snr"}, {"snr_db": None}],
)
def test_bad_channels(options):
    with pytest.raises(InputError):
        Channel(**{"snr_db": 1} | options)


@pytest.mark.parametrize("options", [{"first": 1}, {"first": -64}, {"count": -1}, {"seed": -1}])
def test_bad_ranges(options):
    with pytest.raises(InputError):
        run_trials(Design(), UNIT, **{"seed": 0, "first": 0, "count": 1} | options)


@pytest.mark.parametrize("ebn0", [0, 2.5, 4])
def test_failures_are_scored_alike_however_many_chunks_they_wait(monkeypatch, ebn0):
    trials = partial(run_trials, Design(m=5, r=2), Channel(snr_db=ebn0), seed=1, first=0, count=999)
    whole = trials()
    monkeypatch.setattr("mfprpa.model._decoding._adapter.chunk_frames", lambda n, work: 64)
    assert whole.ml_failed.any()
    np.testing.assert_equal(vars(trials()), vars(whole))
