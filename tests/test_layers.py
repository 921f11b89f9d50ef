"""The source keeps the architecture's rules, and each rule's checker notices a breach."""

import re

import pytest

from mfprpa.model._common import options_of
from mfprpa.model._design import DECODERS
from tests import layers
from tests.paths import ROOT

FAMILY_FOLDERS = {
    "mfp-rpa": ["model._rpa", "hdl._cores._rpa"],
    "ensemble": ["model._ensemble", "hdl._cores._ensemble"],
    "masks": ["model._masks", "hdl._cores._masks"],
}
RELATIVES = {
    # The baseline decoders and the paper's experiments are variants of RPA, built from its parts.
    "mfp-rpa": ["model._baselines", "sim._paper"],
    # This is the hardware of the type of code that only this family decodes.
    "masks": ["hdl._codes._matrix"],
}
# `per_frame` is declared with the core's options, but only this family takes it.
OWN_OPTIONS = {"per_frame": "masks"} | {
    option: name for name, family in DECODERS.items() for option in options_of(family)
}
DESIGN_CLASSES = ["Design", "FlatOptions", "BlockCode", "NumberFormat", "Algorithm", "CoreOptions"]

# The only places outside a family's folders that know of the family, by the reason.
KNOWN_OUTSIDE = {
    "a table that lists every family or type of code": [
        *(f"model._design._table imports {family}" for family in FAMILY_FOLDERS),
        *(f"hdl._cores._kinds imports {family}" for family in FAMILY_FOLDERS),
        "hdl._codes.__init__ imports masks",
    ],
    "a released name, keyword or result key that belongs to one family": [
        "model.__init__ imports mfp-rpa",
        "model._design._design imports mfp-rpa",
        "model._design._design reads plan",
        "model._design._flat imports ensemble",
        "model._design._flat imports mfp-rpa",
        "model._design._flat reads interleave",
        "model._design._flat reads own_weight",
        "model._design._flat reads select",
        "model._design._flat reads select_seed",
        "model._design._flat reads stride",
        "hdl._package._summary reads plan",
        "sim._io._writing reads views",
    ],
    "the one place that turns `per_frame` into the frame sizes that a design accepts": [
        "model._design._frame_size imports masks",
        "model._design._frame_size reads per_frame",
    ],
    "a flag or a message that serves one family": [
        "model._design._presets imports masks",
        "sim._throughput._blocking imports ensemble",
        "sim._throughput._blocking reads reorder_depth",
        "cli._options imports mfp-rpa",
        "cli._plan imports mfp-rpa",
        "cli._plan reads iterations",
        "cli._plan reads plan",
        "cli._shown_code imports masks",
    ],
    "a loss is measured between designs with the same plan, which is empty in other families": [
        "sim._results._loss reads plan"
    ],
}


@pytest.fixture(scope="module")
def sources():
    paths = [path for layer in layers.LAYERS for path in (ROOT / layer).rglob("*.py")]
    modules = (".".join(path.relative_to(ROOT).with_suffix("").parts) for path in paths)
    texts = (path.read_text("utf-8") for path in paths)
    return layers.parsed(dict(zip(modules, texts, strict=True)))


def small_project(changes):
    """Return the parsed sources of a tiny project that keeps every rule, with some `changes`."""
    texts = {
        "model.__init__": "from ._design import Design, decode\n__all__ = ['Design', 'decode']",
        "model._common.__init__": "from ._code import BlockCode",
        "model._common._code": "class BlockCode:\n def _checked_bits(self): ...",
        "model._design.__init__": "from ._design import Design, decode",
        "model._design._design": (
            "from .._common import BlockCode\nfrom ._flat import Flat\n"
            "class Design(Flat):\n 'Doc.'\n _values: dict\n"
            "def decode(): 'Doc.'"
        ),
        "model._design._flat": "class Flat: ...",
        "model._rpa.__init__": "from ._lists import read",
        "model._rpa._lists.__init__": "from ._reading import read",
        "model._rpa._lists._reading": "from ..._common import BlockCode\ndef read(): ...",
        "model._masks._code": "class MatrixCode(BlockCode):\n _table = None",
        "hdl.__init__": "",
        "hdl._lib._logic": "from ...model import Design\nfrom ...model._common import BlockCode",
        "hdl._cores._rpa._kind": "from ....model._rpa import read\nrpa.early_exit",
        "hdl._cores._ensemble._kind": "",
        "sim.__init__": "",
    }
    return layers.parsed({name: f"'Doc.'\n{text}" for name, text in (texts | changes).items()})


def family_problems(sources):
    return layers.family_problems(sources, FAMILY_FOLDERS, RELATIVES, OWN_OPTIONS)


def test_the_small_project_keeps_every_rule():
    project = small_project({})
    assert layers.import_problems(project) == []
    assert family_problems(project) == []
    assert layers.private_reads(project, DESIGN_CLASSES) == []
    assert layers.missing_docstrings(project) == []
    assert (layers.count_any(project), layers.untyped_ports(project)) == (0, [])


def test_imports_run_one_way_and_enter_a_folder_only_through_its_init(sources):
    assert layers.import_problems(sources) == []


@pytest.mark.parametrize(
    ("module", "text", "problem"),
    [
        ("model._common._code", "from mfprpa.sim import simulate", "upward"),
        ("model._common._code", "import mfprpa.hdl", "upward"),
        ("model._common._code", "from mfprpa import hdl", "upward"),
        ("model._common._code", "import mfprpa\nmfprpa.sim.simulate()", "upward"),
        ("model._common._code", "import_module('mfprpa.sim')", "upward"),
        ("model._common._code", "importlib.import_module('...hdl', __package__)", "upward"),
        ("model._common._code", "__import__('mfprpa.hdl')", "upward"),
        ("hdl._lib._logic", "def late():\n from ...sim import simulate", "upward"),
        ("hdl._lib._logic", "from ...model._common._code import BlockCode", "reaches into"),
        ("hdl._lib._logic", "from mfprpa.model._common import _code", "reaches into"),
        ("hdl._lib._logic", "import mfprpa.model._common._code", "reaches into"),
        ("hdl._lib._logic", "from ...model import _common as c\nc._code.BlockCode", "reaches into"),
        ("hdl._lib._logic", "from ...model._rpa._lists import read", "reaches into"),
        ("model._design._flat", "from ._design import _own", "private name"),
        ("model._common._code", "from .._design import Design", "cycle"),
    ],
)
def test_a_bad_import_is_noticed(module, text, problem):
    assert any(problem in each for each in layers.import_problems(small_project({module: text})))


def test_only_a_familys_own_folders_know_of_it(sources):
    assert FAMILY_FOLDERS.keys() == DECODERS.keys()
    known = sorted(place for places in KNOWN_OUTSIDE.values() for place in places)
    assert family_problems(sources) == known


def test_only_a_familys_own_templates_read_its_options():
    found = set()
    for path in (path for layer in layers.LAYERS for path in (ROOT / layer).rglob("*.j2")):
        dotted = ".".join(path.relative_to(ROOT).parts)
        for name in re.findall(r"\b(?:design|algorithm|core)\.(\w+)", path.read_text("utf-8")):
            if name in OWN_OPTIONS and not dotted.startswith((*FAMILY_FOLDERS[OWN_OPTIONS[name]],)):
                found.add(f"{path.name} reads {name}")
    assert found == set()


@pytest.mark.parametrize(
    ("module", "text", "problem"),
    [
        ("hdl._lib._logic", "from ...model._rpa import read", "imports mfp-rpa"),
        ("hdl._cores._ensemble._kind", "from ....model._rpa import read", "imports mfp-rpa"),
        ("hdl._lib._logic", "design.decoder == 'ensemble'", "asks for ensemble"),
        ("hdl._lib._logic", "name in ('masks', 'other')", "asks for masks"),
        ("hdl._lib._logic", "match name:\n case 'masks': ...", "asks for masks"),
        ("hdl._lib._logic", "design.views", "reads views"),
        ("hdl._lib._logic", "start.algorithm.early_exit", "reads early_exit"),
        ("hdl._lib._logic", "self._options.per_frame", "reads per_frame"),
        ("hdl._lib._logic", "getattr(design, 'stride', 1)", "reads stride"),
        ("hdl._cores._rpa._kind", "design.agree", "reads agree"),
    ],
)
def test_a_leak_of_a_family_is_noticed(module, text, problem):
    assert family_problems(small_project({module: text})) == [f"{module} {problem}"]


def test_nothing_outside_the_model_reads_an_underscore_member_of_a_design(sources):
    assert layers.private_reads(sources, DESIGN_CLASSES) == []


@pytest.mark.parametrize(
    "text",
    [
        "design._anything",
        "self._design._anything",
        "start._values",
        "getattr(start, '_values')",
        "design.code._checked_bits()",
        "code._table",
    ],
)
def test_a_read_of_an_underscore_member_is_noticed(text):
    assert len(layers.private_reads(small_project({"sim._fer": text}), DESIGN_CLASSES)) == 1


def test_modules_public_names_and_hardware_blocks_have_docstrings(sources):
    assert layers.missing_docstrings(sources) == []


@pytest.mark.parametrize(
    ("module", "text", "bare"),
    [
        ("model._design._design", "def decode(): ...", "decode"),
        ("model._design._design", "@dataclass\nclass Design: ...", "Design"),
        ("model._design._design", "class Design:\n 'Doc.'\n def save(): ...", "Design.save"),
        ("model._design._flat", "class Flat:\n def inherited(): ...", "Flat.inherited"),
        ("hdl._lib._logic", "class Adder:\n def elaborate(): ...", "Adder"),
        ("hdl._lib._logic", "def make():\n class Adder:\n  def elaborate(): ...", "Adder"),
        ("hdl._lib._logic", "class A:\n 'Doc.'\n def elaborate(): ...\nclass B(A): ...", "B"),
    ],
)
def test_a_missing_docstring_is_noticed(module, text, bare):
    assert layers.missing_docstrings(small_project({module: text})) == [bare]


def test_a_module_without_a_docstring_is_noticed():
    assert layers.missing_docstrings(layers.parsed({"sim._fer": "x = 1"})) == ["sim._fer"]


def test_any_stays_rare_and_off_the_ports(sources):
    assert layers.count_any(sources) <= 100
    assert layers.untyped_ports(sources) == []


@pytest.mark.parametrize(
    "port",
    ["i: Any", "i: Any  # In.", "i: Any = In(1)", "i: list[Any]", "i: typing.Any", "i: Port"],
)
def test_an_untyped_port_is_noticed(port):
    text = f"from typing import Any, Any as Port\nclass Adder:\n {port}"
    project = small_project({"hdl._lib._logic": text})
    assert (layers.count_any(project), layers.untyped_ports(project)) == (1, ["Adder.i"])
