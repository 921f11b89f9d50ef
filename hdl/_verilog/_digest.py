"""A digest of the circuit in an emitted Verilog file, whatever its signals are called.

Stored synthesis figures are stamped with this digest. Any change to the values that this module
computes makes all of them outdated.

Yosys sorts wires, ports and instances by name, so a new name also moves lines. The text is
therefore read as a graph. Its nodes are the signals, instances and modules, and each statement is a
template whose gaps are filled by nodes. Colour refinement (the Weisfeiler-Leman algorithm) then
gives each node a hash, or "colour", of the statements around it. If two graphs get the same
colours, they have equally many statements of each form, and compute each output from the inputs in
the same way.
"""

import hashlib
import re
from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

_NAME = r"\\\S+|[A-Za-z_][\w$]*"
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/|\(\* *src = .*?\*\)", re.S)
_MODULE = re.compile(rf"^module ({_NAME})\s*\((.*?)\);(.*?)^endmodule", re.M | re.S)
_DECLARED = re.compile(
    rf"\b(?:(?:input|output|wire|reg|function|signed) +)+(?:\[.*?\] *)?({_NAME})"
)
# The look-behind keeps the letters of `4'ha` and `$signed` from being taken for names.
_WORD = re.compile(rf"(?<![\w'$])(?:{_NAME})")
# A statement starts at an indent of two spaces. Attributes on the lines above it belong to it.
_NEXT_STATEMENT = re.compile(r"(?<!\*\))\n  (?! |end\b|endfunction\b|\);)")
_INSTANCE = re.compile(rf"({_NAME}) +({_NAME}) +\(\n(.*)\);", re.S)
_CONNECTION = re.compile(rf"\.({_NAME}) *(\(.*\)),?")
_REGISTERS = re.compile(rf"(always @\(.*\)) begin\n((?: +(?:{_NAME}) +<= .*;\n)+) +end")

# A node is a module's name and a name inside that module, which is empty for the module itself.
_Node = tuple[str, str]
# A statement is a template, and the nodes that it refers to, in order.
_Statement = tuple[str, list[_Node]]
_Hashes = NDArray[np.uint64]


def circuit_digest(verilog: str) -> str:
    """Return 16 hexadecimal digits that stand for the circuit in Verilog that mfprpa emitted.

    Comments, the order of statements, and the names of modules, instances and inner signals do not
    change the digest. The names of the top module's ports do, and so does everything else.
    """
    text = re.sub(r"\s*\n", "\n", _COMMENT.sub("", verilog))
    between_modules = "".join(_MODULE.sub("", text).split())
    # Text outside the modules counts too, as one more statement.
    statements = [(between_modules, [("", "")]), *_statements(text)]
    return hashlib.sha256(np.sort(_refined(statements)).astype("<u8").tobytes()).hexdigest()[:16]


def _statements(text: str) -> Iterator[_Statement]:
    """Yield the statements of every module. An instance gives one, and one for each connection."""
    modules = {name: (ports, body) for name, ports, body in _MODULE.findall(text)}
    instantiated = set()
    for module, (ports, body) in modules.items():
        declared = set(_DECLARED.findall(f"{ports};{body}"))
        for statement in [*ports.split(","), *_split(body)]:
            instance = _INSTANCE.fullmatch(statement)
            if not instance or instance[1] not in modules:
                yield _template(statement, module, declared)
                continue
            inner, label = instance[1], (module, instance[2])
            instantiated.add(inner)
            yield "instance", [(module, ""), (inner, ""), label]
            for port, wires in _CONNECTION.findall(instance[3]):
                template, nodes = _template(wires, module, declared)
                yield f"connection{template}", [label, (inner, port), *nodes]
    # A top module's port names go into templates, which is what makes those names count.
    for top in modules.keys() - instantiated:
        for port in modules[top][0].split(","):
            for name in port.split()[-1:]:
                yield f"port {name}", [(top, name)]


def _split(body: str) -> Iterator[str]:
    """Yield a module's statements. A clocked block without conditions gives one for each line."""
    for statement in map(str.strip, _NEXT_STATEMENT.split(body)):
        block = _REGISTERS.fullmatch(statement)
        lines = block[2].splitlines() if block else []
        # If a register is assigned twice, the order of the lines matters.
        if block and len({line.split()[0] for line in lines}) == len(lines):
            yield from (f"{block[1]} {line}" for line in lines)
        else:
            yield statement


def _template(statement: str, module: str, declared: set[str]) -> _Statement:
    """Replace each `declared` name in `statement` by a gap.

    Returns:
        The template, and its nodes: first the module itself, then the name from each gap.
    """
    nodes = [(module, "")]

    def gap(word: re.Match[str]) -> str:
        if word[0] not in declared:
            return word[0]
        nodes.append((module, word[0]))
        return "#"

    return "".join(_WORD.sub(gap, statement).split()), nodes


def _refined(statements: list[_Statement]) -> _Hashes:
    """Return each node's colour, refined until a further round tells no more nodes apart."""
    numbers: dict[_Node, int] = {}
    # Three arrays have an entry for each gap of each statement. `node` is the number of the node in
    # the gap, `owner` the number of the statement, and `place` a hash of the gap's position there.
    node = np.array([numbers.setdefault(x, len(numbers)) for _, nodes in statements for x in nodes])
    sizes = np.array([len(nodes) for _, nodes in statements])
    owner, starts = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes) - sizes
    place = _mixed((np.arange(len(node)) - starts[owner] + 1).astype(np.uint64))

    hashed = cache(lambda text: int.from_bytes(hashlib.sha256(text.encode()).digest()[:8]))
    templates = np.array([hashed(template) for template, _ in statements], np.uint64)
    colours, classes = np.zeros(len(numbers), np.uint64), 0
    while True:
        # Hash each statement with its nodes' colours, then add that hash to each of those nodes.
        filled = _mixed(templates + np.add.reduceat(_mixed(colours[node] + place), starts))
        np.add.at(colours, node, _mixed(filled[owner] + place))
        colours = _mixed(colours)
        before, classes = classes, len(set(colours.tolist()))
        if classes <= before:
            return colours


def _mixed(values: _Hashes) -> _Hashes:
    """Scramble each value with the finaliser of SplitMix64.

    A sum of such values then stands for the collection of its terms, whatever their order.
    """
    values = (values ^ values >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ values >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return values ^ values >> np.uint64(31)
