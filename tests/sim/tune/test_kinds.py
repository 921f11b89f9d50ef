from dataclasses import replace
from unittest.mock import Mock

import pytest

from mfprpa.hdl._codes import CODE_LOGIC
from mfprpa.hdl._cores import CORE_KINDS
from mfprpa.model import Design
from mfprpa.sim import Goal
from mfprpa.sim._throughput import mean_work_share
from mfprpa.sim._tune._search import core_cost
from tests.test_new_kinds import SlicerKind, Twice, registered  # noqa: F401

GOAL = ("tune", "-m", 5, "--ebn0", 3, "--max-fer", 0.02, "--errors", 200, "--workers", 1)
SHORT = (*GOAL, "--candidates", 40, "--no-synth", "--json")


def test_without_the_flag_only_mfp_rpa_is_searched_and_the_other_is_named(cli):
    outcome = cli(*SHORT)
    assert {Design.from_options(each["design"]).decoder for each in outcome.json["front"]} == {
        "mfp-rpa"
    }
    assert (
        "--decoder mfp-rpa,ensemble" in outcome.err and outcome.json["goal"]["objective"] == "fods"
    )


def test_both_kinds_meet_on_one_front_by_operations(cli):
    result = cli(
        *SHORT,
        "--decoder",
        "mfp-rpa,ensemble",
        "--bits",
        5,
        "--reed",
        "--stride",
        3,
        "-o",
        "a.toml",
    ).json
    work = [each["operations"] for each in result["front"]]
    assert result["goal"]["objective"] == "operations" and work == sorted(work)
    best = Design.load("a.toml")
    assert (best.decoder, best.bits, best.stride) == ("ensemble", 5, 3)


def test_units_and_beats_grow_together_to_a_throughput(cli):
    result = cli(*SHORT, "--decoder", "ensemble", "--views", 4, "--min-throughput", 1500).json
    assert result["coded_mbps"] >= 1500 and result["design"]["units"] == 2


@pytest.mark.parametrize("flags", [("--reed",), ("--search", "factors")])
def test_what_means_nothing_to_the_ensemble_is_refused(cli, flags):
    outcome = cli(*GOAL, "--decoder", "ensemble", *flags)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)


TWICE = ("tune", "--decoder", "twice", "--half", 5, "--ebn0", 8, "--errors", 100, "--workers", 1)


def test_a_new_code_is_tuned_against_its_own_floating_point_decoder(cli):
    result = cli(*TWICE, "--max-loss", 0.5, "--report", "r.html", "--json").json
    best = Design.from_options(result["design"])
    assert (best.n, result["paper"]) == (10, None) and best.bits < 5
    assert result["confirmation"]["reference_errors"] >= 100


def test_a_core_of_any_length_gets_a_beat_that_is_a_power_of_two(cli, monkeypatch):
    monkeypatch.setitem(CORE_KINDS, "twice", SlicerKind)
    monkeypatch.setitem(CODE_LOGIC, Twice, lambda code, depth: Mock(check_latency=1))
    flags = ("--max-fer", 0.1, "--objective", "luts", "--no-synth")
    assert cli(*TWICE, *flags, "--candidates", 10, "--json").json["luts"] > 0


def test_kinds_of_different_codes_are_not_searched_together(cli):
    outcome = cli(*GOAL, "--decoder", "mfp-rpa,twice")
    assert outcome.code == 2 and "twice does not take m" in outcome.err


def test_an_adaptive_search_ranks_by_mean_work(cli):
    flags = ("--decoder", "ensemble", "--bits", 5, "--views", 8)
    fixed, early = (cli(*SHORT, *flags, *more).json for more in ([], ["--adaptive"]))
    assert not any({"agree", "accept"} & each["design"].keys() for each in fixed["front"])
    assert early["met"] and mean_work_share(Design.from_options(early["design"]), 3) < 0.4


def test_the_worst_case_can_be_limited_beside_the_mean():
    design = Design(m=5, r=2, decoder="ensemble", views=16, agree=2, llrs_per_beat=32)
    # 32 bits every 16 cycles at 100 MHz are 200 Mb/s.
    goal = Goal(ebn0=3, max_fer=0.1, min_throughput=600, min_worst_throughput=400)
    assert core_cost(design, goal).misses == {"throughput": 3, "worst throughput": 2}
    assert core_cost(design, replace(goal, adaptive=True)).misses == {"worst throughput": 2}
