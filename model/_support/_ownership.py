"""Which files may be replaced: only empty ones, and those that some release of mfprpa wrote."""

import hashlib
import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ._errors import InputError
from ._files import check_writable
from ._machine import cache_folder

_SAMPLE_BYTES = 1 << 22

Recogniser = Callable[[bytes], object]


def check_replaceable(
    path: str | os.PathLike[str], recognise: Recogniser | None = None, *, force: bool
) -> None:
    """Refuse, before any work, a path that cannot be written or that holds a user's own file.

    `recognise` tells one of ours from its first megabytes. Where the contents cannot tell, the
    writer calls `remember`.
    """
    check_writable(path)
    if force or not os.path.isfile(path) or not os.path.getsize(path) or _is_ours(path, recognise):
        return
    raise _users_own(path)


def check_folder(
    folder: str | os.PathLike[str] | None,
    signed: Mapping[str, Recogniser],
    others: Iterable[str],
    *,
    force: bool,
) -> None:
    """The same for a tool's working folder. `others` are ours if a `signed` file is there too."""
    if folder is None or force or not os.path.isdir(folder):
        return
    for name, recognise in signed.items():
        check_replaceable(Path(folder, name), recognise, force=False)
    if not any(_is_ours(Path(folder, name), recognise) for name, recognise in signed.items()):
        for path in (Path(folder, name) for name in others):
            if any(path.iterdir()) if path.is_dir() else path.exists() and path.stat().st_size:
                raise _users_own(path)


def starting_with(pattern: str) -> Recogniser:
    return re.compile(pattern.encode()).match


def _is_ours(path: str | os.PathLike[str], recognise: Recogniser | None) -> bool:
    with suppress(OSError, ValueError), open(path, "rb") as file:
        return bool(recognise and recognise(file.read(_SAMPLE_BYTES))) or _is_remembered(path)
    return False


def _users_own(path: str | os.PathLike[str]) -> InputError:
    return InputError(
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
