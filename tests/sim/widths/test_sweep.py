"""`mfprpa widths`: loss against area over a design's word lengths."""

import csv
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mfprpa.hdl import estimate_luts
from mfprpa.model import Design, InputError
from mfprpa.sim import Channel, losses, read_results, simulate, sweep_widths
from mfprpa.sim._widths import _sweep

# At the default scale, so short a code clips most of its LLRs.
DESIGN = Design(m=4, r=2)
QUICK = {"target_fer": 0.02, "errors": 300, "candidates": 50, "widths": [3, 5], "workers": 1}
FEW = "--target-fer 0.1 --errors 50 --candidates 12 --widths 4 --workers 1".split()


@pytest.fixture(scope="module")
def sweep():
    return sweep_widths(DESIGN, **QUICK)


def named(sweep):
    return {each.name: each for each in sweep.points}


def test_mixed_widths_beat_whole_ones_which_beat_a_poor_scale(sweep):
    points = named(sweep)
    assert points["given"].design == DESIGN
    assert points["5 bits"].loss.interval[1] < points["given"].loss.interval[0]
    three = points["3 bits"]
    better = [each for each in sweep.points if each.mixed and each.loss.db < three.loss.db]
    assert better[0].luts < 0.85 * points["5 bits"].luts and sweep.front[0].luts < three.luts
    for each in sweep.points:
        assert each.luts == estimate_luts(each.design) and each.synthesised_luts is None
        assert (each.design.plan, each.design.core) == (DESIGN.plan, DESIGN.core)


def test_a_loss_is_that_of_a_plain_simulation_of_every_frame(sweep):
    point = sweep.front[0]
    channels = [Channel(snr_db=step / 4) for step in range(12, 23)]
    designs = [point.design, DESIGN.replace(bits=None)]
    plain = simulate(designs, channels, errors=None, max_frames=15_000, workers=1)
    loss = losses(plain, target_fer=0.02)[0]
    assert (point.loss.db, point.loss.interval) == (loss.db, loss.interval)


@given(st.lists(st.tuples(st.integers(1, 6), st.sampled_from([None, -0.1, 0, 0.1, 0.2]))))
def test_the_front_is_what_nothing_beats(sweep, pairs):
    first = sweep.points[0]
    points = [
        replace(first, estimated_luts=luts, loss=replace(first.loss, db=db)) for luts, db in pairs
    ]
    known = {pair for pair in pairs if pair[1] is not None}
    unbeaten = [
        a for a in known if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in known)
    ]
    front = replace(sweep, points=points).front
    assert [(each.luts, each.loss.db) for each in front] == sorted(unbeaten)


def test_the_plot_tells_synthesised_points_apart_and_the_csv_holds_them_all(sweep, tmp_path):
    points = [replace(sweep.points[0], synthesised_luts=777), *sweep.points[1:]]
    axes = replace(sweep, points=points).plot(tmp_path / "w.svg").axes[0]
    marks = {bar[0].get_xdata()[0]: bar[0].get_markerfacecolor() for bar in axes.containers}
    assert [luts for luts, colour in marks.items() if colour != "white"] == [777]
    with (tmp_path / "w.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["synthesised"] for row in rows] == ["1"] + ["0"] * (len(points) - 1)
    for row, point in zip(rows, points, strict=True):
        assert (row["name"], int(row["luts"])) == (point.name, point.luts)
        interval = float(row["loss_low"]), float(row["loss_high"])
        assert interval == pytest.approx(point.loss.interval, abs=1e-5)
        options = {name: row[name] or None for name in list(row)[10:20]}
        assert DESIGN.replace(**options).key == point.design.key


def test_the_command_synthesises_the_given_design_first_and_keeps_its_counts(cli, monkeypatch):
    built = []

    def synthesise(design, **_):
        built.append(design)
        return SimpleNamespace(luts=1000 + len(built))

    monkeypatch.setattr(_sweep, "synthesise", synthesise)
    flags = ["-m", 4, "--vote-bits", 2, *FEW, "--synth", 3, "--counts", "n.csv", "-o", "w.png"]
    rows = cli("widths", *flags, "--json").json["points"]
    assert built[0] == Design(m=4, vote_bits=2) and (built[1].bits, built[1].vote_bits) == (4, None)
    assert [each["luts"] for each in rows if each["synthesised"]] == [1001, 1002, 1003]
    assert len({each.decoder_key for each in read_results("n.csv")}) == len(rows) + 1
    assert Path("w.png").exists() and len(Path("w.csv").read_text().splitlines()) == len(rows) + 1


@pytest.mark.slow
def test_yosys_gives_the_synthesised_points(cli):
    rows = cli("widths", "-m", 3, *FEW, "--synth", 1, "--json").json["points"]
    [built] = [each for each in rows if each["synthesised"]]
    assert built["luts"] == cli("synth", "-m", 3, "--no-route", "--json").json["luts"]


@pytest.mark.parametrize("design", ["-m 4 --decoder ensemble", "--code 3gpp-32 -k 4"])
def test_a_decoder_without_mixed_widths_compares_whole_ones(cli, design):
    rows = cli("widths", *design.split(), *FEW, "--json").json["points"]
    assert {each["name"] for each in rows} == {"4 bits", "given"}
    assert all(each["loss_low"] < each["loss_db"] < 0.5 for each in rows)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--float", "fixed-point"),
        ("--widths 3,9", "a width"),
        ("-m 9 -r 4", "a search takes at most 1,000,000 FODs a frame"),
        ("--errors 10", "errors"),
        ("--target-fer 0.5", "target_fer"),
        ("--target xc7", "no area estimate"),
        ("--synth some", "synth"),
        ("-o w.jpg", ".png"),
        ("-o w.png --counts w.csv", "another name"),
        ("-o mine.png", "--force"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, flags, message):
    Path("mine.csv").write_text("my own figures")
    outcome = cli("widths", *flags.split())
    assert (outcome.code, outcome.err.count("\n")) == (2, 1) and message in outcome.err
    assert [each.name for each in Path().iterdir()] == ["mine.csv"]


def test_a_sweep_needs_a_width():
    with pytest.raises(InputError, match="widths is empty"):
        sweep_widths(DESIGN, widths=[])


def test_a_design_whose_loss_is_out_of_reach_gets_a_warning(cli):
    outcome = cli("widths", "-m", 4, "--bits", 2, "--scale", 0.01, *FEW)
    assert outcome.code == 0 and "no loss for given: it is over 3 dB" in outcome.err


def test_a_target_that_floating_point_does_not_cross_fails_the_sweep(cli, monkeypatch):
    monkeypatch.setattr(_sweep, "working_ebn0", lambda *_: 40)
    outcome = cli("widths", "-m", 4, *FEW, "-o", "w.png")
    assert outcome.code == 1 and "floating point does not cross a FER of 0.1" in outcome.err
    assert not list(Path().iterdir())
