"""The script that the README's commands start with."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.paths import ROOT

SCRIPT = ROOT / "scripts" / "install.py"


def test_ci_runs_the_readmes_commands():
    lines = re.findall(r"^\$ (.*)$", (ROOT / "README.md").read_text(encoding="utf-8"), re.M)
    commands = [command for line in lines[:2] for command in line.split(" && ")]
    steps = re.findall(r"^step (.*?)(?: -m .*)?$", (ROOT / ".ci" / "run").read_text(), re.M)
    assert len(commands) == 4 and [step for step in steps if step in commands] == commands


@pytest.fixture
def install_test_programs(tmp_path, monkeypatch):
    """Runs that step as an ordinary user who has the named programs, and gives their calls."""
    (tmp_path / "scripts").mkdir()
    script = runpy.run_path(str(shutil.copy(SCRIPT, tmp_path / "scripts")))
    (calls := tmp_path / "calls").touch()
    monkeypatch.setenv("PATH", f"{tmp_path / '.venv/bin'}{os.pathsep}{tmp_path}")
    monkeypatch.setattr(os, "getuid", lambda: 1000)

    def run(*programs):
        for name in programs:
            (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f'#!/bin/sh\necho {name} "$@" >> "{calls}"\n')
            path.chmod(0o755)
        script["install_test_programs"]()
        return calls.read_text().splitlines()

    return run


def test_only_what_is_missing_is_installed(install_test_programs, tmp_path, capsys):
    present = ("sudo", "apt-get", "git", "make", "verilator", ".venv/bin/iverilog")
    update, install = install_test_programs(*present)
    assert update.startswith("sudo apt-get update")
    assert re.fullmatch(r"sudo .*apt-get install( -\S+)* g\+\+ iverilog", install)
    assert "g++, iverilog missing" in capsys.readouterr().out
    assert not (tmp_path / ".venv/bin/iverilog").exists()
    assert install_test_programs("g++", "iverilog") == [update, install]


@pytest.mark.parametrize(
    ("programs", "advice"), [((), "no apt here; install g"), (("apt-get",), "as root, run apt-get")]
)
def test_what_cannot_be_installed_is_named(install_test_programs, programs, advice):
    with pytest.raises(SystemExit, match=f"{advice}.*verilator"):
        install_test_programs(*programs)


@pytest.mark.slow
def test_a_machine_with_no_compiler_and_no_simulator(tmp_path):
    clone, programs = tmp_path / "my clone", tmp_path / "bin"
    subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
    programs.mkdir()
    for path in Path("/usr/bin").iterdir():
        if not re.search(r"\+\+|^(make|iverilog|vvp|verilator|sudo)$", path.name):
            (programs / path.name).symlink_to(path)

    def run(*command):
        environment = os.environ | {"PATH": str(programs), "CXX": ""}
        done = subprocess.run(command, cwd=clone, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    assert "iverilog is missing" in run(sys.executable, "scripts/install.py")
    assert "missing" not in run(sys.executable, "scripts/install.py")
    assert "icarus" in run(clone / ".venv/bin/mfprpa", "cosim", "-m", "3", "--json")
    assert run("git", "status", "--porcelain") == ""
