"""A command that is told to end removes its unfinished file, and keeps the older one."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from mfprpa.cli import main
from mfprpa.cli._signals import Terminated, signals_as_exceptions

TINY = ["-m", "2", "-r", "1", "--frac", "0"]


@pytest.mark.parametrize(
    ("command", "name", "number"),
    [("decode", "out.txt", signal.SIGTERM), ("encode", "out.npy", signal.SIGHUP)],
)
def test_a_stream_that_is_ended_leaves_only_the_older_file(tmp_path, command, name, number):
    (tmp_path / name).write_text("older")
    arguments = [sys.executable, "-m", "mfprpa.cli", command, *TINY, "-", "-o", name, "--force"]
    with subprocess.Popen(
        arguments,
        cwd=tmp_path,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # Under nohup, the command would inherit a SIGHUP that is ignored.
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:
        while not list(tmp_path.glob(".*.tmp")):
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(number)
        assert (process.wait(), process.stderr.read()) == (128 + number, b"mfprpa: terminated\n")
    assert os.listdir(tmp_path) == [name] and (tmp_path / name).read_text() == "older"


@pytest.mark.parametrize("command", ["plan", "generate"])
def test_a_signal_just_before_a_draft_takes_its_place(cli, monkeypatch, command):
    def terminate(*_):
        assert signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(Path, "replace", terminate)
    assert cli(command, *TINY, "-o", "folder/name").code == 143
    assert not [path for path in Path().rglob("*") if path.is_file() or path.name[0] == "."]


def test_a_repeated_signal_does_not_stop_the_tidying():
    with signals_as_exceptions():
        with pytest.raises(Terminated):
            signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_an_ignored_signal_stays_ignored():
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        with signals_as_exceptions():
            assert signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    finally:
        signal.signal(signal.SIGHUP, before)


def test_a_command_runs_in_any_thread():
    with ThreadPoolExecutor(1) as threads:
        assert threads.submit(main, ["plan", *TINY]).result() == 0
