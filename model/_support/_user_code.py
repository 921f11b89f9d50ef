"""Calls a user's own code, such as a decoder or a channel, which is named as MODULE:FACTORY."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from ._errors import InputError, MfprpaError, shown


def call_factory(what: str, spec: str, folder: str, *arguments: object) -> object:
    """Import a user's module, call its factory function, and return the result.

    Args:
        what: What the factory makes, such as `decoder`, for error messages.
        spec: The text `MODULE:FACTORY`.
        folder: Where to look for the module if it is not installed.
        *arguments: The factory's arguments.

    Raises:
        InputError: If `spec` is malformed, or the import or the factory fails.
    """
    module, _, factory = spec.partition(":")
    if not all(part.isidentifier() for part in (*module.split("."), factory)):
        raise InputError(
            f"cannot read the {what} {shown(spec)}; write MODULE:FACTORY, such as mine:make "
            "for the function make in mine.py in this folder"
        )
    # The folder goes last in the path, so that a stray file there cannot shadow a library.
    if folder not in sys.path:
        sys.path.append(folder)
    with blaming(f"the {what} {spec}"):
        return getattr(import_module(module.removesuffix(".py")), factory)(*arguments)


@contextmanager
def blaming(subject: str) -> Iterator[None]:
    """Turn an exception from the user's code into a one-line `InputError` with its file and line.

    The message begins with `subject`, such as "the decoder mine:make".
    """
    try:
        yield
    except MfprpaError:
        raise
    except Exception as error:
        # The traceback's first entry is this function, and its second is the `with` statement.
        _, caller, *deeper = traceback.extract_tb(error.__traceback__)
        place = deeper[-1] if deeper else caller
        ours = place.filename == caller.filename or place.filename.startswith("<frozen")
        where = "" if ours else f" at {place.filename}:{place.lineno}"
        raise InputError(f"{subject} failed{where}: {type(error).__name__}: {error}") from error
