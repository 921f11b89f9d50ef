"""The errors that users are meant to read. Each message names the cause and the fix."""

import sys
import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class MfprpaError(Exception):
    """The base class of every error that this package raises on purpose.

    Example:
        >>> try:
        ...     Design(bits=9)
        ... except MfprpaError as error:
        ...     print(type(error).__name__, error)
        InputError bits must be a whole number from 2 to 8, not 9
    """


class InputError(MfprpaError, ValueError):
    """An option, a file or the machine's set-up cannot be used. The command exits with 2."""


class NewerFormatError(InputError):
    """A file has a newer format version than this release can read."""


class CheckError(MfprpaError):
    """A check ran and failed: words differ, say, or a core does not fit.

    The command exits with 1.
    """


class ToolError(CheckError):
    """An external program crashed, so the check gave no verdict. The command exits with 2."""


class InputWarning(UserWarning):
    """The input is usable, but probably not what was meant.

    The message names the likely cause and the fix.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     word = decode(Design(m=3, r=1), [0, 1, 1, 0, 0, 1, 1, 0])
        >>> caught[0].category is InputWarning, "hard bits" in str(caught[0].message)
        (True, True)
    """


def warn(message: str) -> None:
    """Issue an `InputWarning`, attributed to the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("mfprpa."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def unknown(what: str, name: object, valid: Iterable[str]) -> InputError:
    """Return the error for a name that is not in a fixed list.

    Args:
        what: The noun for the message, such as `preset`.
        name: The name that the user gave.
        valid: The valid names. The message suggests the nearest, or lists all if none is near.
    """
    names = list(valid)
    nearest = get_close_matches(str(name).lower()[:80], names, n=1)
    fix = f"did you mean {nearest[0]!r}?" if nearest else f"use one of: {', '.join(names)}"
    return InputError(f"unknown {what} {shown(name)}; {fix}")


def shown(value: object) -> str:
    """Return a user's value for a message: quoted, and cut so that the message stays short."""
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number of more than 30 digits"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
