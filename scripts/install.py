"""Install this clone into .venv, and with it whatever a bare Debian or Ubuntu machine lacks.

It needs no root: missing system packages are unpacked into .venv. With --tests, it also installs
the development tools, and gets the compiler and simulators from apt, through sudo.
"""

import argparse
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import venv
from ctypes.util import find_library
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
UNPACKED = VENV / "debian"

# Each is a program, and the package that holds it.
TEST_PROGRAMS = ("g++", "git", "iverilog", "make", "verilator")
LIBPYTHON = f"libpython{sysconfig.get_python_version()}"


def say(message: str) -> None:
    print(f"install: {message}", flush=True)


def run(*command: object, cwd: Path = ROOT) -> None:
    words = [str(each) for each in command]
    if subprocess.run(words, cwd=cwd).returncode:
        sys.exit(f"install: error: this failed: {shlex.join(words)}")


def venv_runs(*arguments: str) -> bool:
    if not PYTHON.exists():
        return False
    return subprocess.run([PYTHON, "-I", *arguments], capture_output=True).returncode == 0


def lacks_libpython() -> bool:
    """cocotb loads Python as a shared library, which Debian's own Python comes without."""
    return sys.base_prefix == "/usr" and not find_library(LIBPYTHON.removeprefix("lib"))


def require_apt(*packages: str) -> None:
    if not shutil.which("apt-get"):
        sys.exit(f"install: error: there is no apt here; install {', '.join(packages)} yourself")


@cache
def own_apt() -> list[str]:
    """apt-get with package lists of its own, as only root can refresh the system's."""
    (UNPACKED / "apt" / "partial").mkdir(parents=True, exist_ok=True)
    folders = [f"-o{name}={UNPACKED / 'apt'}" for name in ("Dir::State::Lists", "Dir::Cache")]
    command = ["apt-get", "-qq", *folders]
    # One unreachable source fails this, and need not be the one that has the package.
    subprocess.run([*command, "update"])
    return command


def unpack(package: str) -> Path:
    """Unpack one of the system's packages into .venv, and return its /usr."""
    require_apt(package)
    say(f"{package} is missing; unpacking it into .venv")
    shutil.rmtree(folder := UNPACKED / package, ignore_errors=True)
    folder.mkdir(parents=True)
    run(*own_apt(), "download", package, cwd=folder)
    run("dpkg-deb", "--extract", *folder.glob("*.deb"), folder)
    return folder / "usr"


def install_test_programs() -> None:
    path = os.pathsep.join(each for each in os.get_exec_path() if Path(each) != VENV / "bin")
    missing = [each for each in TEST_PROGRAMS if not shutil.which(each, path=path)]
    if missing := missing + [LIBPYTHON] * lacks_libpython():
        require_apt(*missing)
        sudo = ["sudo"] if os.getuid() else []
        install = ["apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing]
        if sudo and not shutil.which("sudo"):
            sys.exit(f"install: error: there is no sudo here; as root, run {shlex.join(install)}")
        say(f"{', '.join(missing)} missing; installing with {' '.join([*sudo, 'apt-get'])}")
        subprocess.run([*sudo, "apt-get", "update", "-qq"])
        run(*sudo, "env", "DEBIAN_FRONTEND=noninteractive", *install)
    # The system's Icarus takes over from an unpacked one.
    for name in ("iverilog", "vvp"):
        (VENV / "bin" / name).unlink(missing_ok=True)


def make_venv() -> None:
    if not venv_runs("-c", ""):
        say("making .venv")
        # The link to a Python that has been removed since would be kept.
        for link in VENV.glob("bin/python*"):
            link.unlink()
        venv.create(VENV, symlinks=True)
    if venv_runs("-m", "pip", "--version"):
        return
    if importlib.util.find_spec("ensurepip") and venv_runs("-m", "ensurepip"):
        return
    (wheel,) = unpack("python3-pip-whl").glob("share/python-wheels/pip-*.whl")
    run(PYTHON, wheel / "pip", "install", "--quiet", "--no-index", wheel)


def add_libpython() -> None:
    if lacks_libpython() and not venv_runs("-m", "find_libpython"):
        shutil.copy(next(unpack(LIBPYTHON).glob(f"lib/*/{LIBPYTHON}.so.1.0")), VENV / "lib")


def add_simulator() -> None:
    """Verilator needs a compiler, which cannot be unpacked as simply as Icarus can."""
    if venv_runs("-c", "from mfprpa.sim._cosim import choose_simulator as f; f(None)"):
        return
    usr = unpack("iverilog")
    parts = next(usr.glob("lib/**/ivl/vvp.conf")).parent
    for name, flag in (("iverilog", "-B"), ("vvp", "-M")):
        # Icarus gives this folder to a shell unquoted, so it gets a name that has no spaces.
        program, folder = shlex.quote(str(usr / "bin" / name)), shlex.quote(str(parts))
        command = f"{program} {flag} /dev/fd/9 9<{folder}"
        (VENV / "bin" / name).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
        (VENV / "bin" / name).chmod(0o755)
    say("cosim will use Icarus; with g++ installed, it uses Verilator, which is faster")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", action="store_true", help="install what the tests need too")
    tests = parser.parse_args().tests
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("install: error: mfprpa needs Python 3.11 or later; run this with such a Python")
    if tests:
        install_test_programs()
    make_venv()
    say("installing mfprpa and its Python packages into .venv")
    run(PYTHON, "-m", "pip", "install", "--quiet", "--editable", ".[dev]" if tests else ".")
    add_libpython()
    add_simulator()
    shutil.rmtree(UNPACKED / "apt", ignore_errors=True)


if __name__ == "__main__":
    main()
