"""Trials of noise alone, the limit on the scale, and targets that count missed frames."""

import math
import warnings

import numpy as np
import pytest

from mfprpa.model import Design, InputError, InputWarning, bits_to_llrs, decode_details
from mfprpa.sim import Channel, Goal, best_scaling, losses, plot, read_results, simulate, tune
from mfprpa.sim._link import draw_frames

DESIGN = Design(code="3gpp-32", scale=2, false_alarm=0.01)
FLAGS = ("--code", "3gpp-32", "--false-alarm", 0.01, "--errors", 20, "--workers", 1)

pytestmark = pytest.mark.filterwarnings("error::mfprpa.model.InputWarning")


def at(esn0, **options):
    return Channel(snr_db=esn0, snr="esn0", **options)


def run(design=DESIGN, channel=None, **options):
    return simulate(design, channel or at(-2), **{"errors": 10, "workers": 1} | options)[0]


def frames(design, channel, count, **options):
    return draw_frames(design, channel, seed=0, first=0, count=count, **options).llrs


def test_noise_alone_is_the_frame_without_its_signal():
    sent = draw_frames(DESIGN, at(0), seed=0, first=0, count=70)
    noise = frames(DESIGN, at(0), 70, noise_alone=True)
    np.testing.assert_allclose(noise, sent.llrs - bits_to_llrs(sent.codewords, 4), atol=1e-5)


@pytest.mark.parametrize(
    "channel", [at(-2), at(-2, kind="rayleigh"), at(3, modulation="16qam")], ids=range(3)
)
def test_the_count_is_that_of_decode_details_and_near_the_rate_asked(channel):
    point = run(channel=channel, noise_frames=20_001)
    detected = decode_details(DESIGN, frames(DESIGN, channel, 20_001, noise_alone=True)).detected
    assert (point.noise_frames, point.false_alarms) == (20_001, detected.sum())
    low, high = point.false_alarm_interval
    assert 0 < low < point.false_alarm_rate < high < 0.013


def test_the_usual_number_of_frames():
    assert run(errors=20).noise_frames == 2000
    assert run(DESIGN.replace(false_alarm=1e-6)).noise_frames == 10_000
    assert run(max_frames=300).noise_frames == 300
    assert run(DESIGN.replace(false_alarm=None)).false_alarm_rate is None


def test_either_count_resumes_and_extends_by_itself(tmp_path):
    path = tmp_path / "results.csv"
    run(noise_frames=0, out=path)
    assert "false_alarms" not in path.read_text()
    for errors, noise_frames in ((10, 1001), (30, 0), (5, 5000)):
        run(errors=errors, noise_frames=noise_frames, out=path)
    assert read_results(path) == [run(errors=30, noise_frames=5000, workers=2)]
    path.write_text(path.read_text().replace(",5000,", ",5001,"))
    with pytest.raises(InputError, match="fails its check"):
        read_results(path)


def test_fer_warns_of_noise_that_saturates_and_auto_avoids_it(cli):
    loud = cli("fer", *FLAGS, "--esn0", 0, "--scale", 6, "--noise-frames", "2e4", "--json")
    assert "false alarms will exceed 0.01; give --scale auto, or at most 2.12" in loud.err
    assert loud.json[0]["false_alarm_low"] > 0.02
    for flag, scale in (("--scale", 1.89), ("--frac", 1)):
        auto = cli("fer", *FLAGS, "--esn0", "-3,1", flag, "auto", "--max-frames", "2e4", "--json")
        assert "warning" not in auto.err
        assert Design.from_options(auto.json[1]["design"]).scale == scale
    table = cli("fer", *FLAGS, "--esn0", -2, "--scale", 2).out
    assert "false alarms" in table and " of 2,000 " in table


def test_the_limit_goes_by_the_noise_that_the_channel_gives():
    channel = at(6, modulation="16qam")
    best = best_scaling(DESIGN, channel, workers=1)
    deviation = frames(DESIGN, channel, 5000, noise_alone=True).std() * best.scale
    assert deviation == pytest.approx(0.4 * 15, rel=0.02)


def test_hard_bits_need_hard_input():
    with pytest.warns(InputWarning, match="give --hard-input"):
        run(channel=Channel.bsc(0.1))
    hard = run(DESIGN.replace(hard_input=True), Channel.bsc(0.1), noise_frames=20_000)
    assert 0 < hard.false_alarm_rate < 0.011


def test_tune_keeps_within_the_limit_or_warns_of_a_held_scale():
    goal = Goal(ebn0=3, max_fer=0.05)
    options = {"candidates": 12, "errors": 50, "workers": 1}
    deviation = math.sqrt(8 * 11 / 32 * 10**0.3)
    for each in tune(DESIGN.replace(scale=8), goal, **options).front:
        assert each.design.scale * deviation <= 0.4 * each.design.limit
    with pytest.warns(InputWarning, match="noise alone saturates"):
        tune(DESIGN, goal, hold={"scale": 8, "bits": 5}, **options)


@pytest.mark.parametrize("count", [1, 30, 3000])
def test_decoding_warns_of_loud_noise_and_only_of_that(count):
    def warned(channel, design=DESIGN, **options):
        with warnings.catch_warnings(record=True, action="always") as caught:
            assert decode_details(design, frames(design, channel, count, **options)).detected.size
        return any("false alarms will exceed" in str(each.message) for each in caught)

    for noise_alone in (False, True):
        assert not warned(at(0.5), noise_alone=noise_alone)
        assert not warned(at(0.5, kind="rayleigh"), noise_alone=noise_alone)
        assert warned(at(0.5), DESIGN.replace(scale=4 if count > 1 else 8), noise_alone=noise_alone)
    assert not warned(at(0.5), DESIGN.replace(scale=8, hard_input=True))


def test_decode_warns_once(cli):
    np.save("noise.npy", np.random.default_rng(0).normal(0, 7.5, (200, 32)))
    flags = ("decode", "noise.npy", "--code", "3gpp-32", "--false-alarm", 0.01, "--details")
    assert cli(*flags, "--scale", 2).err.count("false alarms will exceed 0.01") == 1
    assert "warning" not in cli(*flags, "--scale", 0.75).err


def test_a_target_can_count_missed_frames(cli):
    sweep = ("--esn0", "-2:0.5:0.5", "--scale", 2, "--max-frames", "2e4", "--errors", "2e4")
    target = ("--target-fer", 0.02, "--metric", "missed-or-wrong")
    flags = ("--code", "3gpp-32", "--false-alarm", 0.01, "--bits", "5,float", "--workers", 1)
    rows = cli("fer", *flags, *sweep, *target, "--min-fer", 0.02, "-o", "r.csv", "--json").json
    *_, above, below = (row for row in rows if row["bits"])
    rates = [math.log(row["missed_or_wrong"] / row["frames"]) for row in (below, above)]
    needed = np.interp(math.log(0.02), rates, [below["esn0"], above["esn0"]])
    assert rates[0] < math.log(0.02) < rates[1]
    assert below["loss"]["snr_db"] == pytest.approx(needed)
    drawn = cli("plot", "r.csv", "-o", "r.png", *target)
    assert "missed-or-wrong rate of 0.02" in drawn.out and f"{needed:.2f} +/-" in drawn.out

    points = [each for each in read_results("r.csv") if each.design.bits]
    for metric, counts in (
        ("missed-or-wrong", "missed_or_wrong"),
        ("false-alarms", "false_alarms"),
    ):
        line = plot(points, metric=metric).axes[0].lines[0]
        assert list(line.get_ydata()) == [getattr(each, counts) / 20_000 for each in points]


@pytest.mark.slow
def test_the_interval_of_such_a_target_covers_the_truth():
    def needed(seed, count):
        options = {"errors": None, "max_frames": count, "noise_frames": 0, "workers": 1}
        points = simulate(DESIGN, [at(-1.5), at(-1)], seed=seed, **options)
        return losses(points, target_fer=0.08, metric="missed-or-wrong")[0]

    truth = needed(99, 200_000).snr_db
    intervals = np.array([needed(seed, 4000).snr_interval for seed in range(40)])
    assert ((intervals[:, 0] < truth) & (truth < intervals[:, 1])).sum() >= 36
    assert np.ptp(intervals, axis=1).mean() < 8 * intervals.mean(axis=1).std()


def test_metrics_of_detection_need_a_design_that_detects(cli):
    plain = ("fer", "--code", "3gpp-32", "--ebn0", 0, "--workers", 1)
    assert "--false-alarm" in cli(*plain, "--metric", "missed-or-wrong").err
    assert "has no effect" in cli(*plain, "--noise-frames", 100).err
    with pytest.raises(InputError, match="no frames of noise alone"):
        plot([run(noise_frames=0)], metric="false-alarms")


def test_no_scale_is_chosen_if_noise_saturates_at_all_of_them(cli):
    outcome = cli("fer", *FLAGS, "--scale", "auto", "--ebn0", "0,60", "--max-frames", 100)
    assert (outcome.code, outcome.out) == (2, "")
    assert "at every scale, so --false-alarm cannot hold" in outcome.err
