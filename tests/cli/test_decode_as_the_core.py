"""`decode` with a design gives what its core gives: for hard input, and for frames of any size."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mfprpa.hdl import generate
from mfprpa.hdl._package import model_words, user_fields
from mfprpa.model import (
    Decoded,
    Design,
    InputError,
    decode,
    decode_details,
    decode_reference,
    quantise,
)
from mfprpa.model._decoding import decode_plain, decode_words
from mfprpa.model._design import FrameSize, least_length
from mfprpa.sim import cosimulate
from mfprpa.sim._cosim import DeviceUnderTest

HARD = Design(code="110100,011010,111001", length=15, hard_input=True, false_alarm=0.1)
SIZED = Design(code="lte-20", k=5, length=44, llrs_per_beat=16, per_frame=True, false_alarm=0.1)
# Some of these LLRs are weak enough to be quantised to 0. The first is 0 even as a float32.
LLRS = np.random.default_rng(7).normal(0, 1, (60, HARD.n)) ** 3
LLRS[0, :3] = -1e-60, 0, -0.0
BITS = (LLRS < 0).astype(int)


@pytest.mark.parametrize("bits", [5, None])
def test_a_hard_input_design_finds_the_nearest_word_to_the_signs(bits):
    design = HARD.replace(bits=bits)
    every_word = design.code.encode(list(itertools.product((0, 1), repeat=design.k)))
    least = (BITS[:, None] != every_word).sum(axis=2).min(axis=1)
    found = decode_details(design, LLRS)
    assert (found.total == design.n).all() and (found.disagreement == least).all()
    assert ((found.words != BITS).sum(axis=1) == least).all()
    assert (quantise(design, LLRS) == 1 - 2 * BITS).all()
    for words in (
        decode(design, LLRS.tolist()),
        decode(design, 9 - 18 * BITS, raw=True),
        decode_reference(design, LLRS).words,
        decode_words(design, LLRS, raw=False, compiled=True),
    ):
        assert (words == found.words).all()
    assert (decode(design.replace(hard_input=False), LLRS) != found.words).any()
    with pytest.raises(InputError, match="NaN"):
        decode(design, LLRS * np.nan)


def test_the_command_gives_one_answer_for_llrs_and_for_their_signs(cli):
    HARD.save("hard.toml")
    np.savetxt("soft.txt", LLRS / 1000)
    np.savetxt("bits.txt", BITS, fmt="%d", delimiter="")
    outcomes = [
        cli("decode", "--design", "hard.toml", "--details", "--json", *more)
        for more in (["soft.txt"], ["bits.txt"], ["bits.txt", "--hard"])
    ]
    sizes = f"mfprpa: {HARD.code.name}: n = 15, k = 3, distance 7\n"
    assert {(each.out, each.err) for each in outcomes} == {(outcomes[0].out, sizes)}
    signs = (1 - 2 * BITS).astype(np.int8)
    words = decode(HARD.replace(hard_input=False), signs, raw=True)
    at_port = user_fields(HARD, signs, words, False)
    for name in ("total", "disagreement", "detected"):
        assert [row[name] for row in outcomes[0].json] == at_port[name].tolist()


@settings(max_examples=20)
@given(st.data())
def test_a_frame_of_any_size_decodes_as_at_the_port(data):
    k = data.draw(st.integers(1, SIZED.k))
    length = data.draw(st.integers(least_length(SIZED.code, k), SIZED.n))
    # Small LLRs make codewords tie, which tests the rule that chooses between them.
    llrs = np.random.default_rng([k, length]).integers(-1, 3, (8, length), np.int8)
    filled, sizes = np.pad(llrs, ((0, 0), (0, SIZED.n - length))), [FrameSize(k, length)] * 8
    words = model_words(SIZED, lambda own, each: decode(own, each, raw=True), filled, sizes)
    found = decode_details(SIZED, llrs, raw=True, k=k)
    assert (found.words == words[:, :length]).all()
    at_port = user_fields(SIZED, filled, words, False, sizes)
    for name in ("total", "disagreement", "detected"):
        assert (getattr(found, name) == at_port[name]).all()


def test_a_frame_may_be_shorter_than_a_beat(cli):
    SIZED.save("sized.toml")
    Path("a.txt").write_text("".join(map(str, SIZED.code.encode([1, 0, 1, 0, 0])[:9])))
    outcome = cli("decode", "--design", "sized.toml", "-k", 3, "--length", 9, "--hard", "a.txt")
    assert (outcome.out, outcome.err) == ("101\n", "")


@pytest.fixture(scope="module")
def core(tmp_path_factory):
    folder = tmp_path_factory.mktemp("core")
    design = Design(code="lte-20", k=3, length=14, llrs_per_beat=4, bits=3, per_frame=True)
    generate(design, folder, name="top", vectors=1)
    return folder / "top.v"


@pytest.fixture
def sizes_sent(monkeypatch):
    sent, check = [], DeviceUnderTest.check

    def noting(self, simulation, episodes, **options):
        sent.extend(size for episode in episodes for size in episode.sizes)
        return check(self, simulation, episodes, **options)

    monkeypatch.setattr(DeviceUnderTest, "check", noting)
    return sent


def test_cosim_sends_frames_of_a_given_size_through_a_per_frame_core(cli, core, sizes_sent):
    np.savetxt("a.txt", 2 * LLRS[:5, :9])
    command = ("cosim", "--verilog", core, "--simulator", "icarus", "--json")
    result = cli(*command, "-k", 2, "--length", 9, "--input", "a.txt").json
    assert (result["frames"], result["failure"], result["design"]["length"]) == (5, None, 14)
    assert sizes_sent == [FrameSize(2, 9)] * 5
    for flags, message in [
        (["-k", 2], "the frames of --input"),
        (["-k", 4, "--input", "a.txt"], "from 1 to 3"),
        (["--length", 15, "--input", "a.txt"], "from 1 to 14"),
    ]:
        outcome = cli(*command, *flags)
        assert outcome.code == 2 and message in outcome.err


@pytest.mark.slow
def test_cosim_sends_a_cores_own_vectors_at_their_sizes(cli, core, sizes_sent):
    vectors = core.with_name("top_in.hex")
    outcome = cli("cosim", "--verilog", core, "--simulator", "icarus", "--input", vectors)
    assert outcome.code == 0 and "warning" not in outcome.err
    labels = [line for line in vectors.read_text().splitlines() if line.startswith("// frame")]
    for size, label in zip(sizes_sent[4:], labels[4:], strict=True):
        assert f"k = {size.k}, {size.length} LLRs" in label


@pytest.mark.slow
def test_cosimulate_takes_k_as_decode_does(core, sizes_sent):
    design, llrs = Design.load(core.with_suffix(".json")), np.rint(2 * LLRS[:3, :9])
    result = cosimulate(design, verilog=core, simulator="icarus", inputs=llrs, k=2)
    assert (result.failure, sizes_sent) == (None, [FrameSize(2, 9)] * 3)


@pytest.mark.slow
def test_a_wrong_frame_is_saved_with_its_size(cli, core, monkeypatch):
    """The model's words get their first message bit inverted, so every frame mismatches."""
    row = Design.load(core.with_suffix(".json")).code.encode([1, 0, 0])

    def inverted(design, llrs, raw):
        decoded = decode_plain(design, llrs, raw=raw)
        return Decoded(decoded.words ^ row, decoded.fods)

    monkeypatch.setattr("mfprpa.sim._cosim._judge.decode_plain", inverted)
    np.savetxt("a.txt", 2 * LLRS[1:4, :9])
    command = ("cosim", "--verilog", core, "--simulator", "icarus", "-k", 2, "--length", 9)
    first = cli(*command, "--json", "--input", "a.txt")
    again = cli(*command, "--json", "--raw", "--input", "mfprpa-mismatch.txt")
    assert all("add -k 2 --length 9 --raw --input" in each.err for each in (first, again))
    assert json.loads(first.out)["first_mismatch"] == json.loads(again.out)["first_mismatch"]
