"""The table of the data path, and how much of each signal's range is used."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mfprpa.hdl._cores._rpa._accumulator import sum_shape
from mfprpa.hdl._cores._rpa._voters import voter_bits
from mfprpa.model import Design, InputError
from mfprpa.model._common import SignalFormat, to_format
from mfprpa.sim import Channel, plot_profile, profile, read_results
from mfprpa.sim._link import draw_frames
from mfprpa.sim._results import SignalUse

NARROW = Design(m=5, r=2, plan="8,4", scale=2, vote_bits=2, fht_drop=1, key_drop=2)
CHANNEL = Channel(snr_db=3)


def uses(design, frames=4):
    return {each.signal.name: each for each in profile(design, CHANNEL, frames=frames)._uses}


def test_plan_gives_each_signals_bits_step_and_range(cli):
    flags = "-m 7 -r 2 --scale 4 --vote-bits 2 --vote-shift 3 --fht-drop 2 --key-drop 1".split()
    signals = cli("plan", *flags, "--json").json["signals"]
    found = {each["signal"]: (each["bits"], each["step"], each["range"]) for each in signals}
    assert found["LLRs"] == found["FHT input"] == (5, 0.25, 3.75)
    assert found["votes"] == (2, 2, 3) and found["totals"] == (8, 2, 85 * 3)
    assert [found[f"FHT stage {each}"][0] for each in range(1, 6)] == [6, 6, 6, 7, 8]
    assert found["arg-max key"][:2] == (8, 2)
    lines = [line.split() for line in cli("plan", *flags).out.splitlines()]
    assert ["RM(7,2)", "votes", "2", "2", "+-3", "--vote-bits,", "--vote-shift"] in lines


@pytest.mark.parametrize("flags", ["--code 3gpp-32 -k 4", "--decoder ensemble"])
def test_other_kinds_list_their_input_and_score(cli, flags):
    summary = cli("plan", *flags.split(), "--json").json
    assert [each["bits"] for each in summary["signals"]] == list(summary["widths"].values())


@pytest.mark.parametrize("options", [{}, {"vote_bits": 3, "own_weight": 2}, {"acc_bits": 7}])
def test_each_level_has_the_widths_of_its_rtl(options):
    rpa = Design(m=6, r=3, plan="33:4+9,5:2", **options).algorithm
    bits = {str(each): each.bits for each in rpa.word_lengths.signals()}
    for level, most in (("RM(6,3)", 33), ("RM(5,2)", 9)):
        assert bits[f"{level} votes"] == voter_bits(rpa)
        assert bits[f"{level} totals"] == sum_shape(rpa, rpa.acc_limit(most)).width


@settings(max_examples=20)
@given(
    code=st.sampled_from([(3, 0), (4, 1), (5, 2), (6, 3)]),
    options=st.sampled_from(
        [
            {"fht_bits": 6, "acc_bits": 6},
            {"vote_bits": 2, "own_weight": 2, "key_drop": 3},
            {"vote_bits": 3, "projection_bits": 3, "fht_drop": 2, "key_drop": 1},
            {"early_exit": True, "fht_drop": 1},
        ]
    ),
    scale=st.sampled_from([0.01, 2, 100]),
)
def test_every_signal_is_counted_and_keeps_within_its_range(code, options, scale):
    design = Design(m=code[0], r=code[1], prune="1/8,1,1", iterations=2, scale=scale, **options)
    found = profile(design, CHANNEL, frames=2)._uses
    assert [each.signal for each in found] == design.algorithm.word_lengths.signals()
    assert all(len(each.counts) == each.signal.limit + 1 for each in found)


def test_the_counts_are_those_of_the_first_iteration():
    llrs = draw_frames(NARROW, CHANNEL, seed=0, first=0, count=4).llrs
    NARROW.algorithm.decode_plain(to_format(NARROW.format, llrs).astype(np.int32), trace := {})
    found = uses(NARROW)
    keys = np.abs([trace[0, t, "spectrum"] for t in range(8)])
    assert np.array_equal(
        np.trim_zeros(found["arg-max key"].counts, "b"), np.bincount(keys.ravel())
    )
    # A total is in half steps of a vote.
    assert found["totals"].largest == np.abs(trace[0, "total"]).max() // 2
    pairs = np.array([trace[0, t, "llrs"] for t in range(8)]).reshape(-1, 2)
    assert found["FHT stage 1"].largest == np.abs(pairs).sum(axis=1).max()


def test_idle_and_noisy_bits_of_a_known_signal():
    signal = SignalFormat(level="", name="", limit=255, step=1)
    # Even over 0 to 63, so the standard deviation is 18.5, and one outlier in 6,401.
    use = SignalUse(signal, np.array([100] * 64 + [0] * 191 + [1]))
    assert (use.idle_top_bits, use.noisy_low_bits, use.largest) == (2, 3, 255)


def test_fer_adds_the_profile_to_the_saturation_and_draws_it(cli):
    line = "fer -m 4 -r 2 --bits 4,float --vote-bits full,2 --ebn0 3,1 --errors 5 --workers 1"
    outcome = cli(*line.split(), "--saturation-plot", "use.svg")
    assert outcome.out.count("idle top bits") == outcome.out.count("Eb/N0 3 dB") == 2
    assert "RM(4,2) votes, 2 bits" in Path("use.svg").read_text()
    rows = cli(*line.split(), "--saturation", "--json").json
    assert list(rows[0]["saturation"]) == ["input", "fht", "accumulator", "scaling"]
    assert rows[0]["profile"][0]["signal"] == "LLRs" and rows[-1]["profile"] is None
    Path("mine.svg").write_text("<svg/>")
    assert "--force" in cli(*line.split(), "--saturation-plot", "mine.svg").err


def test_a_plot_of_too_many_designs_shows_the_first_with_a_warning(cli, monkeypatch):
    monkeypatch.setattr("mfprpa.sim._reports.MAX_PROFILES", 1)
    line = "fer -m 3 -r 1 --bits 3,4 --ebn0 1 --errors 5 --workers 1 --saturation-plot use.svg"
    outcome = cli(*line.split())
    assert outcome.code == 0 and "use.svg shows only the first 1 of the 2 designs" in outcome.err
    assert "3 bits" in Path("use.svg").read_text()


def test_what_has_no_profile_is_refused():
    with pytest.raises(InputError, match="fixed-point"):
        profile(Design(m=4, bits=None), CHANNEL)
    with pytest.raises(InputError, match="at most 1,000,000 FODs a frame, not 5,062,272"):
        profile(Design(m=9, r=4), CHANNEL)
    with pytest.raises(InputError, match="1 to 8"):
        plot_profile([])


def test_a_sweep_of_each_word_length_keeps_its_curves_apart(cli):
    swept = "--vote-bits full,2 --vote-shift 2,3 --projection-bits full,4 --fht-drop 0,1"
    line = f"fer -m 5 --scale 2 {swept} --key-drop 0,2 --ebn0 1 --errors 3 --workers 1 -o all.csv"
    rows = cli(*line.split(), "--json").json
    # Full votes have no shift, so they come once for both shifts.
    assert len({each["label"] for each in rows}) == len({each["key"] for each in rows}) == 3 * 8
    stored = {each.label: each.design for each in read_results("all.csv")}
    assert stored == {each["label"]: Design.from_options(each["design"]) for each in rows}
