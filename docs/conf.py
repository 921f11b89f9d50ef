"""Sphinx settings for the manual: `sphinx-build -W --keep-going docs build/out/site`.

The pages are plain Markdown, so that they also read well as files. The hooks below add what only
the site needs, the navigation and the pages at the top of the repository, and tidy the API pages.
"""

import inspect
import os
import re
from pathlib import Path
from typing import Any

from amaranth.hdl import Elaboratable
from numpy.typing import ArrayLike
from sphinx.application import Sphinx
from sphinx.util.inspect import stringify_signature
from sphinx.util.typing import stringify_annotation

import mfprpa

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent

project = "mfprpa"
release = mfprpa.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

html_theme = "furo"
html_title = f"mfprpa {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["_static"]
html_css_files = ["site.css"]

# Headings get the anchors that GitHub gives them, and a link to a missing one is a warning.
myst_heading_anchors = 4
# Options such as --bits must keep both hyphens.
smartquotes = False

default_role = "literal"
add_module_names = False
python_use_unqualified_type_names = True
maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"
autodoc_default_options = {"members": True, "exclude-members": "elaborate"}
autodoc_member_order = "bysource"
napoleon_numpy_docstring = False
napoleon_custom_sections = [("Ports", "params_style")]
# As a field list, an `Attributes:` section does not clash with the members that autodoc finds.
napoleon_use_ivar = True

# Sphinx reads only docs/, so each of these files has a stand-in there that takes on its text.
STAND_INS = {
    ROOT / "README.md": DOCS / "project" / "readme.md",
    ROOT / "CHANGELOG.md": DOCS / "project" / "changelog.md",
    ROOT / "CONTRIBUTING.md": DOCS / "project" / "contributing.md",
}
ORIGINALS = {stand_in: original for original, stand_in in STAND_INS.items()}
# The path of a Markdown link or image, without its anchor. An address such as https://... is none.
LINKED_PATH = re.compile(r"(?<=\]\()[\w./-]+(?=[#)])")
SPELLED_OUT_ARRAY = re.compile(r"~numpy\.ndarray\[tuple\[.*?\], ~numpy\.dtype\[(.*?)\]\]")
NAMED_PAGE = re.compile(r"`docs(/[\w/-]+)\.md`")
HIDDEN_COLON = "\N{RATIO}"


def with_site_links(text: str, written_at: Path, shown_at: Path) -> str:
    """Return `text` with its links made relative to `shown_at`, and led to the stand-ins."""

    def moved(link: re.Match[str]) -> str:
        target = (written_at.parent / link[0]).resolve()
        relative = os.path.relpath(STAND_INS.get(target, target), shown_at.parent)
        return Path(relative).as_posix()

    return LINKED_PATH.sub(moved, text)


def navigation(index: str) -> str:
    """Return a hidden toctree for each section of the index, with the pages that it links to."""
    toctrees = ""
    for section in index.split("\n## ")[1:]:
        title = section.partition("\n")[0]
        pages = "\n".join(dict.fromkeys(LINKED_PATH.findall(section)))
        toctrees += f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{pages}\n```\n"
    return toctrees


def prepare_page(app: Sphinx, name: str, source: list[str]) -> None:
    """Turn the text of a plain Markdown page, `source[0]`, into that of the site's page."""
    page = DOCS / f"{name}.md"
    original = ORIGINALS.get(page, page)
    app.env.note_dependency(original)
    source[0] = with_site_links(original.read_text("utf-8"), original, page)
    if name == "index":
        # Sphinx would file the toctrees under the last heading, so they go before the first one.
        source[0] = source[0].replace("\n## ", f"{navigation(source[0])}\n## ", 1)


def with_short_types(text: str | None) -> str | None:
    """Return part of a signature with NumPy's type aliases, which autodoc spells out, restored."""
    if not text:
        return text
    text = text.replace(stringify_annotation(ArrayLike, "smart"), "ArrayLike")
    return SPELLED_OUT_ARRAY.sub(r"NDArray[\1]", text)


def tidy_signature(
    app: Sphinx, what: str, name: str, value: Any, options: Any, parameters: str, result: str
) -> tuple[str | None, str | None]:
    """Return the parameters and the result of a function or class as its callers see them."""
    if not parameters or what not in ("class", "function"):
        return with_short_types(parameters), with_short_types(result)
    # For a component, autodoc would show the `*args` of Amaranth's `__new__`.
    is_component = what == "class" and issubclass(value, Elaboratable)
    signature = inspect.signature(value.__init__ if is_component else value)
    public = [
        each
        for each in signature.parameters.values()
        if each.name != "self" and not each.name.startswith("_")
    ]
    parameters = stringify_signature(
        signature.replace(parameters=public),
        show_return_annotation=False,
        unqualified_typehints=True,
    )
    parameters = parameters.replace("<factory>", "...").replace(": object = ", "=")
    return with_short_types(parameters), with_short_types(result)


def hide_colons(
    app: Sphinx, what: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Hide the colons that Napoleon would read as "type: description". Ours are punctuation."""
    for number, line in enumerate(lines):
        opens_attribute = number == 0 and what in ("attribute", "property")
        opens_result = number > 0 and lines[number - 1].strip() in ("Returns:", "Yields:")
        if opens_attribute or opens_result:
            lines[number] = line.replace(":", HIDDEN_COLON)


def restore_colons(
    app: Sphinx, what: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    lines[:] = [line.replace(HIDDEN_COLON, ":") for line in lines]


def link_named_pages(
    app: Sphinx, what: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Turn the path of a page, where a docstring names one, into a link to that page."""
    lines[:] = [NAMED_PAGE.sub(r":doc:`\1`", line) for line in lines]


def setup(app: Sphinx) -> None:
    app.connect("source-read", prepare_page)
    app.connect("autodoc-process-signature", tidy_signature)
    # Napoleon's own hook runs between these two, at the default priority of 500.
    app.connect("autodoc-process-docstring", hide_colons, priority=400)
    app.connect("autodoc-process-docstring", restore_colons, priority=600)
    app.connect("autodoc-process-docstring", link_named_pages, priority=700)
