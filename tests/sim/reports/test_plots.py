"""Plots, and `mfprpa plot`."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from mfprpa.sim import read_results
from mfprpa.sim._reports._plots import curves_figure, figure_bytes
from tests.paths import DATA

SAMPLE = DATA / "results-v1.csv"
POINTS = [point for point in read_results(SAMPLE) if point.design]


@pytest.fixture
def results(tmp_path):
    """The sample without its Es/N0 row."""
    path = tmp_path / "r.csv"
    path.write_text("".join(SAMPLE.read_text().splitlines(keepends=True)[:-1]))
    return path


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_each_format(cli, results, suffix, start):
    shown = cli("plot", results, results, "-o", f"new folder/a.{suffix}", "--json").json
    assert Path(shown["file"]).read_bytes().startswith(start) and len(shown["points"]) == 6


@pytest.mark.parametrize("metric", ["fer", "ber"])
def test_lines_bands_and_bounds_carry_the_figures(metric):
    figure = curves_figure(POINTS[::-1], metric=metric)
    axes, (*measured, clean) = figure.axes[0], POINTS[3:]
    line, bound = axes.lines[:2]
    assert line.get_xydata().tolist() == [[p.snr_db, getattr(p, metric)] for p in measured]
    assert bound.get_xydata().tolist() == [[9, getattr(clean, f"{metric}_interval")[1]]]
    edges = {edge for point in measured for edge in getattr(point, f"{metric}_interval")}
    assert set(axes.collections[0].get_paths()[0].vertices[:, 1]) == edges
    assert legend(figure) == ["float", "4 bits", "no errors: upper bound"]
    assert axes.get_title() == "RM(5,2), 29 FODs, min-sum, uniform, AWGN"


@pytest.mark.filterwarnings("error")
def test_a_lone_point_with_no_errors_plots():
    [point] = POINTS[2:3]
    figure = curves_figure([point], ml_bound=True)
    assert figure_bytes(figure, "png").startswith(b"\x89PNG")
    low, high = figure.axes[0].get_ylim()
    assert figure.axes[0].lines[-1].get_xydata().tolist() == [[point.snr_db, point.fer_interval[1]]]
    assert low < point.fer_interval[1] < high


def test_labels_stay_text():
    label = "_<b>$\\nonsense{$\x01"
    points = [replace(POINTS[0], label=label), POINTS[3]]
    figure = curves_figure(points, title="$x^$ & <i>")
    assert legend(figure)[0] == label.replace("\x01", " ")
    assert ElementTree.fromstring(figure_bytes(figure, "svg")).tag.endswith("svg")


def test_the_loss_table_from_a_file(cli, results):
    assert "reference" in cli("plot", results, "-o", "a.svg", "--target-fer", 0.1).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["r.csv", "-o", "a.jpg"], ".png, .svg or .pdf"),
        (["gone.csv", "-o", "a.png"], "cannot read gone.csv"),
        (["empty.csv", "-o", "a.png"], "no points"),
        ([SAMPLE, "-o", "a.png"], "cannot share an axis"),
        (["r.csv", "-o", "a.png", "--metric", "wer"], "unknown metric"),
        (["r.csv", "-o", "a.png", "--metric", "ber", "--ml-bound"], "only to frame errors"),
    ],
)
def test_bad_input(cli, results, arguments, message):
    Path("empty.csv").touch()
    outcome = cli("plot", *arguments)
    assert outcome.code == 2 and message in outcome.err and not list(Path().glob("a.*"))


def test_too_many_curves_are_refused(cli, results, monkeypatch):
    monkeypatch.setattr("mfprpa.sim._reports._plots.MAX_CURVES", 1)
    outcome = cli("plot", results, "-o", "a.png")
    assert outcome.code == 2 and "a plot takes at most 1 curves, not" in outcome.err
    assert not Path("a.png").exists()
