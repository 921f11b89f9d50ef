"""Design files: TOML with a format version and the same options as the command line.

People type these files and paste them from documents, so the reader also accepts values without
quotes, typographic quotes and dashes, and Markdown fences. A core's JSON manifest serves as well.
"""

import json
import os
import re
import tomllib
from collections.abc import Mapping

import tomli_w

from .._support import InputError, Json, check_version, plain_characters, read_text, shown

FORMAT_VERSION = 1
# The limit leaves room for a design that holds the longest lists of directions.
MAX_FILE_BYTES = 8 << 20

# This matches a line whose value is typed as on the command line, without TOML's quotes.
_UNQUOTED = re.compile(r"(\s*[\w-]+\s*=\s*)([\w.+-][\w.,:/+\- ]*)(#.*)?", re.ASCII)
# This matches the text in straight or typographic quotes at the start of a value.
_QUOTED = re.compile(
    r"""\s*(?:"([^"]*)|'([^']*)|[\u201c-\u201e]([^\u201c\u201d"]*)|[\u2018\u2019]([^\u2019']*))"""
)


def read_stored(path: str | os.PathLike[str]) -> tuple[Json, Json]:
    """Read a design file or a manifest. The options are not checked yet.

    Returns:
        The options by name, and the whole manifest. For a design file the manifest is empty.

    Raises:
        InputError: If the file cannot be read, holds no options, or is from a newer version.
    """
    text = "\n".join(map(_plain_line, read_text(path, limit=MAX_FILE_BYTES).split("\n")))
    is_json = text.lstrip().startswith("{") or re.search(r'^[ \t]*"\w+"\s*:', text, re.M)
    manifest = _manifest(path, text) if is_json else {}
    table = manifest["design"] if is_json else _from_toml(path, text)
    options: Json = {}
    for key, value in table.items():
        name = re.sub(r"[- ]", "_", key.strip().lower())
        if name in options:
            raise InputError(f"{path} gives {shown(name)} twice; keep one")
        if isinstance(value, dict):
            raise InputError(f"{path} has a table {shown(key)}; write its options at the top level")
        options[name] = value
    check_version(path, options.pop("version", FORMAT_VERSION), FORMAT_VERSION)
    if not table:
        raise InputError(f"{path} holds no options; write lines such as m = 7 and r = 2")
    return options, manifest


def _plain_line(line: str) -> str:
    """Return `line` with typographic characters replaced by the ASCII ones that they resemble.

    The quoted value of `code` or `select` stays as it is, since it may be the name of a file.
    """
    if line.isascii() and "\x1a" not in line:
        return line
    key = line.partition("=")[0]
    quoted = _QUOTED.match(line, len(key) + 1)
    if not quoted or plain_characters(key).strip(" \t\"'").lower() not in ("code", "select"):
        return plain_characters(line)
    start, end = quoted.span(quoted.lastindex or 0)
    return plain_characters(line[:start]) + line[start:end] + plain_characters(line[end:])


def _from_toml(path: str | os.PathLike[str], text: str) -> Json:
    """Parse `text` as TOML or, failing that, as TOML whose values lack their quotes."""
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads("\n".join(map(_as_toml, text.split("\n"))))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}; write lines such as m = 7 and plan = "85,22,6"'
        ) from None


def _as_toml(line: str) -> str:
    """Return `line` with its value quoted, or nothing for a Markdown fence.

    Quoting a number changes nothing, since every option takes its value as text too.
    """
    if line.lstrip().startswith("```"):
        return ""
    typed = _UNQUOTED.fullmatch(line.replace("\t", " "))
    return f'{typed[1]}"{typed[2].strip()}"' if typed else line


def _manifest(path: str | os.PathLike[str], text: str) -> Json:
    """Parse `text` as the JSON manifest of a generated core."""
    try:
        manifest = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid JSON: {error}; restore the manifest, or generate it again"
        ) from None
    if not isinstance(manifest, dict) or not isinstance(manifest.get("design"), dict):
        raise InputError(f"{path} has no design; give a TOML design file or a core's manifest")
    check_version(path, manifest.get("version", FORMAT_VERSION), FORMAT_VERSION)
    return manifest


def options_text(options: Mapping[str, object]) -> str:
    """Return the text of a design file that holds these `options`."""
    return tomli_w.dumps({"version": FORMAT_VERSION, **options})


def is_written_design(data: bytes) -> bool:
    """Return whether `data` is a design file just as mfprpa writes it.

    Such a file may be replaced, since it holds nothing that a user has added.
    """
    text = data.decode().replace("\r\n", "\n")
    table = tomllib.loads(text)
    # These are options that `Design.to_options` always writes, for each type of code.
    is_reed_muller = {"m", "r", "rule"} <= table.keys()
    is_matrix_code = "code" in table and ("bits" in table or "float" in table)
    return (
        "version" in table and (is_reed_muller or is_matrix_code) and tomli_w.dumps(table) == text
    )
