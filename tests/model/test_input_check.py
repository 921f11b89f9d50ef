"""What the decoder is fed: each kind of mistake is named once, and good input is left in peace."""

import re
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
    decode_reference,
    make_decoder,
    preset_names,
    quantise,
)
from mfprpa.model._decoding import InputCheck, decode_fast
from mfprpa.model._design import working_ebn0
from mfprpa.sim import Channel
from mfprpa.sim._link import KINDS, draw_frames

DESIGN = Design(m=5, r=2, frac=1)
RANDOM = np.random.default_rng(5)
SENT = DESIGN.code.encode(RANDOM.integers(2, size=(30, DESIGN.k)))
NOISE = RANDOM.normal(0, 0.6, SENT.shape)
LLRS = 5 * (1 - 2.0 * SENT + NOISE)


def warned(function, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as seen:
        function(*arguments, **options)
    assert all(each.category is InputWarning and each.filename == __file__ for each in seen)
    return [str(each.message) for each in seen]


MISTAKES = {
    "wrapped": (1 - 2 * SENT, "wraps"),
    "wrapped and scaled": (3.0 * (1 - 2 * SENT), "wraps"),
    "wrapped, then noise": (2 * (1 - 2 * SENT + NOISE) / 0.36, "wraps"),
    "wrapped in 16 bits": (1 - 2 * SENT.astype(np.uint16), "wraps"),
    "all ones, wrapped": (1 - 2 * np.ones_like(SENT), "wraps"),
    "bits": (SENT, "hard bits"),
    "truth values": (SENT.astype(bool), "hard bits"),
    "a list of bits": (SENT.tolist(), "hard bits"),
    "offset binary": (np.rint(128 + 6 * LLRS), "unsigned bytes"),
    "two's complement": (np.rint(3 * LLRS).astype(int) % 256, "unsigned bytes"),
    "three-bit soft decisions": (np.clip(np.rint(3.5 + LLRS / 2), 0, 7), "no value is negative"),
    "probabilities": (1 / (1 + np.exp(LLRS)), "probabilities"),
    "log probabilities": (-np.logaddexp(0, LLRS), "no value is positive"),
    "likelihood ratios": (np.exp(LLRS), "negative"),
    "weak": (LLRS / 100, "round to 0"),
    "huge": (LLRS * 1000, "saturate"),
    "doubles as floats": (np.nan_to_num(LLRS.view(np.float32)[:, :32]), "implausible"),
    "complex pairs": (LLRS[:, :16].astype(np.complex64).view(np.float32), "every second"),
    "nothing": (np.zeros_like(LLRS), "every value is 0"),
}


@pytest.mark.parametrize("frames", [slice(None), 1], ids=["batch", "one frame"])
@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_is_named_once(mistake, frames):
    values, cause = MISTAKES[mistake]
    for function in (decode, decode_reference, decode_details):
        [message] = warned(function, DESIGN, values[frames])
        assert cause in message


@pytest.mark.parametrize("rule", ["min-sum", "corrected"])
@pytest.mark.parametrize("factor", [1e-3, 0.02, 300])
def test_the_scale_that_is_named_gives_the_sent_words(factor, rule):
    design, llrs = DESIGN.replace(rule=rule), factor * LLRS
    [message] = warned(decode, design, llrs)
    options = dict(re.findall(r"--(\w+) (\S+)", message))
    assert warned(decode, design.replace(**options), llrs) == []
    assert (decode(design.replace(**options), llrs) == SENT).all(axis=1).sum() >= 29


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", preset_names())
def test_frames_from_a_channel_get_no_warning(name, kind):
    design = Design.preset(name)
    for more in (0, 2, 5):
        channel = Channel(kind=kind, snr_db=working_ebn0(design.code) + more + 2 * (kind != "awgn"))
        drawn = draw_frames(design, channel, seed=1, first=0, count=64)
        zero = drawn.llrs * (1 - 2.0 * drawn.codewords)
        for llrs in (drawn.llrs, *drawn.llrs, *[zero] * (kind == "awgn")):
            assert warned(InputCheck(design, raw=False).look, llrs) == []
            assert warned(InputCheck(design, raw=True).look, quantise(design, llrs)) == []


@pytest.mark.parametrize("size", [1, 4.0, 100, 1e30, np.inf])
def test_clean_frames_get_no_warning(size):
    known = np.where(np.arange(32) < 8, bits_to_llrs(SENT, size), LLRS)
    punctured = np.where(np.arange(32) < 7, 0, bits_to_llrs(SENT, size))
    for llrs in (np.full(32, size), np.full(32, -size), bits_to_llrs(SENT, size), known, punctured):
        assert warned(decode, DESIGN, llrs) == []
    assert (decode(DESIGN, bits_to_llrs(SENT, size)) == SENT).all()


@settings(max_examples=60)
@given(
    code=st.sampled_from([(4, 2), (5, 3), (6, 3), (6, 4)]),
    bits=st.integers(2, 5),
    scale=st.sampled_from([0.5, 1, 2, 4]),
    kind=st.sampled_from([{"decoder": "ensemble"}, {}, {"gain": 0}, {"early_exit": True}]),
)
def test_the_least_magnitude_is_where_clean_frames_begin_to_decode(code, bits, scale, kind):
    design = Design(m=code[0], r=code[1], bits=bits, scale=scale, rule="corrected", **kind)
    sent = design.code.encode(np.random.default_rng(0).integers(2, size=(8, design.k)))
    least = design.algorithm.word_lengths.least_magnitude or design.limit + 1
    for size in range(max(1, least - 1), design.limit + 1):
        llrs = bits_to_llrs(sent, size)
        assert (decode_fast(design, llrs, raw=True).words == sent).all() == (size >= least)
        assert bool(warned(decode, design, llrs, raw=True)) == (size < least)


@pytest.mark.parametrize(
    "command", ["plan", "fer --ebn0 9 --errors 1", "generate -o core", "decode in"]
)
def test_every_command_warns_of_a_design_that_cannot_decode(cli, command):
    np.savetxt("in", LLRS)
    outcome = cli(
        *command.split(),
        *"-m 5 -r 4 --bits 3 --rule corrected --plan 2:2:2".split()[:-2],
        "--prune",
        "1/8,1/2,1/2",
    )
    assert outcome.code == 0 and outcome.err.count("cannot decode even a clean") == 1


@pytest.mark.parametrize("period", [2, 3, 5, 8])
def test_silence_between_frames_says_nothing_of_the_others(period):
    llrs = np.zeros((64 * 120, 32))
    llrs[1::period] = np.resize(LLRS, llrs[1::period].shape)
    assert warned(InputCheck(DESIGN, raw=False).look, llrs) == []
    assert "round to 0" in warned(InputCheck(DESIGN, raw=False).look, llrs / 100)[0]


def test_every_value_is_0_only_if_the_whole_input_is():
    check, silence = InputCheck(DESIGN, raw=False), np.zeros((999, 32))
    assert warned(check.look, silence, last=False) == []
    silence[777] = LLRS[0]
    assert warned(check.look, silence, last=False) + warned(check.look, 0 * silence) == []


@pytest.mark.parametrize("step", [3, 6, 10])
def test_offset_binary_read_as_signed(step):
    signed = np.clip(np.rint(step * LLRS), -128, 127)
    misread = (signed + 128).astype(np.uint8).view(np.int8)
    for design in (DESIGN, None):
        assert "uint8" in warned(InputCheck(design, raw=False).look, misread)[0]
    for true in (signed, np.clip(3 * signed, -127, 127)):
        assert warned(InputCheck(None, raw=False).look, true) == []


@pytest.mark.parametrize("noise", [0.1, 0.6, 1])
def test_complex_samples_need_the_right_phase(noise):
    random, sent = np.random.default_rng(7), 1 - 2.0 * np.tile(SENT, (4, 1))
    hiss = noise * (random.normal(size=sent.shape) + 1j * random.normal(size=sent.shape))
    assert warned(InputCheck(None, raw=False).look, sent + hiss) == []
    for turn in (np.exp(0.8j), 1j):
        assert "phase" in warned(InputCheck(None, raw=False).look, turn * sent + hiss)[0]


def test_only_bits_become_llrs():
    with pytest.raises(InputError, match="0 or 1"):
        bits_to_llrs([0, 2])


def test_any_decoder_decodes_and_gives_messages():
    decoder = make_decoder("ml", m=5, r=2)
    assert (decode(decoder, LLRS.reshape(5, 6, 32)) == SENT.reshape(5, 6, 32)).all()
    assert (decode(decoder, LLRS[0], output="message") == DESIGN.code.message(SENT[0])).all()
    with pytest.raises(InputError, match="call decode"):
        decode_reference(decoder, LLRS)


@pytest.mark.parametrize("options", [{}, {"early_exit": True}, {"bits": None}])
def test_details_follow_their_definitions(options):
    design, llrs = Design(m=5, r=2, **options), LLRS + 16 * NOISE[::-1]
    found, seen = decode_details(design, llrs), quantise(design, llrs).astype(float)
    assert (found.words == decode(design, llrs)).all() and (found.words == (found.soft < 0)).all()
    assert found.total == pytest.approx(abs(seen).sum(axis=1))
    correlation = (bits_to_llrs(found.words, 1) * seen).sum(axis=1)
    assert found.total - 2 * found.disagreement == pytest.approx(correlation)
    assert set(found.is_codeword) == {True, False}
    assert decode_details(design.replace(decoder="ensemble"), llrs).soft is None
