"""What an install holds, and that it works away from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

import mfprpa
from tests.sim.io.test_other_programs import LLRS, hdf5, workbook

ROOT = Path(__file__).parents[1]
PACKAGES = ("model", "hdl", "sim", "cli")


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy, so that building leaves nothing in the checkout and finds nothing stale there."""
    copy = tmp_path_factory.mktemp("source")
    for package in ("src", *PACKAGES):
        shutil.copytree(
            ROOT / package, copy / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    shutil.copytree(ROOT / "build", copy / "build", ignore=only_design_files)
    return copy


def only_design_files(folder, names):
    return [name for name in names if not name.endswith(".toml")]


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    """Built by way of the source archive, so it shows what that lacks too."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, cwd=source)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_file_under_one_name(source, wheel):
    expected = {
        f"mfprpa/{path.relative_to(source).as_posix()}"
        for package in PACKAGES
        for path in (source / package).rglob("*")
        if path.is_file()
    } | {"mfprpa/__init__.py", "mfprpa/py.typed"}
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert "mfprpa/hdl/_package/data/testbench.v.j2" in expected
    assert held == expected


def files(*folders):
    """All but Python's own bytecode, which pip removes with its source."""
    return {
        os.path.join(parent, name)
        for folder in folders
        for parent, _, names in os.walk(folder)
        for name in names
        if ".pyc" not in name
    }


@pytest.mark.slow
def test_installs_work_over_leftovers_and_leave_none(source, tmp_path):
    venv.create(tmp_path / "venv", symlinks=True)
    python, command = tmp_path / "venv/bin/python", tmp_path / "venv/bin/mfprpa"
    (packages,) = tmp_path.glob("venv/lib/python*/site-packages")
    # The dependencies are borrowed, which saves a minute.
    borrowed = sysconfig.get_path("purelib")
    (packages / "zz_borrowed.pth").write_text(borrowed)
    # What release 0.2.0 leaves when it is uninstalled.
    for folder in ("model/_rpa/_fast", "sim/_link"):
        (cache := packages / "mfprpa" / folder / "__pycache__").mkdir(parents=True)
        (cache / "_kernel.decode-9.py311.nbi").touch()
    pip = (sys.executable, "-m", "pip", "--python", python)
    install = (*pip, "install", "--no-deps", "--no-build-isolation", "--no-compile")
    where = "import mfprpa, mfprpa.model as m; print(mfprpa.__version__, m.__file__, end='')"
    before = files(source, packages, borrowed)

    run(*install, ".", cwd=source)
    said = run(python, "-c", where, cwd=source)
    assert said == f"{mfprpa.__version__} {packages / 'mfprpa/model/__init__.py'}"
    tiny = ("-m", "2", "-r", "1", "--frac", "0")
    run(command, "fer", *tiny, "--ebn0", "0", "--errors", "5", "--workers", "1", cwd=tmp_path)
    run(command, "cosim", *tiny, "--frames", "3", "--simulator", "verilator", cwd=tmp_path)

    run(*install, "--editable", ".", cwd=source)
    said = run(python, "-c", where, cwd=source)
    assert said == f"{mfprpa.__version__} {source / 'model/__init__.py'}"
    assert run(command, "--version", cwd=tmp_path) == f"mfprpa {mfprpa.__version__}\n"

    run(*pip, "uninstall", "--yes", "mfprpa", cwd=tmp_path)
    assert files(source, packages, borrowed) == before


def test_the_citation_names_this_version():
    assert f"\nversion: {mfprpa.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_install_runs_the_whole_flow(origin, source, request, tmp_path):
    if origin == "wheel":
        requirement = request.getfixturevalue("wheel")
    else:
        repository = shutil.copytree(source, tmp_path / "repository")
        shutil.copy(ROOT / ".gitignore", repository)
        git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.org")
        for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
            run(*git, *step, cwd=repository)
        requirement = f"git+{repository.as_uri()}"
    folder = tmp_path / "my project"
    folder.mkdir()
    run(sys.executable, "-m", "venv", "venv", cwd=folder)
    programs = folder / "venv" / "bin"
    run(programs / "python", "-m", "pip", "install", "--no-compile", requirement, cwd=folder)
    where = run(programs / "python", "-c", "import mfprpa.cli as c; print(c.__file__)", cwd=folder)
    assert Path(where.strip()).is_relative_to(folder)

    run(programs / "mfprpa", "run", "-m", "3", "-r", "2", "-o", "first run", cwd=folder)
    (report,) = (folder / "first run").glob("*.html")
    assert "RM(3,2)" in report.read_text(encoding="utf-8")
    assert any((folder / "first run").rglob("mfprpa_decoder.v"))


@pytest.mark.slow
def test_the_lowest_versions_that_are_allowed_work(source, tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", "venv", cwd=tmp_path)
    install = ("pip", "install", "--python", "venv", "--resolution", "lowest-direct")
    wanted = ("-r", source / "pyproject.toml", "--extra", "gowin", source)
    run(sys.executable, "-m", "uv", *install, *wanted, cwd=tmp_path)
    lowest, current = tmp_path / "venv" / "bin" / "mfprpa", Path(sys.executable).with_name("mfprpa")
    quick = "--widths 4 --target-fer 0.01 --frames 40"
    commands = [
        f"run -m 3 -r 2 --scale auto {quick} --target ecp5-25k -o rpa",
        f"run -m 4 -r 2 --decoder ensemble --quality {quick} --target ice40-hx8k -o ensemble",
        "synth -m 3 -r 1 --target gw1n-9",
        "tune -m 4 --ebn0 3 --max-loss 0.3 --errors 50 --candidates 5 -o best.toml",
        "plot rpa/fer.csv --title $E_b$ -o fer.pdf",
    ]
    for command in commands:
        run(lowest, *command.split(), cwd=tmp_path)
    for kind in ("rpa", "ensemble"):
        run(current, "generate", "--design", f"{kind}/design.toml", "-o", "now", cwd=tmp_path)
        for name in ("mfprpa_decoder.v", "mfprpa_decoder_encoder.v", "mfprpa_decoder_out.hex"):
            assert (tmp_path / "now" / name).read_text() == (
                tmp_path / kind / "core" / name
            ).read_text()
    for name, content in (
        ("a.xlsx", workbook(a=LLRS.tolist())),
        ("a.mat", hdf5(matlab=True, a=LLRS)),
    ):
        (tmp_path / name).write_bytes(content)
        words = [run(each, "decode", "-m", "4", name, cwd=tmp_path) for each in (lowest, current)]
        assert words[0] == words[1] != ""
