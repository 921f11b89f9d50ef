"""Reads small text files in any usual encoding, and writes files completely or not at all."""

import codecs
import errno
import os
import secrets
import tempfile
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import BinaryIO

from ._errors import InputError, NewerFormatError
from ._values import integer

# Byte-order marks. UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# The characters that word processors and web pages put in place of ASCII, and invisible marks.
_LOOK_ALIKES = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-")
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\x1a\u200b\u200e\u200f\u2060\ufeff", "")
    | {"\u221e": "inf"}
)


def plain_characters(text: str) -> str:
    """Replace typographic signs, quotes and spaces, and full-width forms, with plain ASCII."""
    # Full NFKC would also turn a superscript into a digit, and so change a number.
    return "".join(
        unicodedata.normalize("NFKC", character)
        if unicodedata.decomposition(character).startswith(("<wide>", "<noBreak>"))
        else character
        for character in text.translate(_LOOK_ALIKES)
    )


def detect_encoding(start: bytes) -> str:
    """Return the name of the codec for a text file that begins with these bytes."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a byte-order mark, UTF-16 shows by a zero in every other byte of ASCII text.
    sample = start[:256]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) // 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"


def read_text(path: str | os.PathLike[str], *, limit: int) -> str:
    """Return a file's text, with LF line ends. Refuse a file of more than `limit` bytes."""
    return decode_text(read_bytes(path, limit=limit))


def read_bytes(path: str | os.PathLike[str], *, limit: int) -> bytes:
    """Return a file's bytes. Refuse a file of more than `limit` bytes."""
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit:,} bytes; check the path")
    return data


def decode_text(data: bytes) -> str:
    """Return the text that `data` holds in any usual encoding, with LF line ends."""
    try:
        text = data.decode(detect_encoding(data))
    except UnicodeError:
        # Options and numbers are ASCII, so guessing the wrong legacy code page can spoil only
        # comments and labels.
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write or replace a file atomically, making its folder if need be. Text is saved as UTF-8."""
    with replacing(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a temporary file for writing, which replaces `path` only if the `with` body succeeds."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A device or a pipe must be written to, never replaced.
            with open(path, "wb") as file:
                yield file
            return
        target = Path(path).resolve()
        _make_with_parents(target.parent)
        draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
        try:
            with draft.open("wb") as file:
                yield file
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def check_version(path: object, version: object, newest: int) -> None:
    """Refuse the file at `path` if its format `version` is invalid or later than `newest`."""
    if integer("version", version, 1, 10**6) > newest:
        raise NewerFormatError(
            f"{path} has format version {version}, and this mfprpa reads up to {newest}; "
            "upgrade mfprpa"
        )


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse, before any work, a path at which no file could be written."""
    if os.path.isdir(path):
        raise InputError(f"cannot write {path}: it is a folder; give a file name")
    folder = next(each for each in Path(path).absolute().parents if os.path.lexists(each))
    if not folder.is_dir():
        raise InputError(f"cannot write {path}: {folder} is not a folder")
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")


def locked(
    path: str | os.PathLike[str], seconds: float, busy: str
) -> AbstractContextManager[object]:
    """Lock a file against other runs of mfprpa, by a lock file beside it.

    Args:
        path: The file to lock. It need not exist.
        seconds: How long to wait for another run to release the lock.
        busy: The message of the `InputError` that is raised if the wait runs out.

    Returns:
        A context manager that releases the lock, which is already held, on exit.
    """
    from filelock import FileLock, Timeout

    target = Path(path).resolve()
    try:
        _make_with_parents(target.parent)
        return FileLock(target.with_name(f".{target.name}.lock"), timeout=seconds).acquire()
    except Timeout:
        raise InputError(busy) from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def write_files(folder: Path, files: Mapping[str, str]) -> None:
    """Write `files`, a text for each name, into `folder`.

    No file is replaced until all have been written. Other files in the folder stay.
    """
    try:
        _make_with_parents(folder)
        with tempfile.TemporaryDirectory(prefix=".mfprpa-", dir=folder) as drafts:
            for name, text in files.items():
                Path(drafts, name).write_bytes(text.encode())
            for name in files:
                Path(drafts, name).replace(folder / name)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None


def make_folder(folder: str | os.PathLike[str]) -> None:
    """Make `folder` and its parents if they are missing, or raise `InputError`."""
    try:
        _make_with_parents(Path(folder))
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None


def _make_with_parents(folder: Path) -> None:
    """Make `folder` and its parents. If a file is in the way, the `OSError` names that file."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        # The system's own words, "File exists", would seem to be about the file to be written.
        in_the_way = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
        raise NotADirectoryError(errno.ENOTDIR, f"{in_the_way} is not a folder") from None
