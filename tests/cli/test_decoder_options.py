"""`--decoder` on the command line, and a user's own decoder."""

import pickle
import sys
from pathlib import Path

import numpy as np
import pytest

from mfprpa.model import Code, Design, make_decoder
from mfprpa.model._baselines import DECODER_NAMES, taken_options

HARD = """
import numpy as np
from mfprpa.model import Decoded

class Hard:
    name, key = "hard decision", "hard-1"

    def __init__(self, code):
        self.code, self.unpicklable = code, lambda: None

    def decode(self, llrs):
        return Decoded((llrs < 0).astype(np.uint8), np.zeros(len(llrs), int))
"""


@pytest.fixture
def module(cli, monkeypatch):
    """Writes mine.py in the command's folder."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield lambda text: Path("mine.py").write_text(text)
    sys.modules.pop("mine", None)


@pytest.mark.parametrize("name", [each for each in DECODER_NAMES if "m" in taken_options(each)])
def test_every_decoder_works_in_decode_plan_and_fer(cli, name):
    chosen = ["-m", 5, "-r", 3, "--decoder", name]
    sent = Code(m=5, r=3).encode([1, 0] * 13)
    Path("llrs.txt").write_text(" ".join(map(str, 3 - 6 * sent.astype(int))))
    assert cli("decode", "llrs.txt", *chosen).out.strip() == "".join(map(str, sent))
    plan = cli("plan", *chosen, "--json").json
    assert (plan["n"], plan["k"], plan["fods"] or 0) == (32, 26, make_decoder(name, m=5, r=3).fods)
    [point] = cli("fer", *chosen, "--ebn0", 2, "--errors", 20, "--workers", 1, "--json").json
    assert point["frame_errors"] == 20 < point["frames"]


def test_a_design_file_lends_what_applies_and_flags_override_it(cli):
    Design(m=6, r=2, plan="9,9", frac=1, units=2).save("design.toml")

    def plan(*more):
        return cli("plan", "--design", "design.toml", *more, "--json").json

    assert plan()["fods"] == 18
    assert plan("--decoder", "rpa")["fods"] == 189
    assert plan("--decoder", "rpa-sch", "--float", "--decay", 3)["fods"] == 63 + 21 + 7
    assert plan("--decoder", "k-srpa", "--decoders", 3, "--projections", 5)["fods"] == 45
    assert plan("--decoder", "scl")["n"] == 64
    assert "random" in cli("plan", "--design", "design.toml", "--decoder", "srpa").out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--list-size", 8], "choose one of: scl"),
        (["--decoder", "scl", "--bits", 4], "does not take bits"),
        (["--decoder", "rpa", "--prune", "1,1,1"], "does not take prune"),
        (["--decoder", "srap"], "did you mean 'srpa'"),
        (["--decoder", "k-srpa", "--projections", "x"], "must be a number"),
        (["--decoder", "k-srpa", "--projections", "0"], "from 1 to 127"),
    ],
)
def test_a_flag_that_does_not_apply_is_refused(cli, flags, message):
    outcome = cli("fer", "--ebn0", 2, *flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_an_own_decoder_runs_on_workers(cli, module):
    module(HARD)
    flags = ["-m", 3, "-r", 2, "--decoder", "mine:Hard", "--ebn0", 3, "--errors", 2000, "--json"]
    [alone], [shared] = (cli("fer", *flags, "--workers", count).json for count in (1, 2))
    assert alone["frames"] == shared["frames"]
    # 1 - (1 - Q(sqrt(2 R Eb/N0)))^8
    assert alone["fer"] == pytest.approx(0.2216, rel=0.08)


def test_an_own_decoder_from_python(module):
    module(HARD)
    decoder = pickle.loads(pickle.dumps(make_decoder("mine:Hard", m=2, r=1)))
    assert decoder.decode(np.array([[1, -1, -2, 3]])).words.tolist() == [[0, 1, 1, 0]]


@pytest.mark.parametrize(
    ("spec", "text", "message"),
    [
        ("absent:make", "", "No module named 'absent'"),
        ("mine:make", "", "no attribute 'make'"),
        ("./mine.py:Hard", HARD, "MODULE:FACTORY"),
        ("mine:Hard", "def Hard(code):\n    return 1 / 0", "mine.py:2: ZeroDivisionError"),
        ("mine:Hard", "def Hard(:", "SyntaxError"),
        ("mine:Hard", HARD.replace("name, key", "name, other"), "without key"),
        ("mine:Hard", HARD.replace("= code,", "= type(code)(m=4, r=1),"), "for RM(4,1)"),
        ("mine:Hard", HARD.replace("(llrs < 0)", "(llrs[:, 1:] < 0)"), "must return Decoded"),
        ("mine:Hard", HARD.replace("(llrs < 0)", "abs(llrs * 9)"), "must return Decoded"),
        ("mine:Hard", HARD.replace("(llrs < 0)", "missing"), "NameError"),
    ],
)
def test_a_faulty_own_decoder_gets_one_clear_line(cli, module, spec, text, message):
    module(text)
    outcome = cli("fer", "--decoder", spec, "--ebn0", 2, "--workers", 1)
    assert outcome.code == 2
    assert message in outcome.err
    assert len(outcome.err.splitlines()) == 1
