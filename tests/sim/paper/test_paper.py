"""`mfprpa reproduce`, and the docs pages that quote it."""

import math
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import fisher_exact

from mfprpa.model import Code, Design, decode_reference, make_decoder
from mfprpa.sim import read_results, reproduce
from mfprpa.sim._paper import _reproduce
from mfprpa.sim._paper._counts import count_readings, counts
from mfprpa.sim._paper._experiments import trials
from mfprpa.sim._paper._published import p_value, published_points, verdict
from mfprpa.sim._paper._strided import StridedDecoder
from tests.paths import ROOT

DOCS = ROOT / "docs"


def test_the_table_and_the_saving():
    rows = {(each.code.m, each.decoder): each for each in counts()}
    assert round(100 * rows[8, "MFP-RPA"].saving) == 92
    unlike = {key: (each.fods, each.published) for key, each in rows.items()}
    assert {key: pair for key, pair in unlike.items() if pair[0] != pair[1]} == {
        (7, "RPA_SCH"): (223, 221),
        (8, "RPA_SCH"): (99_681, 98_385),
        (8, "2-SRPA"): (36_864, 36_433),
    }
    readings = count_readings()
    assert readings["RPA_SCH", "rounded down"] == [221, 98_345]
    assert readings["2-SRPA", "not rounded"] == [Fraction(381, 4), Fraction(291_465, 8)]


def test_no_rounding_gives_the_published_rpa_sch_count():
    def sums(n):
        return {
            n + half + quarter for half in (n // 2, n // 2 + 1) for quarter in (n // 4, n // 4 + 1)
        }

    assert 98_385 not in {outer * inner for outer in sums(255) for inner in sums(127)}


def test_the_published_digits_suggest_a_thousand_errors():
    rates = [each.fer for each in published_points() if each.experiment == "p1p2"]
    assert len(rates) == 30 and len(published_points()) == 71
    assert all(round(1000 / round(1000 / rate), 8) == rate for rate in rates)


@pytest.mark.parametrize(
    ("errors", "frames", "fer"), [(150, 10_000, 0.01), (40, 100, 0.5), (0, 900, 0.01)]
)
def test_the_p_value_is_fishers(errors, frames, fer):
    table = [[errors, frames - errors], [100, round(100 / fer) - 100]]
    tails = [fisher_exact(table, side).pvalue for side in ("less", "greater")]
    assert p_value(errors, frames, fer) == pytest.approx(2 * min(tails))


def test_verdicts_allow_for_both_sides():
    rng = np.random.default_rng(1)

    def share_that_differs(true_ratio):
        theirs = 100 + rng.negative_binomial(100, 1e-3, 150)
        ours = 100 + rng.negative_binomial(100, 1e-3 * true_ratio, 150)
        return np.mean(
            [verdict(100, a, 100 / b) == "differs" for a, b in zip(ours, theirs, strict=True)]
        )

    assert share_that_differs(1) <= 0.03
    assert share_that_differs(2) > 0.95
    assert verdict(115_000, 10**8, 1e-3) == "agrees"
    assert verdict(9, 9000, 1e-3) == "too few errors"
    assert verdict(0, 90_000, 1e-3) == "differs"
    assert verdict(0, 0, 1e-3) == "not run"


def test_the_strided_reading_differs_from_a_design_only_in_its_directions():
    class Uniform(StridedDecoder):
        def directions(self, m, count):
            return [t * ((2**m - 1) // count) + 1 for t in range(count)]

    code, llrs = Code(m=6, r=3), np.random.default_rng(1).normal(2, 2, (100, 64))
    expected = decode_reference(Design(m=6, r=3, plan="4:8", bits=None, rule="exact"), llrs)
    assert (Uniform(code, (4, 8)).decode(llrs).words == expected.words).all()
    assert StridedDecoder(code, (4, 8)).directions(8, 4) == [1, 65, 129, 193]


def test_operations():
    one_projection = 64 + (64 * 6 + 63) + 128
    assert Design().operations == 113 * one_projection
    assert make_decoder("cpa").operations == 381 * one_projection
    assert make_decoder("k-srpa").operations == 96 * one_projection + 2 * 128
    sparse = make_decoder("k-srpa", m=8, r=3, decoders="1,1")
    assert sparse.operations == make_decoder("srpa", m=8, r=3).operations
    # RM(2,1): three steps at n = 4 and at n = 2, and leaves of 2, 1 and 1 with a choice each.
    assert make_decoder("sc", m=2, r=1).operations == 3 * 2 + 3 * 1 + 4 + 3 * 2


def test_quick_mode_covers_the_main_points_and_full_mode_all():
    compared = [each for each in trials() if each.part == "fer"]
    main = [
        each for each in compared if each.published.fer >= {7: 1e-4, 8: 1e-3}[each.decoder.code.m]
    ]
    assert (len(main), len(compared)) == (30, 41)
    assert all(each.limits(1)[0] >= 10 for each in main)
    assert any(each.limits(1) is None for each in compared)
    assert all(each.limits(math.inf)[0] == 100 for each in compared)


@pytest.fixture
def few_trials(monkeypatch):
    """Only the first published point of each RM(7,2) curve."""
    kept = [each for each in trials() if each.part == "fer" and each.published.fer > 0.011]
    kept = [each for each in kept if each.decoder.code.m == 7]
    monkeypatch.setattr(_reproduce, "trials", lambda: kept)
    return kept


def test_a_run_agrees_and_resumes(cli, few_trials):
    flags = ["reproduce", "-o", "my folder", "--parts", "fer", "--workers", 1, "--json"]
    first = cli(*flags, "--effort", "1e-4").json["points"]
    assert all(10 <= each["frame_errors"] < 100 for each in first)
    resumed = cli(*flags, "--full")
    assert [(each["frame_errors"], each["verdict"]) for each in resumed.json["points"]] == [
        (100, "agrees")
    ] * 4
    again = cli(*flags)
    assert again.out == resumed.out and "errors in" not in again.err
    assert reproduce("afresh", parts=["fer"], workers=1).to_json() == resumed.json
    assert "data:image/svg+xml" in Path("my folder/report.html").read_text()
    assert Path("my folder/fer-rm-7-2.svg").exists()


def test_a_wrong_decoder_fails_the_check(cli, few_trials):
    few_trials[:] = [_replaced(few_trials[0], Design(plan="8", bits=None))]
    outcome = cli("reproduce", "--parts", "fer", "--workers", 1)
    assert outcome.code == 1
    assert "RM(7,2) RPA at 1.5 dB" in outcome.err


def _replaced(trial, decoder):
    return type(trial)(**vars(trial) | {"decoder": decoder})


def test_an_interrupted_run_keeps_its_counts_and_reports(tmp_path, few_trials):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        reproduce(tmp_path, parts="fer", workers=1, progress=interrupt)
    assert [each.frame_errors for each in read_results(tmp_path / "results.csv")] == [100]
    assert "1 agree, 3 not run" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    "flags",
    [
        ["--parts", "figures"],
        ["--effort", "-1"],
        ["--full", "--effort", 2],
        ["--workers", 0],
        ["-o", "file"],
    ],
)
def test_bad_input_is_refused_at_once(cli, flags):
    Path("file").write_text("mine")
    outcome = cli("reproduce", *flags)
    assert (outcome.code, outcome.out, len(outcome.err.splitlines())) == (2, "", 1)
    assert sorted(each.name for each in Path().iterdir()) == ["file"]


@pytest.mark.slow
def test_the_stored_counts_hold_no_surprise(tmp_path):
    shutil.copy(DOCS / "paper" / "results.csv", tmp_path)
    result = reproduce(tmp_path, parts="all", effort=0, workers=1)
    assert not result.surprises
    assert all(each.point.frame_errors >= 10 for each in result.outcomes if each.trial.is_main)
    assert {each.name for each in tmp_path.glob("*.svg")} == {
        each.name for each in (DOCS / "paper").glob("*.svg")
    }
