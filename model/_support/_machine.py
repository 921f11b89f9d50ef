"""The machine's cores, cache folder, disk and memory, and the set-up of child processes."""

import atexit
import errno
import os
import shlex
import shutil
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from ._errors import InputError

_LEAST_FREE_BYTES = 2**20


def usable_cores() -> int:
    """Return the number of CPU cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def cache_folder() -> Path:
    """Return mfprpa's folder in the user's cache, or a temporary one if that is not writable."""
    with suppress(OSError, RuntimeError):
        base = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        (folder := base.resolve() / "mfprpa").mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    return _temporary_cache()


@cache
def _temporary_cache() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="mfprpa-cache-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def child_environment() -> dict[str, str]:
    """Return the environment variables for a child process.

    They give the child a writable cache, and keep Python from importing modules that happen to lie
    in the child's working folder.
    """
    variables = os.environ | {"PYTHONSAFEPATH": "1"}
    cache = cache_folder()
    is_temporary = cache.name != "mfprpa"
    if is_temporary:
        variables |= {"XDG_CACHE_HOME": str(cache), "HOME": str(cache)}
    if "PYTHONPATH" in variables:
        variables["PYTHONPATH"] = os.pathsep.join(
            _absolute(variables["PYTHONPATH"].split(os.pathsep))
        )
    return variables


def import_path() -> list[str]:
    """Return `sys.path` for a child, without the working folder and the running script's folder."""
    script = os.path.dirname(os.path.abspath(sys.argv[0])) if sys.argv else ""
    return [each for each in _absolute(sys.path) if each not in (os.getcwd(), script)]


def _absolute(entries: list[str]) -> list[str]:
    """Make path entries absolute and drop empty ones, so none means a child's working folder."""
    return [os.path.abspath(each) for each in entries if each]


def pip_install(requirement: str) -> str:
    """Return the shell command that installs into this Python's environment, active or not."""
    return shlex.join([sys.executable, "-m", "pip", "install", requirement])


def check_disk_space(*folders: Path) -> None:
    """Raise an `InputError` if a disk is full. Call this after an external tool has failed.

    The disks checked are those of `folders`, of the cache and of the temporary files. A tool cannot
    be relied on to report a full disk itself, since its log may be on that disk.
    """
    for folder in (*folders, cache_folder(), tempfile.gettempdir()):
        try:
            with tempfile.TemporaryFile(dir=folder) as trial:
                trial.write(bytes(_LEAST_FREE_BYTES))
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise InputError(f"cannot write to {folder}: {error.strerror}") from None


def memory_limit_hint() -> str | None:
    """Return advice for the user if the address space is limited, and otherwise None.

    The WebAssembly builds of the tools each reserve 8 GB of address space or more.
    """
    try:
        import resource
    except ImportError:
        return None
    if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) == resource.RLIM_INFINITY:
        return None
    return (
        f"virtual memory is limited to {limit >> 10:,} kB, and WebAssembly tools reserve far more "
        "than they use; lift the limit with ulimit -v unlimited"
    )
