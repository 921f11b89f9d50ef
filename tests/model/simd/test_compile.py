"""The kernels in fresh processes: their cache, other CPUs, and when Numba is loaded at all."""

import os
import subprocess
import sys

import pytest

from tests.paths import ROOT

TESTS = ROOT / "tests"

KERNEL = """
import os, numba, numpy as np
from mfprpa.model._simd._compile import Kernel
from mfprpa.model._simd._vectors import full, step
from .middle import ANSWER

@step
def write(result):
    print("compiled", end=" ")
    result.store(0, full(ANSWER))

@Kernel
def kernel(result):
    write(result)

result = np.zeros(1, np.int64)
kernel(result)
print(result[0])
assert numba.config.CACHE_DIR == os.environ.get("NUMBA_CACHE_DIR", "")
"""


def python(*arguments, cwd=None, **environment):
    inherited = {name: os.environ[name] for name in os.environ if not name.startswith("NUMBA_")}
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=cwd,
        env=inherited | {name: str(value) for name, value in environment.items()},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "toy"
    folder.mkdir()
    (folder / "kernel.py").write_text(KERNEL)
    (folder / "middle.py").write_text("from .answer import ANSWER")
    (folder / "answer.py").write_text("ANSWER = 1")
    return folder


def run_kernel(package, **environment):
    environment = {"XDG_CACHE_HOME": package.parent / "cache"} | environment
    said = python("-B", "-m", "toy.kernel", cwd=package.parent, **environment)
    assert {path.suffix for path in package.iterdir()} == {".py"}
    return said


def test_the_cache_follows_imported_files_and_survives_damage(package):
    assert run_kernel(package) == "compiled 1"
    assert run_kernel(package) == "1"
    (package / "answer.py").write_text("ANSWER = 2")
    assert run_kernel(package) == "compiled 2"
    for path in package.parent.glob("cache/mfprpa/kernels/*/*.nbc"):
        path.write_bytes(path.read_bytes()[:100])
    assert [run_kernel(package) for _ in range(2)] == ["compiled 2", "2"]
    for path in package.parent.glob("cache/mfprpa/kernels/*/*.nbi"):
        path.write_bytes(path.read_bytes()[:30])
    assert [run_kernel(package) for _ in range(2)] == ["compiled 2", "2"]


@pytest.mark.skipif(sys.platform != "linux", reason="sets the cache folder through XDG")
def test_folders_that_cannot_be_written(package, tmp_path):
    # A file in a folder's place stops root too, which permissions would not.
    blocked = package / "answer.py"
    assert run_kernel(package, NUMBA_CACHE_DIR=blocked) == "compiled 1"
    assert run_kernel(package, NUMBA_CACHE_DIR=blocked) == "1"
    assert run_kernel(package, XDG_CACHE_HOME=blocked) == "compiled 1"


@pytest.mark.slow
def test_a_kernel_runs_with_no_cache_at_all(package, tmp_path):
    (tmp_path / "cache/mfprpa").mkdir(parents=True)
    (tmp_path / "cache/mfprpa/kernels").touch()
    assert run_kernel(package) == "compiled 1"
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.slow
def test_a_numba_whose_private_calls_have_changed_still_compiles(package):
    changed = "from mfprpa.model._simd import _compile\n_compile.rtsys = None"
    (package / "kernel.py").write_text(changed + KERNEL)
    assert run_kernel(package) == "compiled 1"


def test_numbas_own_setting_names_the_folder(package, tmp_path):
    assert run_kernel(package, NUMBA_CACHE_DIR=tmp_path / "own") == "compiled 1"
    assert [path.parents[1].name for path in tmp_path.rglob("*.nbi")] == ["own"]


def test_decode_loads_numba_only_when_it_pays():
    script = """
import sys, numpy as np
from mfprpa.model import Design, decode
import mfprpa.sim._link._trials
for _ in range(40):
    assert decode(Design(), -np.ones(128)).all()
    print(int("numba" in sys.modules), end="")
"""
    loaded = python("-c", script)
    assert loaded.startswith("00") and loaded.endswith("11")


def test_a_cpu_without_avx():
    script = """
from mfprpa.model._simd._compile import VECTOR_BYTES
from tests.model.rpa.test_fast import Design, assert_same, mixed_frames
from tests.model.rpa.test_fast import test_floats_agree_to_the_last_bit
from tests.sim.link.test_trials import test_the_stream_never_changes
test_the_stream_never_changes()
test_floats_agree_to_the_last_bit('exact', 2)
for options in ({"rule": "corrected", "reed": True}, {"fht_bits": 7, "acc_bits": 7, "theta": 0.5},
                {"bits": None, "rule": "exact", "early_exit": True}):
    design = Design(plan="20,9,3", **options)
    assert_same(design, mixed_frames(design, 70))
print(VECTOR_BYTES)
"""
    assert python("-c", script, cwd=TESTS.parent, NUMBA_CPU_NAME="generic") == "16"


@pytest.mark.slow
@pytest.mark.parametrize("width", [16, 64])
def test_everything_at_other_vector_widths(width):
    """LLVM splits vectors that are too wide, so any CPU can check the AVX-512 layout."""
    files = [TESTS / "model/rpa/test_fast.py", TESTS / "sim/link/test_trials.py"]
    # LLVM applies features in order, so this turns AVX-512 on for the layout and off for the code.
    features = "+avx512bw,-avx512f,-sse3" if width == 64 else ""
    cpu = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    script = "from mfprpa.model._simd._compile import VECTOR_BYTES; print(VECTOR_BYTES)"
    assert python("-c", script, **cpu) == str(width)
    assert "passed" in python("-m", "pytest", "-q", *files, **cpu)
