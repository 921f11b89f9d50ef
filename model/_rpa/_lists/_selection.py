"""The values of the option `select`: the name of a selection, or a user's lists in any form.

Lists may come as a path, as typed text or as Python sequences. A design stores them as one string
without spaces, so that it never needs the file again.
"""

import hashlib
import os
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ..._common import Code
from ..._support import InputError, decode_text, read_bytes, unknown
from .._schedule import SELECTIONS
from ._reading import ListsText
from ._sequences import from_sequences, is_projection, is_sequence
from ._structure import Lists, check_lists
from ._writing import stored_text

_MAX_FILE_BYTES = 8 << 20
# Text made only of digits and the lists' punctuation is taken as lists, not as a file name.
_TYPED_LISTS = re.compile(r"(?=\D*\d)[-\d\s,;:/()\[\]]+")


@dataclass(frozen=True)
class ListsFile:
    """Lists that were read from a file. The file may be a pipe, so it is read only once.

    Attributes:
        path: The file's path, as the user gave it.
        lists: The file's lists, not yet checked against a code.
    """

    path: str
    lists: Lists

    @classmethod
    def read(cls, path: str) -> "ListsFile":
        """Read the file. A missing one without a suffix is reported as a misspelt selection."""
        name = os.path.basename(path)
        if not os.path.exists(path) and "." not in name:
            raise InputError(
                f"{unknown('select', name, SELECTIONS)} (there is no file {path} either)"
            )
        text = decode_text(read_bytes(path, limit=_MAX_FILE_BYTES))
        if re.search("[\0-\x08]", text):
            fix = "save the lists as text or CSV, with an iteration on each line"
            raise InputError(f"{path} is not text; {fix}")
        return cls(path, ListsText(path, f"{text}\n").lists())

    @property
    def name(self) -> str:
        """The name of these lists in labels, such as `lists-1a2b3c4d`."""
        return selection_name(stored_text(self.lists))

    def __str__(self) -> str:
        return self.path


def is_named(value: object) -> bool:
    """Return whether `value` is one of `SELECTIONS`, as opposed to a user's lists."""
    return isinstance(value, str) and value.strip().lower() in SELECTIONS


def names_lists_file(value: str) -> bool:
    """Return whether `value` is a path: neither a selection's name nor typed lists."""
    return not (is_named(value) or "\n" in value or _TYPED_LISTS.fullmatch(value))


def _with_file_read(value: object) -> object:
    """Return a `ListsFile` if `value` is a path, and otherwise `value` itself."""
    if isinstance(value, os.PathLike) or (isinstance(value, str) and names_lists_file(value)):
        return ListsFile.read(os.fspath(value))
    return value


def checked_selection(value: object, code: Code) -> str:
    """Check a value of `select` against `code`, and return the text that a design stores.

    That text is the selection's name, or the lists as one string without spaces (see
    `stored_text`).
    """
    if is_named(value):
        return str(value).strip().lower()
    value = _with_file_read(value)
    if isinstance(value, str):
        return _checked_text(value, code)
    lists = value.lists if isinstance(value, ListsFile) else from_sequences(value, "select")
    check_lists(lists, code)
    return stored_text(lists)


# Cached, because workers and searches make many designs from the same text.
@lru_cache(maxsize=32)
def _checked_text(text: str, code: Code) -> str:
    lists = own_lists(text)
    check_lists(lists, code)
    return stored_text(lists)


@lru_cache(maxsize=32)
def own_lists(text: str) -> Lists:
    """Parse lists that a user typed or that a design stores."""
    return ListsText("select", text).lists()


def selection_name(select: str) -> str:
    """Return the label of a checked selection: its name, or for lists a hash of their text."""
    if is_named(select):
        return select
    return f"lists-{hashlib.sha256(select.encode()).hexdigest()[:8]}"


def options_set_by(value: object) -> tuple[str, ...]:
    """Return the options that this value of `select` determines: lists fix the whole plan."""
    return () if is_named(value) else ("plan", "prune", "iterations")


def several_selections(value: Any) -> list[object]:
    """Split what a sweep was given for `select` into single selections, and read their files."""
    if isinstance(value, str) and names_lists_file(value) and not os.path.exists(value):
        items = [item.strip() for item in value.split(",")]
        if "" in items:
            raise InputError(f"the list {value!r} for --select has an empty item")
        if len(items) > 1 and not all(is_named(each) or names_lists_file(each) for each in items):
            raise InputError("give lists that are typed out in a --select of their own")
        return [_with_file_read(item) for item in dict.fromkeys(items)]
    if is_sequence(value) and not _is_one_selection(value):
        return [each for item in value for each in several_selections(item)]
    return [_with_file_read(value)]


def _is_one_selection(value: Any) -> bool:
    """Return whether a sequence is one selection's lists, as opposed to several selections."""
    if not len(value):
        return True
    first = value[0]
    if not is_sequence(first):
        return isinstance(first, int)
    return not len(first) or is_projection(first[0])
