"""The stored figures' stamps, the commands that list and rebuild them, and the release check."""

import json
import shutil
from dataclasses import replace

import docs_tables
import evidence
import figures
import fit_area
import hardware_table
import make_docs
import pytest
import stamps
from stamps import State

from mfprpa.hdl import SynthResult
from mfprpa.hdl._package import _measured, measured_cores
from mfprpa.hdl._synth import _recipes
from mfprpa.hdl._synth._route import CriticalPath
from mfprpa.model import Design
from tests.paths import ROOT

CYCLIC = "routed/rm7-2-cyclic"


class Tools:
    """Stands in for elaboration and synthesis. `version` changes every circuit."""

    def __init__(self):
        self.version, self.built, self.stop_at = 0, [], None
        self.fmax = {1: 170.0, 2: 141.0, 3: 158.0, 4: 166.0, 5: 150.0, 6: 160.0}

    def circuit(self, design):
        return f"{design.key} {self.version}"

    def synthesise(self, design, *, target, seed=1, **_):
        if seed == self.stop_at:
            raise KeyboardInterrupt
        self.built.append(seed)
        fmax = self.fmax.get(seed)
        result = SynthResult(
            **dict.fromkeys(("luts", "packed_luts", "ffs", "cycles_per_frame"), 1000),
            **dict.fromkeys(("brams", "dsps", "latency_cycles"), 0),
            **{name: {} for name in ("blocks", "cells", "tools")},
            **dict.fromkeys(("fits", "fmax_mhz", "critical_path")),
            design=design,
            target=target,
            seed=seed,
            failure="no seed routed",
        )
        path = CriticalPath(f"start {seed}", "end", 1, 1)
        return replace(result, fmax_mhz=fmax, critical_path=path, failure=None) if fmax else result


@pytest.fixture
def tools(tmp_path, monkeypatch):
    """The commands work on copies of the stored figures and of build/, and write no page."""
    files = [(_measured, "MEASURED_FILE"), (hardware_table, "MEASURED_FILE")]
    files += [(fit_area, name) for name in ("RUNS_FILE", "ERRORS_FILE", "WEIGHTS_FILE")]
    for module, name in [*files, (evidence, "EVIDENCE_FILE")]:
        copy = tmp_path / getattr(module, name).name
        monkeypatch.setattr(module, name, shutil.copyfile(getattr(module, name), copy))
    (tmp_path / "build").mkdir()
    for path in ROOT.glob("build/*.toml"):
        shutil.copy(path, tmp_path / "build")
    monkeypatch.setattr(hardware_table, "ROOT", tmp_path)
    shutil.copy(docs_tables.RESULTS / "early-stops.csv", tmp_path)
    monkeypatch.setattr(docs_tables, "RESULTS", tmp_path)
    monkeypatch.setattr(stamps, "OUT", tmp_path)
    monkeypatch.setattr(figures, "refresh_hardware_figures", lambda: None)
    monkeypatch.setattr(figures, "all_figures", hardware_table.figures)
    tools = Tools()
    for module in (stamps, hardware_table, evidence):
        monkeypatch.setattr(module, "circuit", tools.circuit)
    for module in (hardware_table, fit_area):
        monkeypatch.setattr(module, "synthesise", tools.synthesise)
    return tools


def cyclic():
    return hardware_table.Routed("rm7-2-cyclic", hardware_table.designs()["rm7-2-cyclic"])


def row_of(table, name):
    [row] = [each for each in docs_tables.TABLES[table]().splitlines() if f"| {name} " in each]
    return row


def test_a_rebuild_routes_five_seeds_of_one_row_and_keeps_the_median_seeds_path(tools):
    before = measured_cores()
    assert figures.main(["rebuild", CYCLIC]) == 0
    assert tools.built == [1, 2, 3, 4, 5]
    row = cyclic().load()
    assert (row["fmax_mhz"], row["critical_path"]["start"]) == (158, "start 3")
    assert row["coded_mbps"] == pytest.approx(158 * 128 / 1000)
    assert "| 170, 141, 158, 166, 150 | 141 | 158 | - |" in row_of("seeds", "rm7-2-cyclic")
    assert [name for name, core in measured_cores().items() if core != before[name]] == [
        "rm7-2-cyclic"
    ]
    assert figures.main(["rebuild", CYCLIC]) == 0 and len(tools.built) == 5


def test_a_stopped_rebuild_resumes_and_the_next_seed_stands_in_for_a_stalled_one(tools):
    tools.fmax[1], tools.stop_at = None, 2
    assert figures.main(["rebuild", CYCLIC]) == 130
    assert "| rm7-2-cyclic " not in docs_tables.TABLES["routed"]()
    tools.stop_at = 4
    assert figures.main(["rebuild", CYCLIC]) == 130
    assert cyclic().state() is State.UNFINISHED
    tools.stop_at = None
    assert figures.main(["rebuild", CYCLIC]) == 0
    assert tools.built == [1, 2, 3, 4, 5, 6]
    assert "| 141, 158, 166, 150, 160 | 141 | 158 | 1 |" in row_of("seeds", "rm7-2-cyclic")


def test_seeds_of_two_circuits_are_never_mixed(tools):
    tools.stop_at = 3
    figures.main(["rebuild", CYCLIC])
    tools.version, tools.stop_at = 1, None
    figures.main(["rebuild", CYCLIC])
    assert tools.built == [1, 2, 1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("fmax", "problem"),
    [
        ([139.0, 160.0, 160.0, 160.0, 160.0], "slowest seed, at 139 MHz, misses 140"),
        ([150.0, 150.0, 154.0, 170.0, 170.0], "median of 154 MHz misses 155"),
        ([160.0], "seeds 2, 3, 4, 5, 6 did not route"),
    ],
)
def test_a_rebuild_fails_if_a_goal_is_missed(tools, capsys, fmax, problem):
    tools.fmax = dict(enumerate(fmax, start=1))
    assert figures.main(["rebuild", CYCLIC]) == 1
    assert problem in capsys.readouterr().out


def test_the_listing_marks_the_docs_rows_but_the_mark_decides_nothing(tools, capsys):
    figures.main(["rebuild", CYCLIC])
    assert "†" not in row_of("seeds", "rm7-2-cyclic")
    tools.version = 1
    assert cyclic().state() is State.OUTDATED and "outdated" not in cyclic().load()
    capsys.readouterr()
    assert figures.main(["list", CYCLIC]) == 0
    listed, total = capsys.readouterr().out.splitlines()
    assert listed.startswith("outdated") and listed.endswith(CYCLIC) and "hours" in total
    assert "†" in row_of("seeds", "rm7-2-cyclic") and "†" in row_of("routed", "rm7-2-cyclic")
    assert "\n\n† Outdated" in docs_tables.TABLES["routed"]()
    tools.version = 0
    figures.main(["list", CYCLIC])
    assert "†" not in row_of("seeds", "rm7-2-cyclic")
    figures.main(["list", "--afresh", CYCLIC])
    assert cyclic().state() is State.OUTDATED


def test_a_new_design_is_missing_and_changes_no_table(tools, tmp_path, capsys):
    names = ("headline", "seeds", "routed", "early-cores", "standards", "xilinx")
    before = [docs_tables.TABLES[name]() for name in names]
    Design(m=4, r=2).save(tmp_path / "build" / "new.toml")
    assert figures.main(["list", "*/new"]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()[:-1]]
    assert [(each[0], each[-1]) for each in lines] == [
        ("missing", "routed/new"),
        ("missing", "fer/new"),
    ]
    assert [docs_tables.TABLES[name]() for name in names] == before


def test_a_filter_is_a_whole_name_a_group_or_a_pattern(tools, capsys):
    def names(*filters):
        return [each.name for each in figures.selected(hardware_table.figures(), list(filters))]

    assert names("routed/preset-rm7-2") == ["routed/preset-rm7-2"]
    assert names("xc7") == names("xc7/") == names("xc7/*", "xc7/preset-rm7-2")
    assert len(names("xc7")) == len(hardware_table.XILINX)
    with pytest.raises(SystemExit):
        figures.main(["rebuild", "routed/rm7-2-cyclc"])
    assert CYCLIC in capsys.readouterr().err and not tools.built


def test_the_area_fit_is_outdated_with_any_run_recipe_count_or_weight(tools, monkeypatch):
    run = fit_area.AreaRun(fit_area.planned_runs("gowin")[0], 0)
    others = fit_area.stored_runs()[:3]
    fit = fit_area.AreaFit([run])
    monkeypatch.setattr(fit_area, "reference_runs", list)
    monkeypatch.setattr(fit_area, "fit_families", lambda runs: {"luts": 1})
    monkeypatch.setattr(fit_area, "held_out_errors", lambda runs, weights: ([["ecp5"] * 7], 0))
    fit_area.RUNS_FILE.write_text(json.dumps({"runs": others}))
    assert run.state() is State.MISSING
    run.rebuild()
    fit.rebuild()
    assert fit_area.stored_runs() == [*others, run.load()]
    assert run.state() is fit.state() is State.CURRENT
    for changed in (
        (tools, "version", 1),
        (_recipes, "yosys_commands", lambda family, top: ["another recipe"]),
        (fit_area, "count_logic", lambda design, family: {"registers": 1}),
        (fit_area, "WEIGHTS_FILE", fit_area.RUNS_FILE),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(*changed)
            assert fit.record_state() is State.OUTDATED
            assert "| ecp5 † |" in docs_tables.TABLES["area-fit"]()
    assert fit.record_state() is State.CURRENT


def test_a_saved_check_is_outdated_when_any_of_its_circuits_changes(tools, monkeypatch):
    check = evidence.Check("misuse")
    check.args.run = lambda args: (True, "all is well")
    check.rebuild()
    assert check.state() is State.CURRENT and not check.problem()
    *first, last = evidence.DEFAULT_DESIGNS["misuse"]
    for others in (first, [*first, last | {"bits": 3}], [*first, last, last]):
        monkeypatch.setitem(evidence.DEFAULT_DESIGNS, "misuse", others)
        assert check.record_state() is State.OUTDATED
    assert "| `misuse` † | all is well |" in docs_tables.TABLES["evidence"]()
    check.args.run = lambda args: (False, "1 failed")
    check.rebuild()
    assert "1 failed" in check.problem()


@pytest.mark.release
def test_every_stored_figure_is_of_todays_circuits():
    """Each circuit is elaborated here, so no stored mark or cache can pass for a measurement."""
    everything = figures.all_figures()
    due = [f"{each.name}: {state}" for each in everything if (state := each.state()) != "current"]
    assert not due, "run benchmarks/figures.py rebuild"
    assert not [each.name for each in everything if each.load().get("failure")]
    marked = [each.name for each in everything if each.load().get("outdated")]
    assert not marked, "run benchmarks/figures.py list"


@pytest.mark.release
def test_no_figure_is_left_of_a_design_that_is_gone():
    stored = {f"{step}/{name}" for name, core in measured_cores().items() for step in core}
    planned = {each.name for each in hardware_table.figures()}
    left = {name for name in stored - planned if not name.startswith("design/")}
    assert not left, "delete these from measured.json"
    plans = [plan for family in fit_area.FAMILIES for plan in fit_area.planned_runs(family)]
    assert len(fit_area.stored_runs()) == len(plans)


@pytest.mark.release
def test_the_docs_show_the_stored_figures():
    for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md")):
        text = page.read_text("utf-8")
        assert make_docs.filled(text, make_docs.HARDWARE_PARTS) == text, page.name
