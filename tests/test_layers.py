"""Imports run one way, enter a folder only through its `__init__`, and form no cycle."""

import ast
import graphlib
import re
from importlib.util import resolve_name

import pytest

from tests.paths import ROOT

LAYERS = ["model", "hdl", "sim", "cli"]
SOURCES = {
    ".".join(("mfprpa", *path.relative_to(ROOT).with_suffix("").parts)): path.read_text("utf-8")
    for layer in LAYERS
    for path in (ROOT / layer).rglob("*.py")
}


def imports(module, sources):
    """The project's files that a module imports, anywhere in it."""
    for node in ast.walk(ast.parse(sources[module])):
        if isinstance(node, ast.Import):
            choices = [[alias.name] for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            choices = [[f"{base}.{alias.name}", base] for alias in node.names]
        else:
            continue
        for names in choices:
            files = (each for name in names for each in (name, f"{name}.__init__"))
            yield from [each for each in files if each in sources][:1]


def violations(sources):
    graph, found = {module: set(imports(module, sources)) for module in sources}, []
    for module, target in ((name, each) for name in graph for each in graph[name]):
        folder, _, file = target.rpartition(".")
        if LAYERS.index(target.split(".")[1]) > LAYERS.index(module.split(".")[1]):
            found.append(f"{module} imports upward: {target}")
        # A file of a folder that the module itself lies in is no other package.
        if file != "__init__" and not module.startswith(f"{folder}."):
            found.append(f"{module} reaches into a folder: {target}")
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        found.append(f"a cycle: {error.args[1]}")
    return found


def test_the_source_keeps_the_rules():
    assert violations(SOURCES) == []


@pytest.mark.parametrize(
    ("module", "line", "problem"),
    [
        ("model._common._code", "from mfprpa.sim import simulate", "upward"),
        ("model._common._code", "import mfprpa.hdl", "upward"),
        ("model._common._code", "from mfprpa import hdl", "upward"),
        ("hdl._lib._logic", "def late():\n    from ...sim import simulate", "upward"),
        ("hdl._lib._logic", "from ...model._common._code import Code", "reaches into"),
        ("hdl._lib._logic", "from mfprpa.model._common import _code", "reaches into"),
        ("hdl._lib._logic", "import mfprpa.model._common._code", "reaches into"),
        ("model._common._code", "from .._design import Design", "cycle"),
    ],
)
def test_a_violation_is_noticed(module, line, problem):
    few = {name: text for name, text in SOURCES.items() if name.startswith("mfprpa.model")}
    empty = dict.fromkeys(SOURCES, "")
    assert any(problem in each for each in violations(empty | few | {f"mfprpa.{module}": line}))


def test_any_stays_rare_and_off_the_ports():
    trees = {name: list(ast.walk(ast.parse(text))) for name, text in SOURCES.items()}
    assert (
        sum(getattr(node, "id", None) == "Any" for tree in trees.values() for node in tree) <= 100
    )
    hardware = (text for name, text in SOURCES.items() if name.startswith("mfprpa.hdl"))
    assert not [line for text in hardware for line in re.findall(r"^    \w+: Any$", text, re.M)]


def test_public_names_and_hardware_blocks_have_docstrings():
    import mfprpa.hdl
    import mfprpa.model
    import mfprpa.sim

    public = {*mfprpa.model.__all__, *mfprpa.hdl.__all__, *mfprpa.sim.__all__}
    bare = []
    for node in (node for text in SOURCES.values() for node in ast.parse(text).body):
        methods = [each for each in getattr(node, "body", ()) if isinstance(each, ast.FunctionDef)]
        wanted = [node] if any(each.name == "elaborate" for each in methods) else []
        if isinstance(node, ast.ClassDef) and node.name in public:
            wanted = [node, *(each for each in methods if not re.match("_|elaborate", each.name))]
        bare += [f"{node.name}.{each.name}" for each in wanted if not ast.get_docstring(each)]
    modules = (mfprpa.model, mfprpa.hdl, mfprpa.sim)
    bare += [name for each in modules for name in each.__all__ if not getattr(each, name).__doc__]
    assert bare == []


def test_nothing_outside_the_model_reads_an_underscore_attribute_of_a_design():
    outside = (text for name, text in SOURCES.items() if not name.startswith("mfprpa.model"))
    assert [
        each for text in outside for each in re.findall(r"design\._[a-z]\w*\b(?! import)", text)
    ] == []
