"""The bit-accurate C model, put together from the templates of the code and of the core."""

import textwrap
from collections.abc import Sequence

from ...model import Design
from ...model._design import frame_sizes
from ...model._detection import detection_of
from .._codes import code_logic
from .._cores import core_kind
from ._header import header
from ._templates import new_templates


def c_model(design: Design, name: str) -> dict[str, str]:
    """Return the C header and source for the core `name`, under the keys ".h" and ".c"."""
    templates = new_templates()
    templates.filters["c_rows"] = _rows
    templates.globals.update(design=design, name=name, header=header(design, name, "C model"))
    templates.globals.update(detection=detection_of(design), sizes=frame_sizes(design))
    path, values = core_kind(design).c_model()
    parts = templates.get_template("parts.c.j2").module
    sources = {
        role: templates.from_string(each.read_text("utf-8")).render(parts=parts, **values)
        for role, each in (
            ("code_source", code_logic(design.code).c_model()),
            ("decoder_source", path),
        )
    }
    return {end: templates.get_template(f"model{end}.j2").render(sources) for end in (".h", ".c")}


def _rows(rows: Sequence[int | tuple[int, ...]]) -> str:
    """Return the inside of a C array's initialiser, with no row broken over two lines."""
    # A tilde stands for each space within a row until the text has been wrapped.
    items = (
        f"{{{',~'.join(map(str, row))}}}" if isinstance(row, tuple) else str(row) for row in rows
    )
    return textwrap.indent(textwrap.fill(", ".join(items), 96), "    ").replace("~", " ")
