import json
import math
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import tomllib
from html import unescape
from pathlib import Path
from random import Random

import numpy as np
import pytest
from filelock import FileLock
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mfprpa.model import Code, Design, InputError
from mfprpa.sim import Channel, Goal, tune
from mfprpa.sim._link._trials import run_trials
from mfprpa.sim._parallel._pool import open_pool
from mfprpa.sim._tune import report_page
from mfprpa.sim._tune._measure import (
    FIRST_FRESH_FRAME,
    HardFrames,
    LossCurve,
    Noise,
    Score,
    reference_design,
    screen_design,
)
from mfprpa.sim._tune._measure._confirm import judge
from mfprpa.sim._tune._search import Space
from mfprpa.sim._tune._search._race import clearly_worse
from mfprpa.sim._tune._state import load_state
from tests.paths import DATA

# The counts end these searches long before the time does, so their results are repeatable.
SMALL = ["tune", "-m", 5, "-r", 2, "--ebn0", 3, "--errors", 200, "--time", 3000]
QUICK = [*SMALL, "--workers", 1, "--candidates", 40]


def plain_failures(design, ebn0, frames, first=0, seed=1):
    return run_trials(design, Channel(snr_db=ebn0), seed=seed, first=first, count=frames).failed


def test_the_winner_is_cheaper_than_the_paper_and_other_commands_take_it(cli):
    result = cli(*QUICK, "--max-loss", 0.3, "-o", "best.toml", "--json").json
    assert result["met"] and result["candidates"] == 40 and result["dropped_early"] > 0
    assert result["fods"] < result["paper"]["fods"] == 29
    assert Design.load("best.toml") == Design.from_options(result["design"])
    assert cli("fer", "--design", "best.toml", "--ebn0", 0, "--workers", 1).code == 0
    errors = [each["search"]["frame_errors"] for each in result["front"]]
    fods = [each["fods"] for each in result["front"]]
    assert errors == sorted(set(errors), reverse=True) and fods == sorted(fods)


def test_the_reported_figures_come_from_whole_fresh_noise(cli):
    result = cli(*QUICK, "--max-loss", 0.3, "--json").json
    design, fresh = Design.from_options(result["design"]), result["confirmation"]
    assert result["search"]["frames"] < FIRST_FRESH_FRAME
    failed = plain_failures(design, 3, fresh["frames"], FIRST_FRESH_FRAME)
    assert fresh["frame_errors"] == failed.sum()
    assert fresh["fer_interval"][0] < failed.mean() < fresh["fer_interval"][1]
    # By its definition: the reference does as well with that much less Eb/N0.
    reference = reference_design(design.code)
    for loss, side in zip(fresh["loss_interval"], (-1, 1), strict=True):
        theirs = plain_failures(reference, 3 - loss, fresh["frames"], FIRST_FRESH_FRAME)
        assert np.sign(theirs.mean() - failed.mean()) == side


def test_the_bank_holds_nearly_every_error_in_a_small_share_of_the_frames():
    noise = Noise(
        screen=screen_design(Code(m=6, r=2)), channel=Channel(snr_db=3), seed=1, margin=1.35
    )
    design = Design(m=6, r=2, plan="24,8", bits=4)
    with open_pool(workers=1) as pool:
        hard_frames = HardFrames(noise, pool)
        while hard_frames.drawn < 60_000:
            hard_frames.add(list(hard_frames.scan(0, deadline=0)))
        [score] = hard_frames.measure([Score(design=design)], len(hard_frames), math.inf)
    failed = plain_failures(design, 3, hard_frames.drawn)
    assert score.errors == failed[hard_frames.sample.numbers].sum() > 0.85 * failed.sum()
    assert len(hard_frames) < 0.1 * hard_frames.drawn


def test_a_drop_in_ebn0_is_the_same_noise_at_that_ebn0():
    design = Design(m=5, r=2)
    sample = Noise(screen=design, channel=Channel(snr_db=3), seed=1, margin=None).draw(0, 4096)
    direct = plain_failures(design, 2, 4096)
    assert direct.sum() > 200 and (sample.failures(design, 1) != direct).sum() <= 1


def test_only_a_clear_loser_is_dropped():
    def score(frames, seen=1000):
        return Score(design=Design(), seen=seen, failed=sum(1 << each for each in frames))

    rival = score([*range(50), *range(1000, 1500)], seen=2000)
    assert clearly_worse(score(range(60)), rival)
    assert not clearly_worse(score(range(20, 74)), rival)
    assert not clearly_worse(score(range(30)), rival)


def test_the_loss_interval_covers_the_true_loss():
    goal, curve = Goal(ebn0=3, max_loss=0.1), LossCurve({0.1: 1e-3, 0.5: 4e-3})
    # Frames where both fail, only the design, only the reference: a true ratio of 1.25.
    draws = np.random.default_rng(1).poisson([150, 100, 50], (1000, 3)).tolist()
    intervals = [judge(goal, curve, 200_000, a + b, a + c, a).loss_interval for a, b, c in draws]
    true = 0.1 + 0.4 * math.log(1.25) / math.log(4)
    assert 930 <= sum(low <= true <= high for low, high in intervals) <= 970


def test_no_errors_in_too_few_frames_confirm_nothing():
    goal = Goal(ebn0=3, max_fer=1e-4)
    assert not judge(goal, None, 1000, 0, 0, 0).meets
    assert judge(goal, None, 100_000, 0, 0, 0).certain


def test_factor_search_changes_only_the_factors(cli):
    flags = ["--search", "factors", "--float", "--max-fer", 0.03, "--json"]
    result = cli(*QUICK, *flags).json
    designs = [Design.from_options(each["design"]) for each in result["front"]]
    assert len({each.prune for each in designs}) > 3
    for each in designs:
        assert each == Design(m=5, r=2, bits=None, prune=each.prune, iterations=each.iterations)


@example(code=(5, 3), pins={"gain": 0}, seed=0)
@example(code=(2, 0), pins={"frac": 1}, seed=0)
@settings(max_examples=25)
@given(
    code=st.sampled_from([(2, 0), (4, 1), (3, 2), (6, 2), (5, 3), (6, 4)]),
    pins=st.sampled_from(
        [
            {},
            {"bits": 3, "reed": False},
            {"float": True},
            {"frac": 1, "rule": "min-sum"},
            {"gain": 0},
            {"iterations": 2, "select": "spread"},
            {"prune": "1/2,1/2,1", "acc_bits": 8},
            {"vote_bits": 3, "vote_shift": 1},
            {"fht_bits": 7},
            {"projection_bits": 4, "key_drop": 0},
        ]
    ),
    seed=st.integers(0, 99),
)
def test_held_options_survive_any_walk(code, pins, seed):
    start = Design.from_options({"m": code[0], "r": code[1]}, pins)
    space, rng = Space(start=start, pins=pins, search="all", hardware=True), Random(seed)
    design = rng.choice(list(space.seeds()))
    for _ in range(25):
        design = space.neighbour(design, rng) or design
        for name in ("m", "r", *pins):
            name = "bits" if name == "float" else name
            if name != "iterations" or design.r >= 2:
                assert getattr(design, name) == getattr(start, name)


def test_a_walk_reaches_every_option():
    space, rng = Space(start=Design(m=5, r=3), pins={}, search="all", hardware=True), Random(1)
    near = [space.neighbour(space.start.replace(rule="corrected"), rng) for _ in range(400)]
    names = "plan iterations select rule correction scale bits reed own_weight gain"
    for name in [*names.split(), "vote_bits", "projection_bits", "fht_drop", "key_drop"]:
        assert len({getattr(each, name) for each in near if each}) > 1, name
    # These two add logic.
    assert not any(each.fht_bits or each.acc_bits for each in near if each)


def test_an_unreachable_fer_names_itself_and_writes_no_design(cli):
    outcome = cli(*QUICK, "--max-fer", 0.002, "-o", "best.toml")
    assert outcome.code == 1 and "FER binds" in outcome.err
    assert "nearest" in outcome.out and "m = 5" in outcome.out
    assert not Path("best.toml").exists() and "FER binds" in Path("best.html").read_text()


def test_a_fer_below_the_ml_bound_is_one_that_no_decoder_can_reach(cli):
    outcome = cli(*SMALL, "--workers", 1, "--max-fer", 1e-3, "--json")
    assert outcome.code == 1 and "no decoder can do it" in outcome.err
    assert "--time" not in outcome.err
    ml = cli(*"fer -m 5 --decoder ml --ebn0 3 --errors 100 --workers 1 --json".split())
    assert 0.7 < json.loads(outcome.out)["ml_bound"] / ml.json[0]["fer"] < 1.3


def test_a_poor_design_is_not_blamed_on_the_ml_bound(cli):
    outcome = cli(*SMALL, "--workers", 1, "--candidates", 2, "--max-fer", 0.02, "--plan", 1)
    assert "FER binds" in outcome.err and "no decoder" not in outcome.err


@pytest.mark.parametrize(
    ("goal", "name"),
    [(Goal(ebn0=3, max_fer=0.03), "FER"), (Goal(ebn0=3, max_loss=0.1), "loss")],
)
def test_the_report_names_the_error_limit_among_the_misses(goal, name):
    result = tune(Design(m=5, r=2), goal, candidates=15, errors=100, workers=1, synth=False)
    misses = re.findall(r"<td>([^<]*)</td>\s*<td style", report_page(result))
    over = [each.fer > 0.03 if goal.max_fer else each.loss_db > 0.1 for each in result.front]
    assert misses[: len(over)] == [name if each else "-" for each in over] and len({*over}) == 2


def test_a_fer_too_low_for_the_time_says_so(cli):
    outcome = cli("tune", "-m", 5, "--ebn0", 9, "--max-fer", 1e-11, "--time", 1, "--workers", 1)
    assert outcome.code == 1 and "time binds" in outcome.err


@pytest.mark.parametrize(
    ("flags", "binds"),
    [
        (["--min-throughput", 1e6], "throughput"),
        pytest.param(["--max-latency", 0.01], "latency", marks=pytest.mark.slow),
        (["--target", "ice40-up5k", "--units", 16, "--bits", 6], "device"),
    ],
)
def test_an_unreachable_core_names_the_limit(cli, flags, binds):
    outcome = cli(*QUICK, "--max-fer", 0.03, *flags, "--json")
    result = json.loads(outcome.out)
    assert outcome.code == 1 and f"{binds} binds" in outcome.err
    assert result["binding"] == [binds] and result["confirmation"]["meets"]


def test_without_synthesis_a_core_of_few_luts_and_many_flip_flops_is_refused(cli):
    held = "--decoder ensemble --bits 5 --units 1/16 --llrs-per-beat 16 --quality --output message"
    goal = "-m 6 -r 3 --ebn0 2 --max-fer 0.4 --target ice40-up5k --errors 20 --candidates 2"
    outcome = cli("tune", *f"{held} {goal} --no-synth --workers 1".split())
    assert outcome.code == 1 and re.search("device binds .* logic cells", outcome.err)


@pytest.mark.slow
def test_units_follow_the_throughput_and_the_objective(cli):
    def best(*flags):
        return cli(*QUICK, "--max-fer", 0.03, "--no-synth", *flags, "--json").json

    small, fast = best("--objective", "luts"), best("--min-throughput", 250)
    dense = best("--objective", "throughput-per-lut")
    assert small["coded_mbps"] < 250 <= fast["coded_mbps"] and small["luts"] < fast["luts"]
    assert dense["coded_mbps"] / dense["luts"] > small["coded_mbps"] / small["luts"]
    assert fast["synthesis"] is None


def test_the_winner_is_really_synthesised(cli):
    flags = ["-m", 3, "--ebn0", 3, "--max-fer", 0.15, "--target", "ecp5-25k", "--errors", 50]
    result = cli("tune", *flags, "--candidates", 3, "--workers", 1, "--json").json
    assert result["luts"] == result["synthesis"]["luts"] > 0
    assert result["synthesis"]["design"] == result["design"] and result["synthesis"]["fits"]


@pytest.mark.slow
def test_workers_and_a_cluster_give_the_same_result(cli):
    from distributed import LocalCluster

    flags = [*SMALL, "--candidates", 20, "--max-fer", 0.03, "--json"]
    alone = cli(*flags, "--workers", 1).json
    assert cli(*flags, "--workers", 2).json == alone
    with LocalCluster(n_workers=1, threads_per_worker=1, dashboard_address=None) as cluster:
        assert cli(*flags, "--scheduler", cluster.scheduler_address).json == alone


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_search_carries_on(cli, ending):
    flags = [*map(str, SMALL), "--workers", "1", "--max-fer", "0.03", "-o", "best.toml"]
    process = subprocess.Popen(
        [sys.executable, "-m", "mfprpa.cli", *flags],
        # A shell's background job inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        while not any(load_state(each).tried for each in Path().glob(".mfprpa-tune/*.json")):
            assert process.poll() is None
            time.sleep(0.1)
    finally:
        process.send_signal(ending)
        process.wait()
    [path] = Path().glob(".mfprpa-tune/*.json")
    before = load_state(path)
    outcome = cli(*flags, "--candidates", len(before.tried) + 5, "--json")
    after = load_state(path)
    assert f"resuming after {len(before.tried):,} candidates" in outcome.err
    assert set(before.tried) < set(after.tried) and after.hard == before.hard


def test_resuming_grows_the_bank_and_confirms_on_new_noise(tmp_path):
    def run(errors, **more):
        goal = Goal(ebn0=4, max_fer=0.005)
        return tune(Design(m=5, r=2), goal, candidates=15, errors=errors, workers=1, **more)

    first, again = run(100, state=tmp_path), run(100, state=tmp_path)
    assert again.front == first.front
    assert again.best.confirmation != first.best.confirmation
    grown = run(400, state=tmp_path)
    assert grown.best.frames > first.best.frames
    failed = plain_failures(grown.design, 4, grown.best.frames)
    assert 0.8 * failed.sum() < grown.best.frame_errors <= failed.sum()


def test_a_version_1_state_file_opens():
    state = load_state(DATA / "tune_state_v1.json")
    assert state.front[0].seen == len(state.hard) < state.drawn
    assert state.front[0].design.key in state.tried


def test_a_state_file_is_guarded(cli):
    flags = [*SMALL, "--workers", 1, "--candidates", 1, "--max-fer", 0.03, "--state", "kept"]
    assert cli(*flags).code == 0
    [path] = Path("kept").glob("*.json")
    good = json.loads(path.read_text())
    with FileLock(path.with_name(f".{path.name}.lock")):
        assert "another tune" in cli(*flags).err
    for text, message in [
        (json.dumps(good | {"version": 2}), "upgrade"),
        (json.dumps(good)[:500], "not a state file"),
        (json.dumps(good | {"hard": [5, 3]}), "not a state file"),
        (json.dumps(good | {"problem": good["problem"] | {"seed": 9}}), "another seed"),
    ]:
        path.write_text(text)
        outcome = cli(*flags)
        assert outcome.code == 2 and message in outcome.err and path.read_text() == text
    assert cli(*flags, "--seed", 2).code == 0


def test_the_report_stands_alone_and_holds_every_design(cli):
    result = cli(*QUICK, "--max-loss", 0.3, "--report", "r.html", "--json").json
    page = Path("r.html").read_text()
    assert not re.search(r'<script|(src|href)="(?!data:)', page)
    files = [
        tomllib.loads(unescape(each)) for each in re.findall(r"<pre.*?>(.*?)</pre>", page, re.S)
    ]
    shown = [result, *result["front"], result["paper"]]
    assert files == [{"version": 1, **each["design"]} for each in shown]


@pytest.mark.slow
def test_a_browser_draws_the_report(cli, tmp_path):
    assert cli(*QUICK, "--max-loss", 0.3, "--report", "r.html").code == 0
    probe = "<script>onload = () => document.title = document.images[0].naturalWidth</script>"
    Path("probed.html").write_text(Path("r.html").read_text() + probe)
    flags = "--headless --disable-gpu --no-first-run --disable-background-networking --dump-dom"
    flags += " --disable-quic --disable-component-update --disable-sync"
    flags += " --no-sandbox" * (os.geteuid() == 0)
    browser = shutil.which("chromium") or "chromium"
    command = [browser, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}"]
    page = (tmp_path / "probed.html").as_uri()
    dom = subprocess.run([*command, page], capture_output=True, text=True, timeout=120).stdout
    assert int(re.findall(r"<title>(\d+)</title>", dom)[0]) > 300


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "either --max-fer or --max-loss"),
        (["--max-fer", 0.01, "--max-loss", 0.1], "either --max-fer or --max-loss"),
        (["--max-fer", "nan"], "max_fer"),
        (["--max-loss", -1], "max_loss"),
        (["--max-fer", 0.01, "--time", 0], "time"),
        (["--max-fer", 0.01, "--objective", "lut"], "did you mean 'luts'"),
        (["--max-fer", 0.01, "--target", "xc7"], "no area estimate"),
        (["--max-fer", 0.01, "--target", "ecp5-45k", "--float"], "float"),
        (["--max-fer", 0.01, "--route"], "--target"),
        (["--max-fer", 0.01, "--search", "factors", "--plan", "8,4"], "drop --plan"),
        (["--max-fer", 0.01, "--search", "factors", "-r", 1], "no factors"),
        (["--max-loss", 0.1, "-m", 10, "-r", 4], "use --max-fer"),
        (["--max-fer", 0.01, "-o", "."], "is a folder"),
        (["--max-fer", 0.01, "-o", "best.html"], "both design and report"),
    ],
)
def test_bad_input_is_refused_before_any_search(cli, flags, message):
    outcome = cli("tune", "--ebn0", 3, *flags)
    assert outcome.code == 2 and message in outcome.err and "starting" not in outcome.err
    assert not list(Path().iterdir())


@pytest.mark.parametrize(("m", "r"), [(3, 0), (4, 1), (4, 3)])
def test_every_order_can_be_tuned(m, r):
    goal = Goal(ebn0=3, max_loss=0.5)
    result = tune(Design(m=m, r=r), goal, candidates=20, errors=100, workers=1)
    assert result.met and result.best.confirmation.loss_db <= 0.5


def test_an_unknown_held_option_is_refused():
    with pytest.raises(InputError, match="did you mean 'bits'"):
        tune(Design(), Goal(ebn0=3, max_fer=0.01), hold={"bit": 4})
