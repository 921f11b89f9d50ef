"""Install this clone into .venv, and with it whatever a bare Debian or Ubuntu machine lacks.

It needs no root: missing system packages are unpacked into .venv. With --tests, it also installs
the development tools, and gets the compiler and simulators from apt, through sudo.
"""

import argparse
import importlib.util
import os
import re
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


class InstallError(SystemExit):
    """Ends the script with a one-line message, unless an optional step catches it."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"install: error: {reason}")
        self.reason = reason


def say(message: str) -> None:
    print(f"install: {message}", flush=True)


def run(*command: object, cwd: Path = ROOT) -> None:
    words = [str(each) for each in command]
    if subprocess.run(words, cwd=cwd).returncode:
        raise InstallError(f"this failed: {shlex.join(words)}")


def venv_runs(*arguments: str) -> bool:
    if not PYTHON.exists():
        return False
    return subprocess.run([PYTHON, "-I", *arguments], capture_output=True).returncode == 0


def lacks_libpython() -> bool:
    """Return whether Python's shared library is missing.

    cocotb loads Python as a shared library, which Debian's own Python comes without.
    """
    return sys.base_prefix == "/usr" and not find_library(LIBPYTHON.removeprefix("lib"))


def require_apt(*packages: str) -> None:
    if not shutil.which("apt-get"):
        raise InstallError(f"there is no apt here; install {', '.join(packages)} yourself")


@cache
def own_apt_options() -> list[str]:
    """Fetch fresh package lists into .venv, and return the options that make apt use them.

    Only root can refresh the system's own lists.
    """
    (UNPACKED / "apt" / "partial").mkdir(parents=True, exist_ok=True)
    folders = [f"-o{name}={UNPACKED / 'apt'}" for name in ("Dir::State::Lists", "Dir::Cache")]
    # Ignore a failure here: one unreachable source causes it, and the package may be in another.
    subprocess.run(["apt-get", "-qq", *folders, "update"])
    return folders


def libpython_package() -> str:
    """Return the name of the package that holds Python's shared library.

    The name ends in t64 on Ubuntu 24.04, but not on Debian 12 or 13, so apt is asked.
    """
    if not shutil.which("apt-cache"):
        return LIBPYTHON
    pattern = f"^{re.escape(LIBPYTHON)}(t64)?$"
    search = ["apt-cache", *own_apt_options(), "search", "--names-only", pattern]
    found = subprocess.run(search, capture_output=True, text=True).stdout.split()
    return found[0] if found else LIBPYTHON


def unpack(package: str) -> Path:
    """Unpack one of the system's packages into .venv, and return its /usr."""
    require_apt(package)
    say(f"{package} is missing; unpacking it into .venv")
    shutil.rmtree(folder := UNPACKED / package, ignore_errors=True)
    folder.mkdir(parents=True)
    run("apt-get", "-qq", *own_apt_options(), "download", package, cwd=folder)
    run("dpkg-deb", "--extract", *folder.glob("*.deb"), folder)
    return folder / "usr"


def install_test_programs() -> None:
    path = os.pathsep.join(each for each in os.get_exec_path() if Path(each) != VENV / "bin")
    missing = [each for each in TEST_PROGRAMS if not shutil.which(each, path=path)]
    if lacks_libpython():
        missing.append(libpython_package())
    if missing:
        require_apt(*missing)
        sudo = ["sudo"] if os.getuid() else []
        install = ["apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing]
        if sudo and not shutil.which("sudo"):
            raise InstallError(f"there is no sudo here; as root, run {shlex.join(install)}")
        say(f"{', '.join(missing)} missing; installing with {' '.join([*sudo, 'apt-get'])}")
        subprocess.run([*sudo, "apt-get", "update", "-qq"])
        run(*sudo, "env", "DEBIAN_FRONTEND=noninteractive", *install)
    # The system's Icarus takes over from an unpacked one.
    for name in ("iverilog", "vvp"):
        (VENV / "bin" / name).unlink(missing_ok=True)


def make_venv() -> None:
    if not venv_runs("-c", ""):
        say("making .venv")
        # `venv.create` would keep a link to a Python that has since been removed.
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
        usr = unpack(libpython_package())
        shutil.copy(next(usr.glob(f"lib/*/{LIBPYTHON}.so.1.0")), VENV / "lib")


def can_simulate(simulator: str) -> bool:
    return venv_runs("-c", f"from mfprpa.sim._cosim import choose_simulator as f; f({simulator!r})")


def add_simulator() -> None:
    """Unpack Icarus into .venv, unless it is installed already.

    The tutorial and the testbenches use Icarus, and so does cosim if there is no compiler.
    """
    if can_simulate("icarus"):
        return
    if not can_simulate("verilator"):
        unpack_icarus()
        say("cosim will use Icarus; with g++ installed, it uses Verilator, which is faster")
        return
    try:
        unpack_icarus()
    except InstallError as error:
        say(f"warning: cosim will work, but not with --simulator icarus: {error.reason}")


def unpack_icarus() -> None:
    usr = unpack("iverilog")
    parts = next(usr.glob("lib/**/ivl/vvp.conf")).parent
    for name, flag in (("iverilog", "-B"), ("vvp", "-M")):
        # Icarus gives this folder to a shell unquoted, so it gets a name that has no spaces.
        program, folder = shlex.quote(str(usr / "bin" / name)), shlex.quote(str(parts))
        command = f"{program} {flag} /dev/fd/9 9<{folder}"
        (VENV / "bin" / name).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
        (VENV / "bin" / name).chmod(0o755)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", action="store_true", help="install what the tests need too")
    tests = parser.parse_args().tests
    if sys.version_info < (3, 11):  # noqa: UP036
        raise InstallError("mfprpa needs Python 3.11 or later; run this with such a Python")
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
