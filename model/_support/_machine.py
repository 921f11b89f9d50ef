"""What the machine offers."""

import atexit
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def cache_folder() -> Path:
    """A folder for what is worth keeping: in the user's cache, or else a temporary one."""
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
    """The environment for a child process: it has a cache, and imports nothing from its folder."""
    variables = os.environ | {"PYTHONSAFEPATH": "1"}
    if (cache := cache_folder()).name != "mfprpa":
        variables |= {"XDG_CACHE_HOME": str(cache), "HOME": str(cache)}
    if "PYTHONPATH" in variables:
        variables["PYTHONPATH"] = os.pathsep.join(_fixed(variables["PYTHONPATH"].split(os.pathsep)))
    return variables


def import_path() -> list[str]:
    """`sys.path` for a child, without the working folder and that of the running script."""
    script = os.path.dirname(os.path.abspath(sys.argv[0])) if sys.argv else ""
    return [each for each in _fixed(sys.path) if each not in (os.getcwd(), script)]


def _fixed(entries: list[str]) -> list[str]:
    # An empty or relative entry would mean the child's working folder.
    return [os.path.abspath(each) for each in entries if each]


def memory_limit_hint() -> str | None:
    """What to do if the address space is limited. The packaged tools each reserve 8 GB or more."""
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
