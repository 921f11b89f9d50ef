"""The Jinja environment for the templates in `data/`."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ._modules import hex_line, packed_width


def new_templates() -> Environment:
    """Return a fresh environment, to which the caller may add its own filters and values."""
    # Nothing needs escaping: the only text from a user is the name, which is an identifier.
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("data")),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters.update(
        hex_line=hex_line,
        packed_width=packed_width,
        bit_range=lambda width: f"[{width - 1}:0] " if width > 1 else "",
    )
    return templates
