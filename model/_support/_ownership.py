"""Keeps commands from overwriting a user's own files.

Without `--force`, a file may be replaced only if it is empty or if some release of mfprpa wrote
it. Most of mfprpa's files can be recognised by their contents. For the others, the writer calls
`remember`, which keeps a hash of the file in the cache folder.
"""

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
"""Takes the first megabytes of a file, and returns a true value if mfprpa wrote the file."""


def check_replaceable(
    path: str | os.PathLike[str], recognise: Recogniser | None = None, *, force: bool
) -> None:
    """Refuse, before any work, a path that cannot be written or that holds a user's own file.

    Args:
        path: The file that is about to be written.
        recognise: Tells mfprpa's files by their contents. A file that `remember` noted passes too.
        force: Whether to allow replacing a user's file.

    Raises:
        InputError: If the file may not or cannot be written.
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
    """Refuse a tool's working folder if the tool would overwrite a user's own files there.

    Args:
        folder: The working folder. None, or a folder that does not exist yet, always passes.
        signed: The files that can be recognised by their contents, with a recogniser for each name.
        others: The names of the other files and folders that the tool writes. They count as
            mfprpa's if one of the `signed` files is there too.
        force: Whether to allow replacing a user's files.

    Raises:
        InputError: If a user's file is in the way.
    """
    if folder is None or force or not os.path.isdir(folder):
        return
    for name, recognise in signed.items():
        check_replaceable(Path(folder, name), recognise, force=False)
    if not any(_is_ours(Path(folder, name), recognise) for name, recognise in signed.items()):
        for path in (Path(folder, name) for name in others):
            if _has_contents(path):
                raise _users_own(path)


def _has_contents(path: Path) -> bool:
    if path.is_dir():
        return any(path.iterdir())
    return path.exists() and path.stat().st_size > 0


def starting_with(pattern: str) -> Recogniser:
    """Return a recogniser for files whose start matches the regular expression `pattern`."""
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
    """Note that mfprpa wrote this file, so that it may be replaced as long as it is unchanged."""
    with suppress(OSError):
        if os.path.isfile(path):
            _note(path).write_text(_digest(path))


def _is_remembered(path: str | os.PathLike[str]) -> bool:
    return _note(path).read_text() == _digest(path)


def _note(path: str | os.PathLike[str]) -> Path:
    """Return the file in the cache that holds the remembered hash of `path`."""
    (folder := cache_folder() / "written").mkdir(exist_ok=True)
    return folder / hashlib.sha256(os.fsencode(Path(path).resolve())).hexdigest()[:32]


def _digest(path: str | os.PathLike[str]) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
