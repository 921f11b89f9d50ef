"""A sweep warns when a loss comes from clipped LLRs, and its confidence intervals hold."""

from pathlib import Path

import numpy as np
import pytest

from mfprpa.model import Code, Design, preset_names
from mfprpa.sim import Channel, Point, explore, losses, read_results

QUICK = ("--errors", 5, "--max-frames", 2000, "--workers", 1)


@pytest.mark.parametrize(
    "arguments",
    [
        ("fer", "-m", 4, "--bits", "8,float", "--ebn0", "5,7", *QUICK),
        ("fer", "-m", 4, "--bits", 8, "--esn0", 5, *QUICK),
        ("fer", "--preset", "rm6-2", "--bits", "3,5", "--ebn0", 3, *QUICK),
        ("plan", "-m", 4, "--bits", 8),
        ("plan", "--preset", "rm7-2-ensemble", "--bits", 3, "--ebn0", 3),
        ("generate", "-m", 3, "-r", 1, "-o", "core"),
    ],
    ids=range(6),
)
def test_clipping_is_named(cli, arguments):
    outcome = cli(*arguments)
    assert (
        outcome.code == 0 and outcome.err.count("clips") == outcome.err.count("--scale auto") == 1
    )


def test_sound_designs_get_no_warning(cli):
    assert {cli("plan", "--preset", name).err for name in preset_names()} == {""}
    assert cli("fer", "--bits", "3,4,5,float", "--ebn0", "1.5:3:0.5", *QUICK).err == ""
    assert cli("fer", "-m", 4, "--frac", "0,1,2", "--ebn0", 7, *QUICK).err == ""
    assert cli("fer", "-m", 4, "--channel", "bsc", "--ebn0", 7, *QUICK).err == ""


def test_the_best_scale_takes_the_loss_away():
    channels = [Channel(snr_db=snr) for snr in (5, 6, 7)]
    fixed, best = (
        explore(
            {"m": 4, "bits": [5, "float"], **scale},
            channels,
            errors=400,
            workers=1,
            target_fer=1e-3,
        )
        for scale in ({}, {"scale": "auto"})
    )
    assert fixed.losses[0].db > 0.3 and best.losses[0].db < 0.1


def test_plan_generate_and_cosim_choose_the_same_scale(cli):
    design = ("-m", 3, "-r", 1, "--scale", "auto", "--ebn0", 5, "--json")
    commands = (
        ["plan"],
        ["generate", "-o", "core"],
        ["cosim", "--simulator", "icarus", "--frames", 3],
    )
    [scale] = {Design.from_options(cli(*each, *design).json["design"]).scale for each in commands}
    assert scale < 4


def test_matlabs_order_is_pointed_out(cli):
    assert "write -4:4.5:0.5" in cli("fer", "-m", 2, "-r", 1, "--ebn0=-4:0.5:4.5", *QUICK).err
    assert "MATLAB" not in cli("fer", "-m", 2, "-r", 1, "--ebn0=-4:2:2,0:3:1", *QUICK).err


def test_a_label_names_the_curve_even_in_a_resumed_file(cli):
    sweep = ("fer", "-m", 4, "--ebn0", 1, "-o", "a.csv", *QUICK)
    cli(*sweep)
    assert "=mine" in cli(*sweep, "--label", "=mine").out
    assert "'=mine" in Path("a.csv").read_text()
    cli(*sweep, "--bits", "3,5", "--label", "both")
    assert [each.label for each in read_results("a.csv")] == ["both, 3 bits", "both, 5 bits"]


def test_both_kinds_share_a_sweep_and_show_their_operations(cli):
    kinds = ("--decoder", "mfp-rpa,ensemble", "--views", "2,8", "--agree", 2, "--plan", "9")
    rows = cli("fer", "-m", 5, "--ebn0", 2, *kinds, *QUICK, "--json").json
    work = [row["mean_operations"] for row in rows]
    assert work[0] == Design(m=5, plan="9").operations and work[1] < work[2] < 3 * work[1]
    assert "operations" in cli("fer", "-m", 5, "--ebn0", 2, *kinds, *QUICK).out


@pytest.mark.parametrize(("apart", "errors"), [(0.02, 20), (0.1, 20), (0.02, 100)])
def test_the_interval_of_a_loss_covers_the_truth_when_errors_are_nested(apart, errors):
    """The FER falls by a decade for each dB, and a frame that fails also fails with more noise."""
    random, covered = np.random.default_rng(1), 0
    for _ in range(400):
        luck, points = random.random(200 * errors + 4000), []
        for bits, shift in ((5, apart), (None, 0)):
            for snr in (1, 2):
                failed = np.flatnonzero(luck < 10.0 ** (shift - snr))[:errors]
                points.append(
                    Point(
                        label="",
                        decoder_key=str(bits),
                        design=Design(m=3, r=1, bits=bits),
                        code=Code(m=3, r=1),
                        message_bits=4,
                        channel=Channel(snr_db=snr),
                        seed=0,
                        frames=int(failed[-1]) + 1,
                        frame_errors=len(failed),
                        _groups=tuple(np.bincount(failed % 32, minlength=32).tolist()),
                    )
                )
        low, high = losses(points, target_fer=0.03)[0].interval
        covered += low <= apart <= high
    assert covered >= 0.93 * 400
