"""How a command ends when the machine fails it, or when mfprpa itself does."""

import errno
import os
import subprocess
import sys
from unittest.mock import Mock

import pytest

from mfprpa.cli import _plan


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (OSError(errno.EIO, "Input/output error", "a.txt"), "a.txt: Input/output error"),
        (OSError("the device is gone"), "the device is gone"),
        (MemoryError(), "out of memory; use fewer workers or frames, or raise ulimit -v"),
    ],
)
def test_a_failure_of_the_machine_gets_one_line(cli, monkeypatch, error, message):
    monkeypatch.setattr(_plan, "summarise", Mock(side_effect=error))
    outcome = cli("plan")
    assert (outcome.code, outcome.out, outcome.err) == (2, "", f"mfprpa: error: {message}\n")


def test_output_to_a_full_disk_gets_one_line():
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    command = [sys.executable, "-m", "mfprpa.cli", "encode", "-m", "3", "-r", "1", "-"]
    with open("/dev/full", "wb") as full:
        done = subprocess.run(
            command, input=b"0110\n", stdout=full, stderr=subprocess.PIPE, env=buffered
        )
    assert (done.returncode, done.stderr) == (2, b"mfprpa: error: No space left on device\n")


def test_an_unexpected_error_is_raised_for_a_user_who_asks_for_its_traceback(cli, monkeypatch):
    monkeypatch.setenv("MFPRPA_TRACEBACK", "1")
    monkeypatch.setattr(_plan, "summarise", Mock(side_effect=KeyError("a bug")))
    with pytest.raises(KeyError, match="a bug"):
        cli("plan")


def test_a_folder_that_may_not_be_written_is_refused(cli, monkeypatch, tmp_path):
    # Real permissions would not stop root.
    monkeypatch.setattr(os, "access", lambda path, mode: path != tmp_path)
    outcome = cli("plan", "-o", "d.toml")
    assert outcome.code == 2 and "cannot write d.toml: permission denied" in outcome.err
    assert not os.listdir(tmp_path)
