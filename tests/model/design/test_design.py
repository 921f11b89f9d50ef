import dataclasses
import pickle
import tomllib
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mfprpa.model import Design, InputError, NumberFormat, Plan, decode, make_decoder
from tests.paths import DATA

STORED = DATA / "every-option-v1.toml"

factors = st.fractions(Fraction(1, 9), 1, max_denominator=9)


@st.composite
def designs(draw):
    m = draw(st.integers(2, 7))
    bits = draw(st.none() | st.integers(2, 8))
    scaling = [{}, {"frac": -1}, {"frac": 2}, {"scale": 2.5}] if bits else [{}]
    return Design(
        m=m,
        r=draw(st.integers(0, min(m - 1, 4))),
        prune=draw(st.none() | st.tuples(factors, factors, factors)),
        iterations=draw(st.integers(1, 3)),
        bits=bits,
        units=draw(st.sampled_from([1, 3, "1/4"])),
        reed=draw(st.booleans()),
        **draw(st.sampled_from(scaling)),
    )


@pytest.mark.parametrize(
    ("options", "fods"),
    [
        (["-m", 7, "-r", 2], 113),
        (["--prune", "1,1,1"], 381),
        (["-m", 8, "-r", 3], 22_544),
        (["-m", 8, "-r", 3, "--prune", "1,1,1"], 291_465),
        (["-m", 8, "-r", 3, "--plan", "144:96+32+11,48:32+11+4"], 22_272),
        (["-r", 1], 1),
        (["--float"], 113),
    ],
)
def test_fod_counts(cli, options, fods):
    assert cli("plan", *options, "--json").json["fods"] == fods


def test_the_papers_plans():
    assert str(Design(m=7, r=2).plan) == "85,22,6"
    assert str(Design(m=8, r=3).plan) == "144:96+32+11,48:32+11+4,16:11+4+2"


def test_counts_use_exact_fractions():
    # In floats, 0.8 * 0.75 * 15 is 9.000000000000002.
    for prune in ("0.8,0.75,1", (0.8, 0.75, 1.0), "4/5, 3/4, 1"):
        assert str(Design(m=4, r=2, prune=prune, iterations=2).plan) == "12,9"


@given(designs())
def test_a_design_survives_every_way_of_storing_it(tmp_path_factory, design):
    path = tmp_path_factory.mktemp("design") / "design.toml"
    design.save(path)
    for copy in (Design.load(path), pickle.loads(pickle.dumps(design)), eval(repr(design))):
        assert (copy, copy.key, hash(copy)) == (design, design.key, hash(design))
    assert Plan.parse(str(design.plan)) == design.plan


def test_a_version_1_file_opens_whole():
    stored = tomllib.loads(STORED.read_text())
    assert {"version": 1, **Design.load(STORED).to_options()} == stored


def test_the_key_follows_the_decoded_bits_and_never_changes():
    design = Design()
    assert design.key == "a491f3f4297d5120"
    assert design.key == Design(plan="85,22,6", scale=4, units=4, interleave=False).key
    others = [{"bits": 4}, {"frac": 1}, {"rule": "corrected"}, {"select": "cyclic"}, {"reed": True}]
    assert len({design.key, *(design.replace(**each).key for each in others)}) == 1 + len(others)


def test_the_corrected_rule_brings_its_gain_from_order_3():
    corrected = Design(m=8, r=3, rule="corrected")
    assert corrected.gain == 1
    assert [corrected.replace(**each).gain for each in ({"r": 2}, {"bits": None})] == [0, 0]
    without = corrected.replace(gain=0)
    assert Design.from_options(without.to_options()).gain == 0
    assert without.key != corrected.key


def test_a_design_is_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Design().bits = 4


def test_flags_override_the_file(cli):
    Path("d.toml").write_text('m = 5\nplan = "9,3"\nbits = 4\nscale = 3\n')

    def design(*flags):
        return Design.from_options(
            cli("plan", "--design", "d.toml", *flags, "--json").json["design"]
        )

    assert design() == Design(m=5, plan="9,3", bits=4, scale=3)
    assert design("--prune", "1,1,1", "--frac", -1) == Design(m=5, prune="1,1,1", bits=4, frac=-1)
    assert design("--float") == Design(m=5, plan="9,3", bits=None)


def test_plan_saves_a_preset_with_changes(cli):
    assert cli("plan", "--preset", "rm7-2", "--units", 2, "-o", "mine.toml").code == 0
    assert Design.load("mine.toml") == Design.preset("rm7-2").replace(units=2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["-m", 4, "-r", 4], "must be below m"),
        (["-m", 11], "to 10"),
        (["--prune", "0,1,1"], "above 0 and at most 1"),
        (["--prune", "1,3/2,1"], "above 0 and at most 1"),
        (["--prune", "1,1"], "three factors"),
        (["--prune", "1e999999999,1,1"], "must be a number"),
        (["--prune", "1/0,1,1"], "must be a number"),
        (["--plan", "128,3"], "from 1 to 127"),
        (["--plan", "0"], "from 1 to 127"),
        (["--plan", "8:4"], "wrong depth"),
        (["--plan", "8,,4"], "cannot read the plan"),
        (["-r", 4, "--plan", "7:(3:2"], "cannot read the plan '7:(3:2' (unexpected end)"),
        (["--plan", ",".join("1" * 33)], "at most 32 iterations at each level"),
        (["-m", 8, "-r", 4, "--select", "random"], "random selection takes at most 400,000 FODs"),
        (["--own-weight", 3], "own_weight must be one of 0, 1, 2, 4, 8, not 3"),
        (["--target", "xc7"], "xc7 has no area estimate; run synth --target xc7"),
        (["--code", "110,011", "-k", 3], "k must be"),
        (["--plan", "8", "--prune", "1,1,1"], "either plan"),
        (["--bits", 9], "from 2 to 8"),
        (["--bits", 4, "--float"], "not both"),
        (["--rule", "exact"], "--float"),
        (["--rule", "minsum"], "did you mean 'min-sum'"),
        (["--units", "2/3"], "1/2, 1/4"),
        (["--llrs-per-beat", 3], "power of two"),
        (["--iterations", 10**9], "from 1 to 32"),
        (["-m", 10, "-r", 9, "--iterations", 32], "limit"),
        (["-m", 10, "-r", 6, "--prune", "1,1,1"], "limit"),
        (["--preset", "nope"], "unknown preset"),
        (["--design", "absent.toml"], "cannot read absent.toml"),
        (["--bitz", 4], "did you mean --bits"),
    ],
)
def test_bad_options_get_one_line(cli, options, cause):
    outcome = cli("plan", *options)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err


def test_an_unknown_key_suggests_the_nearest():
    with pytest.raises(InputError, match="did you mean 'iterations'"):
        Design.from_options({"iteratons": 2})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Design(reed="yes"), "reed must be true or false, not 'yes'"),
        (lambda: Design(m=10**5000), "m must be .* not a number of more than 30 digits"),
        (lambda: NumberFormat(frac=1, scale=2), "give either frac or scale"),
        (lambda: decode(make_decoder("sc", m=2, r=1), [1, 2, 3, 4], raw=True), "takes real LLRs"),
        (lambda: Design(bits=None).limit, "needs a fixed-point design"),
        (lambda: Design(decoder="ensemble").schedule, "ensemble has no schedule"),
        (lambda: Design(code="3gpp-32").shift(3), "masks has no schedule and no accumulator"),
        (
            lambda: decode(Design(code="3gpp-32", per_frame=True), [[1] * 32, [1] * 20]),
            "give frames of one length in each call",
        ),
    ],
    ids=range(8),
)
def test_a_bad_call_in_python_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_design_is_not_saved_below_a_file(tmp_path):
    (tmp_path / "mine").write_text("my own")
    with pytest.raises(InputError, match=r"cannot write .*d.toml: .*mine is not a folder"):
        Design().save(tmp_path / "mine" / "d.toml")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["my own"]


def test_a_design_file_past_the_limit_is_refused(cli, monkeypatch):
    monkeypatch.setattr("mfprpa.model._design._file.MAX_FILE_BYTES", 1000)
    Path("d.toml").write_text("m = 5".ljust(1000))
    assert Design.load("d.toml").m == 5
    Path("d.toml").write_text("m = 5".ljust(1001))
    outcome = cli("plan", "--design", "d.toml")
    assert outcome.code == 2 and "d.toml is larger than the limit of 1,000 bytes" in outcome.err
