import subprocess

import pytest

from mfprpa.hdl import generate
from mfprpa.model import CheckError, Design
from tests.evidence import c_model
from tests.evidence.walk import CORNERS, walk
from tests.paths import ROOT


@pytest.mark.parametrize("index", range(len(CORNERS) + 16))
def test_the_c_model_equals_the_model_under_the_sanitizers(index):
    [design] = walk(1, first=index)
    assert c_model.check_c_model(design, 60) >= 60


@pytest.mark.parametrize("name", ["rm7-2", "rm8-3", "rm5-2-ensemble", "rm8-3-ensemble"])
def test_the_optimiser_finds_nothing_to_warn_of(name, tmp_path):
    """The build treats warnings as errors, and some come only after inlining."""
    assert c_model.build_c_model(Design.preset(name), tmp_path, ["-O3"]).exists()


def test_the_check_can_fail(monkeypatch):
    real = c_model.c_model
    monkeypatch.setattr(c_model, "c_model", lambda design, name: real(design.replace(gain=2), name))
    with pytest.raises(CheckError, match="differs"):
        c_model.check_c_model(Design(m=4, r=2), 60)


@pytest.mark.parametrize("decoder", ["mfp-rpa", "ensemble"])
def test_it_has_no_variables_and_exports_only_its_own_names(tmp_path, decoder):
    generate(Design(m=4, r=2, decoder=decoder), tmp_path, name="rm")
    script = "cc -std=c99 -O2 -ffreestanding -fno-stack-protector -c rm.c && nm -P rm.o"
    listed = subprocess.check_output(script, shell=True, cwd=tmp_path, text=True)
    symbols = [line.split()[:2] for line in listed.splitlines()]
    assert {kind for _, kind in symbols} <= set("Ttr")
    assert sorted(name for name, kind in symbols if kind == "T") == [
        f"rm_{name}" for name in ("decode", "encode", "is_codeword", "message", "quality")
    ]


@pytest.mark.slow
def test_it_runs_beside_the_core_through_dpi(tmp_path):
    """With the system's Verilator."""
    generate(Design(m=4, r=2, decoder="ensemble", bits=3), tmp_path)
    files = (ROOT / "examples" / "dpi_bench.sv", "mfprpa_decoder.v", "mfprpa_decoder.c")
    command = ["verilator", "--binary", "-GN=16", "--top-module", "dpi_bench", *files]
    subprocess.run(
        [*command, "-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"], cwd=tmp_path, check=True
    )
    assert "PASS" in subprocess.check_output([tmp_path / "obj_dir" / "Vdpi_bench"], text=True)
