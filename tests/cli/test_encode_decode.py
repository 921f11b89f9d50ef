import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from mfprpa.model import Design, InputError, decode_reference, quantise

DESIGN = Design(m=5, r=2)
RANDOM = np.random.default_rng(3)
MESSAGES = RANDOM.integers(0, 2, (40, DESIGN.k))
CODEWORDS = DESIGN.code.encode(MESSAGES)
LLRS = 2.0 - 4.0 * CODEWORDS + RANDOM.normal(0, 2, CODEWORDS.shape)
WORDS = decode_reference(DESIGN, LLRS).words


def lines(frames):
    return "".join("".join(map(str, frame)) + "\n" for frame in frames)


def test_encode_prints_codewords(cli):
    Path("messages").write_text(lines(MESSAGES))
    assert cli("encode", "messages", "-m", 5).out == lines(CODEWORDS)
    assert cli("encode", "messages", "-m", 5, "--json").json == lines(CODEWORDS).split()


def test_encode_needs_no_plan(cli):
    Path("message").write_text("1" + "0" * 1022)
    assert cli("encode", "message", "-m", 10, "-r", 9).out == "1" * 1024 + "\n"


@pytest.mark.parametrize("name", ["words.bin", "words.npy"])
def test_long_words_of_short_messages_take_little_memory(cli, name):
    design, messages = Design(code="3gpp-32", length=8192), RANDOM.integers(0, 2, (2000, 11))
    np.save("messages.npy", messages)
    command = ("encode", "--code", "3gpp-32", "--length", 8192, "messages.npy", "-o", name)
    cli(*command)
    tracemalloc.start()
    assert cli(*command).code == 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(messages) * design.n / 2
    if name == "words.npy":
        np.testing.assert_array_equal(np.load(name), design.code.encode(messages))


def test_decode_equals_the_plain_decoder(cli):
    assert (WORDS != CODEWORDS).any()
    np.savetxt("llrs", LLRS)
    np.savetxt("opposite", -LLRS)
    quantise(DESIGN, LLRS).tofile("steps.i8")
    for file in (["llrs"], ["opposite", "--llr-sign", "positive-one"], ["steps.i8", "--raw"]):
        outcome = cli("decode", "-m", 5, *file)
        assert (outcome.code, outcome.out, outcome.err) == (0, lines(WORDS), "")
    messages = cli("decode", "llrs", "-m", 5, "--output", "message").out
    assert messages == lines(DESIGN.code.message(WORDS))


@pytest.mark.parametrize("options", [[], ["--raw"], ["--float"], ["--decoder", "reed"]])
def test_infinite_llrs_saturate(cli, options):
    np.savetxt("llrs", np.where(CODEWORDS, -np.inf, np.inf))
    assert cli("decode", "llrs", "-m", 5, *options).out == lines(CODEWORDS)


@pytest.mark.parametrize("options", [[], ["--frac", -3], ["--float"], ["--decoder", "reed"]])
def test_hard_bits_are_corrected(cli, options):
    np.savetxt("bits", CODEWORDS ^ np.eye(40, 32, dtype=int), fmt="%d")
    outcome = cli("decode", "bits", "-m", 5, "--hard", "--output", "message", *options)
    assert (outcome.out, outcome.err) == (lines(MESSAGES), "")


def test_bits_given_as_llrs_get_a_warning(cli):
    np.savetxt("spaced", CODEWORDS, fmt="%d")
    Path("strings").write_text(lines(CODEWORDS))
    for file in ("spaced", "strings"):
        outcome = cli("decode", file, "-m", 5)
        assert outcome.code == 0 and outcome.err.count("--hard") == 1
    assert outcome.out == lines(CODEWORDS)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["decode", "absent"], "cannot read absent"),
        (["decode", "."], "cannot read ."),
        (["decode", "llrs"], "llrs, line 1: 32 values, but a frame has 128"),
        (["decode", "llrs", "-m", 5, "--hard"], "is not a bit"),
        (["decode", "llrs", "-m", 5, "--raw", "--decoder", "reed"], "--raw"),
        (["encode", "whole", "-m", 3, "-r", 1, "-o", "a.mat"], "cannot write .mat files"),
        (["decode", "llrs", "--format", "flaot32"], "did you mean 'float32'"),
        (["decode", "llrs", "--llr-sign", "x"], "positive-one"),
        (["encode", "llrs", "-m", 2, "-r", 5], "did you mean -m 5 -r 2"),
        (["encode", "llrs", "--design", "typo.toml"], "did you mean 'bits'"),
    ],
)
def test_bad_input_gets_one_line(cli, arguments, message):
    np.savetxt("llrs", LLRS)
    Path("typo.toml").write_text("bitz = 4")
    Path("whole").write_text("0 1 1 0")
    outcome = cli(*arguments)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert {path.name for path in Path().iterdir()} == {"llrs", "typo.toml", "whole"}


def test_a_closed_standard_input_is_named(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    outcome = cli("decode", "-")
    assert outcome.code == 2 and "standard input is closed; name a file" in outcome.err


def test_soft_output_keeps_the_inputs_sign(cli):
    np.savetxt("llrs", LLRS[:3])
    np.savetxt("opposite", -LLRS[:3])
    usual = cli("decode", "llrs", "-m", 5, "--details", "--json").json
    other = cli("decode", "opposite", "-m", 5, "--details", "--json", "--llr-sign", "positive-one")
    assert other.json == [row | {"soft": [-value for value in row["soft"]]} for row in usual]


def test_quality_says_where_its_figures_are(cli):
    np.savetxt("llrs", LLRS)
    outcome = cli("decode", "llrs", "-m", 5, "--quality")
    assert outcome.out == lines(WORDS) and outcome.err.count("--details") == 1
    assert cli("decode", "llrs", "-m", 5, "--quality", "--details").err == ""


@pytest.mark.parametrize(("output", "size"), [("codeword", 4), ("message", 1)])
def test_a_bin_file_holds_each_frame_as_the_core_gives_it(cli, output, size):
    np.savetxt("llrs", LLRS)
    command = ("decode", "llrs", "-m", 5, "-r", 1, "--output", output)
    words = cli(*command).out.split()
    assert cli(*command, "-o", "out.bin").code == 0
    packed = b"".join(int(word[::-1], 2).to_bytes(size, "little") for word in words)
    assert Path("out.bin").read_bytes() == packed
    assert cli(*command, "-o", "out.bin", "--details").code == 2


def test_one_frame_needs_no_heavy_import(tmp_path):
    np.savetxt(tmp_path / "llrs", RANDOM.normal(size=(1, 128)))
    script = (
        "import sys; from mfprpa.cli import main; assert main(['decode', 'llrs']) == 0; "
        "assert not {'amaranth', 'h5py', 'matplotlib', 'numba', 'openpyxl', 'scipy'} "
        "& set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


DESIGN_TEXT = 'version = 1\nm = 6\nplan = "20,5"\nrule = "corrected"\nown_weight = 1\nreed = true\n'


@pytest.mark.parametrize(
    "content",
    [
        DESIGN_TEXT.encode("utf-8-sig"),
        DESIGN_TEXT.replace("\n", "\r\n").encode("utf-16"),
        ("# Größe\n" + DESIGN_TEXT).replace("\n", "\r").encode("cp1252"),
        DESIGN_TEXT.upper().encode(),
        DESIGN_TEXT.replace('"', "").replace("true", "True  # kept").encode(),
        DESIGN_TEXT.replace(' "', " \u201c").replace('"', "\u201d").replace(" ", "\xa0").encode(),
        DESIGN_TEXT.replace('"20,5"', "[20, 5]").replace("_", "-").encode(),
        f"```toml\n{DESIGN_TEXT}```\n".encode(),
    ],
    ids=range(8),
)
def test_a_design_file_may_be_saved_in_any_way(tmp_path, content):
    (tmp_path / "design.toml").write_bytes(content)
    expected = Design(m=6, plan="20,5", rule="corrected", own_weight=1, reed=True)
    assert Design.load(tmp_path / "design.toml") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no options"),
        ("bits = 4\nBits = 5", "twice"),
        ("scale = 1,5", "scale must be a number"),
        ("[decoder]\nm = 5", "top level"),
        ("m: 5", "line 1"),
        ("Version = 2", "upgrade"),
        ('{"m": 5}', "no design"),
    ],
)
def test_a_bad_design_file_names_the_cause(tmp_path, text, message):
    (tmp_path / "design.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        Design.load(tmp_path / "design.toml")
