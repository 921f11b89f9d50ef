import pytest

from mfprpa.model import Design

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
