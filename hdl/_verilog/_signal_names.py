"""Signal names that are the same under every version and setting of Python.

Amaranth names a signal after its variable by reading bytecode, and what it finds there changes
between versions: `a, b = Signal(), Signal()` names `b` in 3.12 and nothing in 3.13. The names
reach the Verilog, so while that is written they are read from the source instead.
"""

import ast
import linecache
import sys
from dataclasses import dataclass, field
from functools import cache

from amaranth import tracer

_REQUIRED = object()
_CALL_BYTES = 12
_NAMED_BY_VARIABLE = ("Signal", "like", "read_port", "write_port")


@dataclass
class _Statement:
    """The variables that an assignment gives signals to, and the instructions seen to make them.

    Both are in the order of the text. Columns would tell the calls apart too, but Python drops
    those under PYTHONNODEBUGRANGES.
    """

    names: list[str] = field(default_factory=list)
    instructions: list[int] = field(default_factory=list)

    def name_at(self, instruction: int) -> str:
        # Once Python has specialised a call, it reports an offset a few bytes off.
        for index, seen in enumerate(self.instructions):
            if abs(seen - instruction) <= _CALL_BYTES:
                return self.names[index]
        self.instructions.append(instruction)
        return self.names[len(self.instructions) - 1]


def variable_name(depth: int = 2, default: object = _REQUIRED) -> object:
    """Stands in for `tracer.get_var_name`."""
    frame = sys._getframe(depth)
    if statement := _statements(frame.f_code.co_filename).get(frame.f_lineno):
        return statement.name_at(frame.f_lasti)
    if default is _REQUIRED:
        raise tracer.NameNotFound  # pyright: ignore[reportAttributeAccessIssue]
    return default


@cache
def _statements(filename: str) -> dict[int, _Statement]:
    """The assignments that name signals, by each of their lines."""
    found = {}
    for node in ast.walk(ast.parse("".join(linecache.getlines(filename)))):
        if isinstance(node, ast.Assign | ast.AnnAssign):
            target = node.targets[-1] if isinstance(node, ast.Assign) else node.target
            if names := _names(target, node.value):
                lines = range(node.lineno, (node.end_lineno or node.lineno) + 1)
                found |= dict.fromkeys(lines, _Statement(names))
    return found


def _names(target: ast.expr, value: ast.expr | None) -> list[str]:
    if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
        return [
            name for pair in zip(target.elts, value.elts, strict=False) for name in _names(*pair)
        ]
    if not isinstance(value, ast.Call) or any(each.arg == "name" for each in value.keywords):
        return []
    name = _last_name(target)
    return [name] if name and _last_name(value.func) in _NAMED_BY_VARIABLE else []


def _last_name(node: ast.expr) -> str | None:
    return getattr(node, "id", None) or getattr(node, "attr", None)
