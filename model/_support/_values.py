"""Converts option values, which may be Python objects or typed text, and checks them.

Each converter takes the option's `name`, for the `InputError` that it raises on a bad value.
"""

import math
import numbers
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ._errors import InputError, shown, unknown

# Bounded digits: Fraction("1e999999999") would otherwise run for minutes.
_FRACTION = re.compile(r"[+-]?(\d{1,20}\s*/\s*\d{1,20}|\d{0,20}\.?\d{0,24}([eE][+-]?\d{1,2})?)")


def _plain(value: object) -> object:
    """Convert a NumPy scalar or a Decimal to a Python number, and leave other values as they are.

    A float32 becomes the decimal that it prints as, so that 0.1 stays 0.1.
    """
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.floating | Decimal):
        return float(str(value))
    return value.item() if isinstance(value, np.generic) else value


def integer(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as a whole number, which must be from `low` to `high` inclusive."""
    if isinstance(value, str) and re.fullmatch(r"\s*[+-]?\d{1,30}\s*", value):
        value = int(value)
    value = _plain(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        if low <= int(value) <= high:
            return int(value)
    raise InputError(f"{name} must be a whole number from {low} to {high}, not {shown(value)}")


def fraction(name: str, value: object) -> Fraction:
    """Return `value` as an exact fraction. A float becomes the nearest simple one, such as 2/3."""
    value = _plain(value)
    if isinstance(value, float) and math.isfinite(value):
        return Fraction(value).limit_denominator(10**9)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, str) and _FRACTION.fullmatch(value.strip()):
        try:
            return Fraction("".join(value.split()))
        except (ValueError, ZeroDivisionError):
            pass
    raise InputError(f"{name} must be a number such as 0.75 or 3/4, not {shown(value)}")


def real(name: str, value: object, low: float, high: float) -> float:
    """Return `value` as a float, which must be from `low` to `high` inclusive."""
    value = _plain(value)
    number = value if isinstance(value, float) else fraction(name, value)
    if not low <= number <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {shown(value)}")
    return float(number)


def boolean(name: str, value: object) -> bool:
    """Return `value` as a bool. It must be a bool already, or the text `true` or `false`."""
    if isinstance(value, str):
        value = {"true": True, "false": False}.get(value.strip().lower(), value)
    value = _plain(value)
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {shown(value)}")
    return value


def choice(name: str, value: object, valid: Sequence[str]) -> str:
    """Return the one of `valid` that `value` names, ignoring case and reading `_` as `-`."""
    text = str(value).strip().lower().replace("_", "-")
    if text not in valid:
        raise unknown(name, value, valid)
    return text


def split_list(text: str) -> list[str]:
    """Split text such as `4, 8` or `4; 8` into its items, without the spaces around them."""
    return [item.strip() for item in re.split("[,;]", text)]


Json = dict[str, Any]
"""A dict of plain values by name, as in JSON and TOML, or a design's options as keywords."""
