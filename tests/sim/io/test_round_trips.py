"""Whatever the commands write, they read back: every output format, and every core's vectors."""

import json
from pathlib import Path

import numpy as np
import pytest
from amaranth.hdl import Fragment
from hypothesis import given, settings
from hypothesis import strategies as st

from mfprpa.hdl import generate
from mfprpa.hdl._package import _generate
from mfprpa.model import Design, preset_names
from mfprpa.sim._io import read_bits, read_llrs, write_bits
from tests.marks import slow_if

PRESETS = {name: Design.preset(name) for name in preset_names()}
# Small cores with the shapes of beat and of frame that no preset has.
SMALL = {
    "half a byte": Design(m=2, r=1, frac=0, llrs_per_beat=1),
    "hard, realigning": Design(
        code="1111,0101,0011",
        length=22,
        hard_input=True,
        llrs_per_beat=4,
        framing="tlast",
        quality=True,
        false_alarm=0.1,
    ),
    "hard, one bit a beat": Design(
        code="110100,011010,111001", hard_input=True, llrs_per_beat=1, output="message"
    ),
    "per frame": Design(
        code="lte-20", k=4, length=27, per_frame=True, id_bits=5, quality=True, false_alarm=0.1
    ),
    "per frame, no tkeep": Design(code="umts-tfci", k=3, length=9, per_frame=True, llrs_per_beat=1),
}
DESIGNS = PRESETS | SMALL
SUFFIXES = ("txt", "csv", "json", "npy", "bin")


def all_but(names, *quick):
    return slow_if(names, *(name for name in names if name not in quick))


def strings(frames):
    return ["".join(map(str, frame)) for frame in frames]


def printed(outcome):
    # A matrix's sizes are always shown, and nothing else may be.
    others = [line for line in outcome.err.splitlines() if not line.startswith("mfprpa: matrix-")]
    assert (outcome.code, others) == (0, [])
    return outcome.out.split()


@pytest.mark.parametrize("name", all_but(PRESETS, "hqc-x3", "rm5-2-ensemble"))
def test_every_output_format_reads_back(cli, name):
    design = PRESETS[name]
    messages = np.random.default_rng(0).integers(0, 2, (5, design.k))
    words = strings(design.code.encode(messages))
    Path("sent.txt").write_text("\n".join(strings(messages)))
    size = ("-k", design.k, "--length", design.n) if design.per_frame else ()
    encode = ("encode", "--preset", name, *size)
    decode = ("decode", "--preset", name, *size, "--hard")
    for suffix in SUFFIXES:
        printed(cli(*encode, "sent.txt", "-o", f"encoded.{suffix}"))
        for output in ("codeword", "message"):
            printed(
                cli(*decode, f"encoded.{suffix}", "--output", output, "-o", f"{output}.{suffix}")
            )
        assert printed(cli(*decode, f"codeword.{suffix}", "--output", "codeword")) == words
        assert printed(cli(*encode, f"message.{suffix}")) == words
    for details in ("details.csv", "details.json"):
        printed(cli(*decode, "encoded.bin", "--details", "-o", details))
        assert printed(cli(*decode, details, "--output", "codeword")) == words
        assert printed(cli(*encode, details)) == words


@settings(max_examples=50)
@given(st.integers(1, 80), st.integers(1, 6), st.sampled_from(SUFFIXES), st.data())
def test_any_bits_read_back(tmp_path, length, frames, suffix, data):
    # These bytes print as "0", "1", "3", "U", a space and a line end.
    byte = st.integers(0, 255) | st.sampled_from(b"013U \n")
    size = -(-length // 8)
    drawn = data.draw(st.lists(byte, min_size=frames * size, max_size=frames * size))
    bits = np.unpackbits(np.array(drawn, np.uint8).reshape(frames, size), 1, length, "little")
    write_bits([bits], path := str(tmp_path / f"bits.{suffix}"), force=True)
    np.testing.assert_array_equal(np.concatenate(list(read_bits(path, length))), bits)
    llrs = np.concatenate([batch.llrs for batch in read_llrs(path, length, hard=True)])
    np.testing.assert_array_equal(llrs < 0, bits)


@pytest.mark.parametrize("name", ["details.csv", "details.json"])
def test_soft_output_reads_back(cli, name):
    np.save("in.npy", np.random.default_rng(1).normal(0, 3, (4, 16)))
    rows = cli("decode", "-m", 4, "in.npy", "--details", "--json").json
    printed(cli("decode", "-m", 4, "in.npy", "--details", "-o", name))
    [batch] = read_llrs(name, 16, variable="soft")
    assert batch.llrs.tolist() == [row["soft"] for row in rows]
    assert "did you mean 'soft'" in cli("decode", "-m", 4, name, "--variable", "sofft").err
    Path(name).write_text(Path(name).read_text()[:-60])
    assert "line 5: this is not a whole row" in cli("decode", "-m", 4, name, "--hard").err


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text + "0_zz\n", "frame 5: a line of it is not a beat"),
        (lambda text: text[: text.rindex("\n", 0, -1)], "frame 5: 3 bytes, but a frame has 4"),
        (lambda text: text[: text.index("\n// frame")], "no frames"),
    ],
    ids=["a bad line", "a beat lost", "only the head"],
)
def test_damaged_vectors_are_refused(cli, no_verilog, damage, message):
    generate(SMALL["half a byte"], ".", name="top", vectors=4)
    path = Path("top_encoder_out.hex")
    path.write_text(damage(path.read_text()))
    outcome = cli("decode", path, "--hard", "--design", "top.json", "-o", "words.txt")
    assert outcome.code == 2 and message in outcome.err
    assert not Path("words.txt").exists()


def test_text_under_a_binary_name_gets_advice_that_works(cli):
    Path("sent.txt").write_text("0110\n")
    assert "--format text" in cli("encode", "-m", 3, "-r", 1, "sent.txt", "-o", "word.u8").err
    outcome = cli("decode", "-m", 3, "-r", 1, "--hard", "word.u8", "--format", "text")
    assert printed(outcome) == ["01100110"]


@pytest.fixture
def no_verilog(monkeypatch):
    """The Verilog takes most of the time of `generate`, and has no part in the vectors."""
    monkeypatch.setattr(_generate, "verilog", lambda *_: "")
    # Amaranth warns of a block that is never elaborated.
    monkeypatch.setattr(
        _generate, "encoder_verilog", lambda encoder, _: repr(Fragment.get(encoder, None))
    )


def beats(name):
    """The fields of each line of a vector file, by frame."""
    frames = Path(name).read_text().split("// frame")[1:]
    rows = ([line.split("_") for line in frame.splitlines()[1:]] for frame in frames)
    return [[[int(field, 16) for field in beat] for beat in frame] for frame in rows]


def data_bits(name, lanes, length):
    return ["".join(f"{b[-1]:0{lanes}b}"[::-1] for b in each)[:length] for each in beats(name)]


@pytest.mark.parametrize("name", all_but(DESIGNS, *SMALL))
def test_a_cores_own_vectors_read_back(cli, no_verilog, name):
    design = DESIGNS[name]
    fields = generate(design, ".", name="top", vectors=4)["tuser_fields"]
    decode, encode = (("decode", "--design", "top.json"), ("encode", "--design", "top.json"))

    width = design.k if design.output == "message" else design.n
    results = data_bits("top_out.hex", width, width)
    assert printed(cli(*decode, "top_in.hex")) == results
    if design.hard_input:
        assert printed(cli(*decode, "top_in.hex", "--hard")) == results
    rows = json.loads(cli(*decode, "top_in.hex", "--details", "--json").out)
    for field in fields.keys() - {"misframed"}:
        offset, mask = fields[field]["offset"], (1 << fields[field]["width"]) - 1
        wanted = [beat[-3] >> offset & mask for [beat] in beats("top_out.hex")]
        assert [row[field] for row in rows] == wanted, field

    words = data_bits("top_encoder_out.hex", design.llrs_per_beat, design.n)
    assert printed(cli(*encode, "top_encoder_in.hex")) == words
    found = printed(cli(*decode, "top_encoder_out.hex", "--hard", "--output", "message"))
    assert found == data_bits("top_encoder_in.hex", design.k, design.k)

    Path("results.txt").write_text("\n".join(results))
    reader = encode if design.output == "message" else (*decode, "--hard")
    assert printed(cli(*reader, "top_out.hex")) == printed(cli(*reader, "results.txt"))


@pytest.mark.parametrize(
    ("name", "line", "message"),
    [
        ("half a byte", "decode top_out.hex", "other golden vectors"),
        ("half a byte", "decode top_in.hex --hard", "other golden vectors"),
        ("half a byte", "decode top_encoder_in.hex --hard", "other golden vectors"),
        ("half a byte", "encode top_encoder_out.hex", "other golden vectors"),
        ("half a byte", "encode top_out.hex", "the core's --design"),
        ("hard, realigning", "decode top_in.hex --no-hard-input", "the core's --design"),
        ("hard, one bit a beat", "decode top_in.hex --no-hard-input", "holds hard bits"),
        ("hard, one bit a beat", "decode top_out.hex --hard", "look like messages"),
        ("per frame, no tkeep", "decode top_in.hex -k 2", "neither -k nor --length"),
    ],
)
def test_vectors_of_another_kind_are_not_read_in_silence(cli, no_verilog, name, line, message):
    generate(SMALL[name], ".", name="top", vectors=4)
    assert message in cli(*line.split(), "--design", "top.json").err
