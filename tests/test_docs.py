"""The docs' short examples run, and their links lead somewhere."""

import doctest
import gc
import importlib
import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import pytest
import tutorials
from markdown_it import MarkdownIt

from mfprpa import hdl, model, sim
from tests.marks import slow_if

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*.md")])
# tests/test_tutorials.py runs the tutorials and the worked explanations.
RUN_HERE = [page for page in PAGES if page not in tutorials.PAGES.values()]
# These pages' examples route a core, or run many simulations.
SLOW_PAGES = [
    ROOT / f"docs/how-to/{name}.md" for name in ("synthesis", "standard-codes", "channels")
]
PACKAGES = {"model": model, "hdl": hdl, "sim": sim}
DOCTESTED = sorted(
    ".".join(("mfprpa", *path.relative_to(ROOT).with_suffix("").parts)).removesuffix(".__init__")
    for package in ("model", "hdl", "sim", "cli")
    for path in (ROOT / package).rglob("*.py")
    if ">>> " in path.read_text(encoding="utf-8")
)
# The quick tests stop each point of `fer` early. The slow ones run it as written.
FEW_ERRORS = """mfprpa() {
    if [[ $1 == fer && $* != *--errors* ]]; then set -- "$@" --errors 10; fi
    command mfprpa "$@"
}
"""


def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def examples(page):
    return [t for t in tokens(page) if t.type == "fence" and t.info.strip() in ("sh", "python")]


def run_examples(page, folder, before=""):
    """Runs the blocks in order. Python blocks build on each other, so they run as one script."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def run(line, *command):
        done = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=900,
        )
        assert done.returncode == 0, f"{page.name}:{line}\n{done.stdout}{done.stderr}"

    script = ""
    for block in examples(page):
        line = block.map[0] + 1
        if block.info.strip() == "sh":
            run(line, "bash", "-euo", "pipefail", "-c", before + block.content)
        elif block.content.startswith(">>>"):
            (folder / "example.txt").write_text(block.content, encoding="utf-8")
            run(line, sys.executable, "-m", "doctest", "example.txt")
        else:
            script += block.content
            (folder / "example.py").write_text(script, encoding="utf-8")
            run(line, sys.executable, "example.py")


def anchors(page):
    found = tokens(page)
    titles = (found[i + 1].content for i, t in enumerate(found) if t.type == "heading_open")
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def broken_links(page):
    broken = []
    for child in (child for token in tokens(page) for child in token.children or ()):
        link = child.attrs.get("href") or child.attrs.get("src")
        if link is None or re.match(r"[a-z]+:", link):
            continue
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        has_anchor = anchor and target.suffix == ".md"
        if not target.exists() or (has_anchor and anchor not in anchors(target)):
            broken.append(link)
    return broken


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize(
    "page", slow_if([page for page in RUN_HERE if examples(page)], *SLOW_PAGES), ids=name_of
)
def test_examples_run(page, tmp_path):
    run_examples(page, tmp_path, FEW_ERRORS)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [page for page in RUN_HERE if any("mfprpa fer" in each.content for each in examples(page))],
    ids=name_of,
)
def test_examples_run_to_their_full_error_counts(page, tmp_path):
    run_examples(page, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_resolve(page):
    assert broken_links(page) == []


def test_the_index_lists_every_page():
    index = (ROOT / "docs/index.md").read_text(encoding="utf-8")
    listed = {ROOT / "docs" / link for link in re.findall(r"\]\((.*?)\)", index)}
    pages = {page for page in ROOT.glob("docs/*/**/*.md") if page.parent.name != "project"}
    assert pages - listed == set()


@pytest.mark.parametrize("package", PACKAGES)
def test_the_api_page_has_every_exported_name_once(package):
    page = (ROOT / f"docs/reference/api/{package}.md").read_text(encoding="utf-8")
    documented = re.findall(r"^\.\. (?!module)[\w:]+:: (\w+)", page, re.M)
    assert sorted(documented) == sorted(PACKAGES[package].__all__)


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
@pytest.mark.parametrize("module", DOCTESTED)
def test_doctests(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = {name: getattr(each, name) for each in PACKAGES.values() for name in each.__all__}
    result = doctest.testmod(importlib.import_module(module), extraglobs=public)
    gc.collect()  # An example that only looks at a block would warn in a later test.
    assert result.attempted and not result.failed


@pytest.mark.parametrize(
    "block", ["sh\nfalse | cat\ntrue", "python\nassert 1 == 2", "python\n>>> 1 + 1\n3"]
)
def test_a_wrong_example_is_noticed(tmp_path, block):
    page = tmp_path / "page.md"
    page.write_text(f"# Title\n\n```{block}\n```\n")
    with pytest.raises(AssertionError, match=r"page\.md:3"):
        run_examples(page, tmp_path)


def test_a_broken_link_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `title`\n\n[a](#a-title) [b](page.md#other) ![c](gone.png)\n")
    assert broken_links(page) == ["page.md#other", "gone.png"]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_tables_match_their_sources(page, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    text = page.read_text(encoding="utf-8")
    assert importlib.import_module("make_docs").filled(text) == text, "run benchmarks/make_docs.py"


def test_a_stale_table_is_noticed(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    stale = "<!-- headline -->\n| 1 |\n<!-- end -->\n"
    assert "`rm7-2`" in importlib.import_module("make_docs").filled(stale)
