"""Compiles kernels on first use, and caches them on disk under names that cannot go stale."""

import hashlib
import inspect
import math
import os
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core import config
from numba.core.codegen import get_host_cpu_features
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime.nrt import rtsys
from numpy.typing import DTypeLike

from .._support import InputError, Json, cache_folder

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES  # pyright: ignore[reportAttributeAccessIssue]

if "+avx512bw" in _FEATURES:
    VECTOR_BYTES = 64
elif "+avx2" in _FEATURES:
    VECTOR_BYTES = 32
else:
    VECTOR_BYTES = 16

_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\w*)", re.MULTILINE)

_LAYOUT_FLAGS = 0x503  # NumPy's flags for C order, Fortran order, aligned and writeable.

Compiled = Callable[..., Any]
_compiling = threading.Lock()


class Kernel:
    """Decorates a function for Numba to compile, once for each set of argument types.

    The compiled function releases the GIL.

    Numba's own cache has two flaws. It notices changes only to the function's own file, and two
    processes that add different signatures to one cache index at the same moment can swap their
    code. So each variant is cached under a name of its own, which holds a hash of the argument
    types, the CPU and every source file that the function's module imports.
    """

    def __init__(self, function: Compiled) -> None:
        self._function: Any = function
        self._variants: dict[object, Compiled] = {}

    def __call__(self, *arguments: object) -> Any:
        key = _type_key(arguments)
        if key not in self._variants:
            with _compiling:
                if key not in self._variants:
                    self._variants[key] = self._compile(tuple(map(numba.typeof, arguments)))
        return self._variants[key](*arguments)

    def _compile(self, signature: Any) -> Compiled:
        original = self._function
        sources = _source_digest(Path(inspect.getfile(original)))
        identity = repr((sources, signature, config.CPU_NAME, _FEATURES))  # pyright: ignore[reportAttributeAccessIssue]
        variant = FunctionType(original.__code__, original.__globals__)
        variant.__qualname__ += "_" + hashlib.sha256(identity.encode()).hexdigest()[:16]
        options: Json = {"nogil": True, "error_model": "numpy", "_nrt": False}
        if config.DISABLE_JIT:  # pyright: ignore[reportAttributeAccessIssue]
            raise InputError("the fast decoders need Numba's compiler; unset NUMBA_DISABLE_JIT")
        try:
            dispatcher = numba.njit(**options)(variant)
            _enable_caching(dispatcher)
            return _from_cache(dispatcher, signature) or dispatcher.compile(signature)
        except (RuntimeError, OSError):
            # No cache folder can be written, or the disk is full, so compile without a cache.
            return numba.njit(**options)(variant).compile(signature)


def _enable_caching(dispatcher: Any) -> None:
    """Turn on caching in the folder that the user set for Numba, or else in mfprpa's cache.

    By default Numba caches beside the source, in site-packages, where the files would outlive an
    uninstall. Numba reads its folder setting only in `enable_caching`, so the setting is changed
    just for that call, and the user's own Numba functions are unaffected.
    """
    settings: Any = config
    users_folder = settings.CACHE_DIR
    settings.CACHE_DIR = _first_writable(users_folder, str(cache_folder() / "kernels"))
    try:
        dispatcher.enable_caching()
    finally:
        settings.CACHE_DIR = users_folder


def _first_writable(*folders: str) -> str:
    for folder in filter(None, folders):
        with suppress(OSError):
            os.makedirs(folder, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    raise PermissionError("no cache folder can be written")


def _type_key(value: object) -> object:
    """Return a key that tells apart the same types as `numba.typeof`, but far more quickly."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num & _LAYOUT_FLAGS
    if isinstance(value, tuple):
        return type(value), *map(_type_key, value)
    return (int, value < 2**63) if type(value) is int else type(value)


def _from_cache(dispatcher: Any, signature: tuple[object, ...]) -> Compiled | None:
    """Load compiled code from the cache without starting the compiler, or return None.

    Starting the compiler takes over half the time of a short run. Numba has no public call that
    skips it, so this uses a private one. If that call changes, `compile` still reads the cache.
    """
    try:
        with global_compiler_lock:
            rtsys.initialize(dispatcher.targetctx)
            result = dispatcher._cache._load_overload(signature, dispatcher.targetctx)
        return None if result is None else result.entry_point
    except (AttributeError, TypeError):
        return None
    except Exception:
        # Unpickling a damaged cache file can raise anything. Empty the cache's index, so that the
        # kernel is compiled and saved again.
        dispatcher._cache.flush()
        return None


@cache
def _source_digest(start: Path) -> str:
    """Return a hash of a source file and of every file that it reaches by relative imports."""
    digest, files = hashlib.sha256(), [start]
    for path in files:
        text = path.read_text(encoding="utf-8")
        digest.update(text.encode())
        for dots, module, name in _RELATIVE_IMPORT.findall(text):
            target = path.parents[len(dots) - 1].joinpath(*(module or name).split("."))
            for each in (target.with_suffix(".py"), target / "__init__.py"):
                if each not in files and each.is_file():
                    files.append(each)
    return digest.hexdigest()


def aligned(shape: tuple[int, ...], dtype: DTypeLike, *, zeroed: bool = True) -> np.ndarray:
    """Allocate an array that starts on a cache line, so that no vector straddles two lines.

    Args:
        shape: The array's shape. It is stored in C order.
        dtype: The type of its elements.
        zeroed: Whether to fill it with zeros. Otherwise its contents are arbitrary.
    """
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = (np.zeros if zeroed else np.empty)(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(shape)


def lanes_of(dtype: DTypeLike) -> int:
    """Return how many values of `dtype` fill a vector register: for LLRs, the frames in a tile."""
    return VECTOR_BYTES // np.dtype(dtype).itemsize
