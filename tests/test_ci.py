"""The GitHub workflow and the pre-commit hooks are valid, and run what `.ci/run` runs."""

import os
import re
import subprocess
import sys

import yaml
from pre_commit.clientlib import load_config

from tests.paths import ROOT

WORKFLOW = ROOT / ".github/workflows/ci.yml"
CI_SCRIPT = ROOT / ".ci/run"


def check_against_githubs_schema(workflow):
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "github-workflows"]
    return subprocess.run([*command, workflow], capture_output=True, text=True)


def test_the_workflow_follows_githubs_schema_and_a_misspelt_one_does_not(tmp_path):
    checked = check_against_githubs_schema(WORKFLOW)
    assert checked.returncode == 0, checked.stdout + checked.stderr

    misspelt = tmp_path / "ci.yml"
    misspelt.write_text(WORKFLOW.read_text().replace("runs-on:", "run-on:"))
    checked = check_against_githubs_schema(misspelt)
    assert checked.returncode == 1
    assert "runs-on" in checked.stdout


def test_the_workflow_runs_the_ci_script_and_nothing_else():
    jobs = yaml.safe_load(WORKFLOW.read_text())["jobs"].values()
    assert [step["run"] for job in jobs for step in job["steps"] if "run" in step] == [".ci/run"]
    assert os.access(CI_SCRIPT, os.X_OK)


def test_the_hooks_run_the_lint_of_the_ci_script():
    config = load_config(ROOT / ".pre-commit-config.yaml")
    hooks = [hook["entry"] for repository in config["repos"] for hook in repository["hooks"]]
    assert len(hooks) == 2
    assert hooks == re.findall(r"^step (\S*ruff .*)$", CI_SCRIPT.read_text(), re.MULTILINE)
