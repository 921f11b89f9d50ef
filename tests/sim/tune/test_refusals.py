"""Goals and state files that `tune` refuses, and searches that it gives up."""

import json
from pathlib import Path

import pytest

from mfprpa.model import Design, InputError
from mfprpa.sim import Channel, Goal, tune

TINY = ("tune", "-m", 4, "--errors", 50, "--workers", 1, "--candidates", 1, "--no-synth")
EASY = (*TINY, "--ebn0", 2, "--max-fer", 0.2)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({}, "give either ebn0 or channel"),
        ({"ebn0": 2, "channel": Channel(snr_db=2)}, "give either ebn0 or channel"),
        ({"channel": 2}, r"a channel is written as Channel\(snr_db=2\), not 2"),
    ],
)
def test_a_goal_applies_on_exactly_one_channel(where, message):
    with pytest.raises(InputError, match=message):
        Goal(max_fer=0.1, **where)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--ebn0 1,2", "a goal applies at one --ebn0 or --crossover"),
        ("--ebn0 2 --search factors --select 1,2/3", "give --select a name, not lists"),
    ],
)
def test_bad_options_get_one_line(cli, flags, message):
    outcome = cli(*TINY, "--max-fer", 0.2, *flags.split(), "-o", "best.toml")
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err and not list(Path().iterdir())


def test_a_goal_whose_errors_are_too_rare_for_the_time_fails(cli):
    outcome = cli(*TINY, "--ebn0", 14, "--max-loss", 0.1, "--time", 1, "-o", "best.toml")
    assert outcome.code == 1 and "too few errors to rank designs" in outcome.err
    assert not Path("best.toml").exists()


def test_a_loss_is_not_judged_against_a_reference_with_too_few_errors(cli, monkeypatch):
    monkeypatch.setattr("mfprpa.sim._tune._measure.loss_curve", lambda *_: None)
    outcome = cli(*TINY, "--ebn0", 2, "--max-loss", 0.5, "-o", "best.toml")
    assert outcome.code == 1 and "too few errors to rank designs" in outcome.err
    assert not Path("best.toml").exists()


def test_a_winner_that_fresh_frames_cannot_confirm_is_not_written(cli, monkeypatch):
    monkeypatch.setattr("mfprpa.sim._tune._measure._confirm.FEWEST_ERRORS", 10**9)
    outcome = cli(*TINY, "--ebn0", 2, "--max-loss", 0.5, "-o", "best.toml")
    assert outcome.code == 1 and "fresh frames are too few to tell; raise --time" in outcome.err
    assert not Path("best.toml").exists()


def test_a_throughput_at_worst_that_no_core_reaches_is_named(cli):
    # With the core held, little is left to search.
    core = "--units 1 --llrs-per-beat 4 --pipeline shallow --plan 3 --target ecp5-85k".split()
    outcome = cli(*EASY, *core, "--min-worst-throughput", 1e5, "-o", "best.toml")
    assert outcome.code == 1 and "worst throughput binds" in outcome.err
    assert not Path("best.toml").exists()


@pytest.mark.parametrize(
    ("damage", "code", "message"),
    [
        (lambda front: [], 1, "holds no usable design; delete it"),
        (lambda front: [front[0] | {"seen": 1, "failed": "2"}], 2, "is not a state file of tune"),
    ],
    ids=["no front", "a failure in an unseen frame"],
)
def test_a_state_file_with_a_damaged_front_is_named(cli, damage, code, message):
    assert cli(*EASY, "--state", "kept").code == 0
    [path] = Path("kept").glob("*.json")
    state = json.loads(path.read_text())
    path.write_text(json.dumps(state | {"front": damage(state["front"])}))
    outcome = cli(*EASY, "--state", "kept")
    assert outcome.code == code and f"{path} {message}" in outcome.err


def test_a_move_that_would_displace_a_held_option_is_not_made():
    quick = {"candidates": 12, "errors": 50, "synth": False, "workers": 1}
    goal = Goal(ebn0=2, max_fer=0.2)
    found = tune(Design(m=4), goal, hold={"fht_bits": 6}, search="widths", **quick)
    assert {each.design.fht_bits for each in found.front} == {6}


def test_a_plan_is_refused_for_its_own_size_and_not_for_that_of_the_default(cli):
    goal = "tune -m 10 -r 8 --ebn0 9 --max-fer 0.5 --errors 20 --workers 1 --candidates 1".split()
    refused = cli(*goal)
    assert refused.code == 2 and "past the limit" in refused.err
    plan = "1:(1:(1:(1:(1:(1:1)))))"
    assert f'plan = "{plan}"' in cli(*goal, "--plan", plan).out
