"""Signal names that are the same under every version of Python.

Amaranth names a signal after its variable by reading bytecode, and what it finds there changes
between versions: `a, b = Signal(), Signal()` names `b` in 3.12 and nothing in 3.13. The names
reach the Verilog, so while that is written they are read from the source instead.
"""

import ast
import linecache
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from types import CodeType

from amaranth import tracer

_LOCK = threading.RLock()
_REQUIRED = object()


@contextmanager
def names_from_source() -> Iterator[None]:
    with _LOCK:
        original, tracer.get_var_name = tracer.get_var_name, _variable_name
        try:
            yield
        finally:
            tracer.get_var_name = original


def _variable_name(depth: int = 2, default: object = _REQUIRED) -> object:
    frame = sys._getframe(depth)
    call_end = _ends(frame.f_code)[frame.f_lasti // 2]
    name = _assigned_calls(frame.f_code.co_filename).get(call_end, default)
    if name is _REQUIRED:
        raise tracer.NameNotFound  # pyright: ignore[reportAttributeAccessIssue]
    return name


@cache
def _ends(code: CodeType) -> list[tuple[int | None, int | None]]:
    """The line and column at which each instruction's expression ends."""
    return [(line, column) for _, line, _, column in code.co_positions()]


@cache
def _assigned_calls(filename: str) -> dict[tuple[int | None, int | None], str]:
    """The variable that each call's result is assigned to, by where the call ends."""
    names = {}

    def note(target: ast.expr, value: ast.expr | None) -> None:
        if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
            for pair in zip(target.elts, value.elts, strict=False):
                note(*pair)
        elif isinstance(target, ast.Name | ast.Attribute) and isinstance(value, ast.Call):
            name = target.id if isinstance(target, ast.Name) else target.attr
            names[value.end_lineno, value.end_col_offset] = name

    for node in ast.walk(ast.parse("".join(linecache.getlines(filename)))):
        if isinstance(node, ast.Assign):
            note(node.targets[0], node.value)
        elif isinstance(node, ast.AnnAssign):
            note(node.target, node.value)
    return names
