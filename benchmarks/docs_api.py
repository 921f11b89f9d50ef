"""The API page, from the docstrings of the public names."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass

import mfprpa.hdl
import mfprpa.model
import mfprpa.sim


def api() -> str:
    sections = [
        f"## {package.__name__}\n\n"
        + "".join(_entry(name, getattr(package, name)) for name in package.__all__)
        for package in (mfprpa.model, mfprpa.hdl, mfprpa.sim)
    ]
    return "\n".join(sections)


def _entry(name: str, value: object) -> str:
    if name == "Trace":
        return "- **`Trace`** The dictionary that `decode_reference` fills.\n"
    summary = " ".join((inspect.getdoc(value) or "").split("\n\n")[0].split())
    if not inspect.isclass(value):
        return f"- **`{name}`**`({', '.join(_parameters(value))})` {summary}\n"
    members = (
        _members(value)
        if name != "Design"
        else [each for each in _members(value) if each in vars(value)]
    )
    unnamed = [each for each in members if not re.search(rf"`{each}\b", summary)]
    return f"- **`{name}`** {summary}" + f" Members: `{' '.join(unnamed)}`." * bool(unnamed) + "\n"


def _parameters(function: object) -> Iterator[str]:
    starred = False
    for name, each in inspect.signature(function).parameters.items():  # pyright: ignore[reportArgumentType]
        if each.kind == each.KEYWORD_ONLY and not starred:
            starred = True
            yield "*"
        yield f"**{name}" if each.kind == each.VAR_KEYWORD else name


def _members(kind: type) -> list[str]:
    names = [each.name for each in fields(kind)] if is_dataclass(kind) else []
    return [
        name for name in dict.fromkeys([*names, *vars(kind)]) if not re.match("_|elaborate", name)
    ]
