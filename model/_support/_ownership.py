"""Which files may be replaced: only empty ones, and those that some release of mfprpa wrote."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ._errors import InputError
from ._files import check_writable
from ._machine import cache_folder

_SAMPLE_BYTES = 1 << 22


def check_replaceable(
    path: str | os.PathLike[str], recognise: Callable[[bytes], object] | None = None, *, force: bool
) -> None:
    """Refuse, before any work, a path that cannot be written or that holds a user's own file.

    `recognise` tells one of ours from its first megabytes. Where the contents cannot tell, the
    writer calls `remember`.
    """
    check_writable(path)
    if force or not os.path.isfile(path) or not os.path.getsize(path):
        return
    with suppress(OSError, ValueError), open(path, "rb") as file:
        if (recognise and recognise(file.read(_SAMPLE_BYTES))) or _is_remembered(path):
            return
    raise InputError(
        f"{path} exists, and mfprpa did not write it; choose another name, or give --force"
    )


def remember(path: str | os.PathLike[str]) -> None:
    """Note that mfprpa wrote the file as it now is."""
    with suppress(OSError):
        if os.path.isfile(path):
            _note(path).write_text(_digest(path))


def _is_remembered(path: str | os.PathLike[str]) -> bool:
    return _note(path).read_text() == _digest(path)


def _note(path: str | os.PathLike[str]) -> Path:
    (folder := cache_folder() / "written").mkdir(exist_ok=True)
    return folder / hashlib.sha256(os.fsencode(Path(path).resolve())).hexdigest()[:32]


def _digest(path: str | os.PathLike[str]) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
