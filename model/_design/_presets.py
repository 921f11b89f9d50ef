"""Presets: tuned design files that are installed with the package."""

from pathlib import Path

from .._masks import STANDARDS, refuse_hqc_level
from .._support import InputError, Json, choice
from ._file import read_stored

_FOLDER = Path(__file__).parent / "data" / "presets"


def preset_names() -> list[str]:
    """Return the names that `Design.preset` and `--preset` take, in alphabetical order.

    Example:
        >>> "rm7-2" in preset_names()
        True
    """
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def preset_path(name: str) -> Path:
    """Return the design file of the preset `name`, or raise `InputError` if there is none."""
    try:
        return _FOLDER / f"{choice('preset', name, preset_names())}.toml"
    except InputError:
        refuse_hqc_level("preset", str(name))
        if name in STANDARDS:
            raise InputError(f"{name} is a code with no preset; give --code {name}") from None
        raise


def preset_options(name: str) -> Json:
    """Return the options of the preset `name`, as `Design.from_options` takes them."""
    return read_stored(preset_path(name))[0]
