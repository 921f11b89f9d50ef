"""Presets: tuned design files that are installed with the package."""

from pathlib import Path
from typing import Any

from .._support._values import choice
from ._file import read_options

_FOLDER = Path(__file__).parent / "data" / "presets"


def preset_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def preset_path(name: str) -> Path:
    return _FOLDER / f"{choice('preset', name, preset_names())}.toml"


def preset_options(name: str) -> dict[str, Any]:
    """The preset's options, as `Design.from_options` takes them."""
    return read_options(preset_path(name))
