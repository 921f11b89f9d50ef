"""Real processes: local workers, a Dask cluster on loopback, signals and a full disk."""

import os
import pty
import resource
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from mfprpa.model import CheckError, Design, InputError
from mfprpa.model._support import ToolError
from mfprpa.sim import Channel, read_results, simulate
from mfprpa.sim._fer import _sweep
from mfprpa.sim._parallel import _cluster
from mfprpa.sim._parallel._pool import open_pool

DESIGNS = [Design(m=5, r=2, bits=bits) for bits in (4, 5)]
CHANNELS = [Channel(snr_db=snr) for snr in (2, 3)]
FER = [sys.executable, "-m", "mfprpa.cli", "fer", "-m", "5", "-r", "2"]


@pytest.fixture(scope="module")
def expected():
    return simulate(DESIGNS, CHANNELS, errors=300, workers=1)


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_local_workers_give_the_same_counts_even_when_one_is_killed(expected, monkeypatch):
    monkeypatch.setattr(_sweep, "MAX_BATCH", 512)
    before, killed = set(psutil.Process().children()), []

    def kill_one(progress):
        if not killed and any(point.frames for point in progress.points):
            assert not all(progress.finished)
            killed.append((set(psutil.Process().children()) - before).pop())
            killed[0].kill()

    monkeypatch.setattr("mfprpa.sim._fer._simulate._REPORT_SECONDS", 0)
    assert simulate(DESIGNS, CHANNELS, errors=300, workers=2, progress=kill_one) == expected
    assert killed and set(psutil.Process().children()) <= before


def test_a_pool_passes_errors_on_and_gives_up_on_a_call_that_kills_workers():
    with open_pool(workers=2) as pool:
        assert pool.submit(print, "this must not reach the pipe", flush=True).result() is None
        with pytest.raises(InputError, match="must be below"):
            pool.submit(Design, m=3, r=3).result()
        with pytest.raises(CheckError, match=r"died 3 times on one batch \(exit status 9\)"):
            pool.submit(os._exit, 9).result()


def test_a_script_needs_no_main_guard_and_may_define_its_decoder(tmp_path):
    (tmp_path / "script.py").write_text("""
import numpy as np
from mfprpa.model import Code, Decoded
from mfprpa.sim import Channel, simulate

class Hard:
    code, name, key = Code(m=3, r=2), "hard", "hard-1"

    def decode(self, llrs):
        return Decoded((llrs < 0).astype(np.uint8), np.zeros(len(llrs), np.int64))

print("started")
one, two = (simulate(Hard(), Channel(snr_db=3), workers=count) for count in (1, 2))
print(one == two)
""")
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True)
    assert (done.stdout.split(), done.stderr) == ([b"started", b"True"], b"")


@pytest.mark.parametrize(
    ("stroke", "workers", "status"), [(signal.SIGINT, 1, 130), (signal.SIGKILL, 2, -9)]
)
def test_an_interrupted_run_resumes_to_the_same_counts(tmp_path, stroke, workers, status):
    out = tmp_path / "r.csv"
    process = subprocess.Popen(
        [*FER, "--ebn0", "3", "--errors", "1e9", "--workers", str(workers), "--out", out],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        wait_for(out.exists)
        children = psutil.Process(process.pid).children()
        process.send_signal(stroke)
        # Standard error closes only once the workers have ended too.
        errors = process.communicate(timeout=180)[1]
    finally:
        process.kill()
    assert process.returncode == status and b"Traceback" not in errors
    assert len(children) == (workers if workers > 1 else 0)
    [saved] = read_results(out)
    run = {"errors": saved.frame_errors + 50, "workers": 1}
    assert simulate(DESIGNS[1], CHANNELS[1], out=out, **run) == simulate(
        DESIGNS[1], CHANNELS[1], **run
    )


def test_two_runs_on_one_file_lose_nothing(tmp_path):
    out = tmp_path / "r.csv"
    runs = [
        subprocess.Popen(
            [*FER, "--ebn0", "0:3:0.1", "--bits", bits, "--workers", "1", "--out", out],
            stdout=subprocess.DEVNULL,
        )
        for bits in ("3,4", "4,5")
    ]
    assert [run.wait() for run in runs] == [0, 0]
    designs = [Design(m=5, r=2, bits=bits) for bits in (3, 4, 5)]
    channels = [Channel(snr_db=step / 10) for step in range(31)]
    assert read_results(out) == simulate(designs, channels, workers=1)


def test_a_write_that_runs_out_of_room_leaves_the_file_whole(tmp_path, expected):
    out = tmp_path / "r.csv"
    simulate(DESIGNS, CHANNELS, errors=300, workers=1, out=out)
    room = out.stat().st_size + 50
    done = subprocess.run(
        [*FER, "--ebn0", "1", "--workers", "1", "--out", out],
        capture_output=True,
        text=True,
        # Under coverage, the child's own data file would pass the limit too.
        env={name: value for name, value in os.environ.items() if not name.startswith("COVERAGE_")},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert (done.returncode, done.stderr) == (
        2,
        f"mfprpa: error: cannot write {out}: File too large\n",
    )
    assert read_results(out) == expected
    assert not list(tmp_path.glob("*.tmp"))


def test_a_terminal_gets_a_live_table():
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [*FER, "--ebn0", "2,3", "--workers", "1"],
        stdout=subprocess.DEVNULL,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
    ):
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert b"0 of 2 points done" in shown and b" left" in shown and b"95 % interval" in shown


def test_a_dask_cluster_gives_the_same_counts_with_a_worker_killed(expected, monkeypatch):
    from distributed import Client, LocalCluster

    monkeypatch.setattr(_sweep, "MAX_BATCH", 512)
    monkeypatch.setattr("mfprpa.sim._fer._simulate._REPORT_SECONDS", 0)
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        victims = list(client.run(os.getpid).values())

        def kill_one(progress):
            if len(victims) == 2 and any(point.frames for point in progress.points):
                assert not all(progress.finished)
                os.kill(victims.pop(), signal.SIGKILL)

        address = cluster.scheduler_address
        points = simulate(DESIGNS, CHANNELS, errors=300, scheduler=address, progress=kill_one)
    assert points == expected and len(victims) == 1


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_counts_on_any_channel_and_on_noise_alone():
    from distributed import LocalCluster

    class Own:
        name = key = "own"

        def transmit(self, codewords, snr_db, rng):
            return 2 - 4 * codewords + self.noise(codewords.shape, snr_db, rng)

        def noise(self, shape, snr_db, rng):
            return rng.normal(0, 2, shape)

    design = Design(code="3gpp-32", scale=2, false_alarm=0.01)
    channels = [Channel(custom=Own(), snr_db=0), Channel(snr_db=3, modulation="16qam")]
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **options) as cluster:
        points = simulate(design, channels, scheduler=cluster.scheduler_address)
    assert points == simulate(design, channels, workers=1)
    assert all(point.false_alarms for point in points)


def test_a_scheduler_that_does_not_answer(cli, monkeypatch):
    monkeypatch.setattr(_cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        outcome = cli("fer", "--ebn0", 2, "--scheduler", address)
    assert outcome.code == 2 and f"no Dask scheduler answers at '{address}'" in outcome.err


def test_a_scheduler_without_dask_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = cli("fer", "--ebn0", 2, "--scheduler", "tcp://127.0.0.1:0")
    assert outcome.code == 2 and "pip install" in outcome.err


def test_an_empty_scheduler_address_is_refused(cli):
    outcome = cli("fer", "--ebn0", 2, "--scheduler", " ")
    assert outcome.code == 2 and "the scheduler address is empty" in outcome.err


@pytest.fixture
def cluster():
    """A Dask cluster with one worker, all within this process, which starts at once."""
    from distributed import LocalCluster

    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", protocol="tcp://", processes=False, **options) as started:
        yield started


def test_a_cluster_without_workers_is_given_up_on(cli, cluster, monkeypatch):
    monkeypatch.setattr(_cluster, "FIRST_WORKER_SECONDS", 0.1)
    cluster.scale(0)
    wait_for(lambda: not cluster.scheduler.workers)
    outcome = cli("fer", "--ebn0", 2, "--scheduler", cluster.scheduler_address)
    assert outcome.code == 2 and "no worker for 0.1 s; start some with" in outcome.err


@pytest.mark.parametrize("found", ["0.0.1", ModuleNotFoundError("mfprpa")], ids=["old", "none"])
def test_a_worker_without_this_version_is_named(cli, cluster, monkeypatch, found):
    monkeypatch.setattr("distributed.Client.run", lambda *_, **__: {"node-7": found})
    outcome = cli("fer", "--ebn0", 2, "--scheduler", cluster.scheduler_address)
    assert outcome.code == 2 and "the worker node-7 lacks mfprpa" in outcome.err


def test_a_cluster_passes_on_the_errors_of_a_call(cluster, tmp_path):
    with open_pool(scheduler=cluster.scheduler_address) as pool:
        with pytest.raises(InputError, match="must be below"):
            pool.submit(Design, m=3, r=3).result(60)
        with pytest.raises(FileNotFoundError, match="absent"):
            pool.submit(open, tmp_path / "absent").result(60)


def test_a_cluster_gives_up_on_a_call_that_kills_workers(cluster, tmp_path):
    cluster.scheduler.allowed_failures = 0
    [worker] = cluster.scheduler.workers.values()
    with open_pool(scheduler=cluster.scheduler_address) as pool:
        future = pool.submit(wait_for, (tmp_path / "go").exists)
        wait_for(lambda: worker.processing)
        # This is what the scheduler does when a worker's connection breaks.
        cluster.sync(cluster.scheduler.remove_worker, worker.address, stimulus_id="died")
        (tmp_path / "go").touch()
        with pytest.raises(ToolError, match="one batch keeps killing workers"):
            future.result(60)


def test_a_lost_scheduler_fails_the_waiting_call_and_every_later_one(cluster, monkeypatch):
    monkeypatch.setattr(_cluster, "CONNECT_SECONDS", 0.3)
    with open_pool(scheduler=cluster.scheduler_address) as pool:
        cluster.scale(0)
        wait_for(lambda: not cluster.scheduler.workers)
        waiting = pool.submit(int)
        cluster.close()
        with pytest.raises(ToolError, match="lost the Dask scheduler"):
            waiting.result(60)
        with pytest.raises(ToolError, match="lost the Dask scheduler"):
            pool.submit(int).result(60)
