"""`mfprpa presets`."""

import copy

import pytest

from mfprpa.cli import _presets
from mfprpa.hdl import estimate_luts
from mfprpa.hdl._package import _measured, measured_cores
from mfprpa.hdl._synth import recipe_digest
from mfprpa.hdl._verilog import circuit_digest
from mfprpa.model import Design, preset_names

NAME = "rm5-2-ensemble"
CIRCUIT = "module core(a);\n  input a;\nendmodule\n"


@pytest.fixture
def stored(monkeypatch):
    """A copy of one preset's stored figures, for a test to change. The routed ones start valid."""
    cores = copy.deepcopy(measured_cores())
    for module in (_presets, _measured):
        monkeypatch.setattr(module, "measured_cores", lambda: cores)
    monkeypatch.setattr(_presets, "verilog", lambda design: CIRCUIT)
    stamp = {"circuit": circuit_digest(CIRCUIT), "recipe": recipe_digest("ecp5", routed=True)}
    figures = {"target": "ecp5-85k", "luts": 1234, "fmax_mhz": 150.2, "coded_mbps": 1201.6}
    cores[f"preset-{NAME}"]["routed"] = figures | {"stamp": stamp}
    return cores[f"preset-{NAME}"]


def names(cli, *filters):
    return [row["name"] for row in cli("presets", *filters, "--json").json]


def test_every_preset_is_listed_without_generating_any(cli, monkeypatch):
    monkeypatch.setattr(_presets, "verilog", None)
    outcome = cli("presets")
    title, *lines = outcome.out.partition("\n\n")[0].splitlines()
    assert [line.split()[0] for line in lines] == preset_names() and outcome.err == ""
    assert "LUTs (est.)" in title and "are estimates" in outcome.out


def test_a_row_has_the_presets_figures(cli, stored):
    [row] = cli("presets", NAME, "--json").json
    assert (row["code"], row["decoder"], row["coded_bits_per_cycle"]) == ("RM(5,2)", "ensemble", 8)
    assert row["estimated_luts"] == estimate_luts(Design.preset(NAME))
    assert row["ebn0_db"] == stored["fer"]["ebn0_db"] and row["fits"]["ecp5-12k"] == "yes"


def test_every_word_of_the_filter_counts(cli):
    assert names(cli, "RM(6,2)", "mfp-rpa") == ["rm6-2", "rm6-2-small"]
    assert names(cli, "rm6-2", "icebreaker") == ["rm6-2-ensemble-small", "rm6-2-small"]
    assert names(cli, "hqc-x3", "tang-nano-9k", "ice40-up5k") == ["hqc-x3"]
    outcome = cli("presets", "rm8", "icebreaker")
    assert outcome.code == 2 and "no preset matches 'rm8' and 'icebreaker'" in outcome.err


def test_the_error_rate_of_another_design_is_left_out(cli, stored):
    stored["fer"]["stamp"]["design"] = "0" * 16
    assert cli("presets", NAME, "--json").json[0]["ebn0_db"] is None


@pytest.mark.parametrize("part", ["circuit", "recipe"])
def test_a_route_is_shown_only_while_its_stamp_holds(cli, stored, part):
    assert "1,234 LUTs, 150 MHz, 1,201.6 Mb/s on ecp5-85k" in cli("presets", NAME, "--routed").out
    stored["routed"]["stamp"][part] = "0" * 16
    listing = cli("presets", NAME, "--routed").out
    assert "no current figure" in listing and "1,234" not in listing


def test_the_help_points_to_the_list_and_does_not_spell_it_out(cli, capsys):
    with pytest.raises(SystemExit):
        cli("plan", "--help")
    text = " ".join(capsys.readouterr().out.split())
    assert "mfprpa presets" in text and NAME not in text
