"""`mfprpa run`, with the real simulator and synthesis tools on the smallest code."""

import argparse
import json
import re
from html import unescape
from pathlib import Path
from unittest.mock import Mock

import pytest

from mfprpa.cli import _run
from mfprpa.model import Design
from mfprpa.sim import read_results
from mfprpa.sim._run import _flow

QUICK = "-m 3 -r 2 --workers 1 --target-fer 0.05 --errors 30 --frames 30 --simulator icarus".split()


def design_of(*arguments):
    parser = argparse.ArgumentParser()
    _run.add_arguments(parser)
    return _run.chosen_design(parser.parse_args(arguments))[0]


@pytest.fixture
def curves_only(monkeypatch):
    """Ends the flow after its first step."""

    def generate(*_, **__):
        raise _flow.CheckError("enough")

    monkeypatch.setattr(_flow, "generate", generate)


def test_only_a_bare_run_takes_the_starter_design(tmp_path):
    (tmp_path / "d.toml").write_text("bits = 5")
    assert design_of() == design_of("--no-route", "--seed", "1") == Design(m=5, r=2, frac=1)
    assert design_of("--bits", "4") == Design(bits=4)
    assert design_of("--design", str(tmp_path / "d.toml")) == Design()
    assert design_of("--decoder", "rpa") == Design(prune="1,1,1")


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--channel rayleigh --modulation 16qam", {"channel": "rayleigh", "modulation": "16qam"}),
        ("--crossover 0.001,0.1", {"channel": "bsc"}),
    ],
)
def test_the_curves_are_those_of_the_channel_given(cli, curves_only, flags, expected):
    outcome = cli("run", *QUICK, *flags.split(), "--widths", 5, "--json")
    found = json.loads(outcome.out)
    assert all(expected.items() <= row.items() for row in found["fer"])
    assert all(loss["snr_db"] for loss in found["losses"]) and "left out" in outcome.err


def test_an_automatic_scale_keeps_false_alarms_down_where_the_curves_end(cli, curves_only):
    design = "--code 3gpp-32 -k 6 --false-alarm 0.01 --scale auto --widths 5 --modulation qpsk"
    target = "--metric missed-or-wrong --target-fer 0.1 --errors 30 --max-frames 3000 --workers 1"
    found = json.loads(cli("run", *design.split(), *target.split(), "--json").out)
    last = [row for row in found["fer"] if row["bits"]][-1]
    deviation = found["design"]["scale"] * (4 * 10 ** (last["esn0"] / 10)) ** 0.5
    assert 0.3 * 15 < deviation <= 0.4 * 15 and last["noise_frames"] == 3000
    assert found["losses"][0]["metric"] == "missed-or-wrong" and found["losses"][0]["snr_db"]


def test_other_widths_keep_the_range_and_the_headroom():
    narrow, own, floating = _flow.width_variants(Design(frac=1, fht_bits=8, gain=1), [3])
    assert narrow == Design(bits=3, frac=-1, fht_bits=6, gain=1)
    assert (own.bits, floating) == (5, Design(bits=None, gain=1))
    assert _flow.width_variants(Design(scale=3), [6])[1].scale == 6


def test_a_narrow_design_is_compared_with_whole_widths_and_is_the_one_built(cli, monkeypatch):
    narrow, built = Design(m=3, r=2, bits=4, scale=1, vote_bits=2, key_drop=1), []
    *wholes, own, _ = _flow.width_variants(narrow, [2, 5])
    assert own == narrow
    assert wholes == [Design(m=3, r=2, bits=bits, scale=2 ** (bits - 4)) for bits in (2, 4, 5)]

    def generate(design, *_, **__):
        built.append(design)
        raise _flow.CheckError("enough")

    monkeypatch.setattr(_flow, "generate", generate)
    cli("run", *QUICK, *"--bits 4 --scale auto --vote-bits 2 --widths 4 -o out".split())
    assert built[0].vote_bits == 2 and "Loss against area" in Path("out/report.html").read_text()


@pytest.mark.parametrize("route", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_whole_flow(cli, route):
    more = [] if route else ["--no-route"]
    result = cli("run", *QUICK, *more, "--frac", "auto", "-o", "a <b>", "--json").json
    folder, synth = Path("a <b>"), result["synth"]
    assert result["failure"] is None and result["cosim"]["mismatches"] == 0
    assert (synth["fmax_mhz"] is not None) == route and synth["luts"] > 50
    assert Design.load(folder / "design.toml").to_options() == result["design"]
    assert {point.design.bits for point in read_results(folder / "fer.csv")} == {3, 4, 5, 6, None}
    assert "module mfprpa_decoder" in Path(result["verilog"]).read_text()
    page = Path(result["report"]).read_text(encoding="utf-8")
    assert f"{synth['luts']:,} LUTs" in page and "0 mismatches" in page
    assert (f"{synth['fmax_mhz']:.1f} MHz" if route else "not routed") in page
    assert all(f"{loss['loss_db']:.3f} dB" in page for loss in result["losses"][:-1])
    assert 'class="fail"' not in page and "<script" not in page
    assert [link[:10] for link in re.findall(r'(?:src|href)="([^"]*)', page)] == ["data:image"] * 2
    points = result["widths"]["points"]
    assert any(each["mixed"] for each in points) and not any(each["synthesised"] for each in points)
    assert all(f"<td>{each['luts']:,}</td>" in page for each in points)
    assert (folder / "widths.png").exists() and (folder / "widths.csv").exists()


def test_a_core_that_differs_fails_the_run_and_the_report_says_so(cli, monkeypatch):
    generate = _flow.generate

    def generate_another(design, folder, **options):
        return generate(design.replace(bits=2), folder, **options)

    monkeypatch.setattr(_flow, "generate", generate_another)
    outcome = cli("run", *QUICK, "-o", "out")
    assert outcome.code == 1 and "--frames 30 --simulator icarus --waves" in outcome.err
    page = unescape(Path("out/report.html").read_text(encoding="utf-8"))
    assert "does not equal the model" in page and not Path("out/synth").exists()


def test_a_tools_message_reaches_the_report_as_text(cli, monkeypatch):
    def fail(*_, **__):
        raise _flow.CheckError("<script>alert(1)</script>")

    monkeypatch.setattr(_flow, "generate", fail)
    assert cli("run", *QUICK, "-o", "out").code == 1
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;alert(1)" in page and "<script" not in page


def test_a_slow_sweep_is_left_out_and_a_broken_tool_still_gets_a_report(cli, monkeypatch):
    monkeypatch.setattr("mfprpa.sim._widths._sweep._QUICK_WORK", 0)
    monkeypatch.setattr(_flow, "generate", Mock(side_effect=_flow.ToolError("Yosys failed")))
    outcome = cli("run", *QUICK, "--widths", 5, "-o", "out")
    assert "left out: this decoder is too slow for a quick sweep; run mfprpa widths" in outcome.err
    assert outcome.code == 2 and outcome.err.endswith("error: Yosys failed\n")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "Yosys failed" in page and not Path("out/widths.png").exists()


@pytest.mark.parametrize(
    "line",
    [
        "--float",
        "--syndrome-stop",
        "--decoder scl",
        "--name module",
        "--target ecp6",
        "--simulator modelsim",
        "--frames 0",
        "--widths 3,9",
        "--errors 0",
        "-m 2 -r 3",
    ],
)
def test_what_a_late_step_would_refuse_is_refused_first(cli, line):
    outcome = cli("run", *line.split())
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert not list(Path().iterdir())
