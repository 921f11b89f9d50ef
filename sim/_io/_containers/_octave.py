"""Reads the text format that Octave's `save` writes by default."""

import math
import re
from collections.abc import Iterator

import numpy as np

from ....model._support import detect_encoding
from .._input import Blocks, Request, Source
from ._contents import MAX_VALUES, NUMBERS, Item, matrix, other, read_chosen

OCTAVE_START = re.compile(rb"(?m)^[#%] name: \S+\s+[#%] type: ")


def read_octave(source: Source, request: Request) -> Blocks:
    data = source.stream.read(8 * MAX_VALUES + 1)
    if len(data) > 8 * MAX_VALUES:
        raise request.error("is past the limit of 1 GiB for text; save it with -v7")
    text = data.decode(detect_encoding(data), errors="replace").replace("\r", "\n")
    # The parts are each variable's name, type and text in turn. This loop takes the names, and
    # `_items` takes the rest from the same iterator.
    parts = iter(re.split(r"(?m)^[#%] name: (\S+)\s+[#%] type: (?:global )?(.*\S)", text)[1:])
    return read_chosen(request, [each for name in parts for each in _items(name, parts, request)])


def _items(name: str, parts: Iterator[str], request: Request) -> list[Item]:
    """Take a variable's type, text and nested variables from `parts`, and return its items."""
    type_name, body = next(parts), next(parts)
    facts = {key: int(value) for key, value in re.findall(r"(?m)^[#%] (\w+): (\d+)", body)}
    lines = re.findall(r"(?m)^(?![#%]).*\S", body.replace("NA", "NaN"))
    shape, order = [facts.get("rows", len(lines)), facts.get("columns", -1)], "C"
    if "ndims" in facts:
        shape, order = [int(size) for size in lines.pop(0).split()], "F"
    size = sum(len(line.split()) for line in lines)

    def load() -> np.ndarray:
        return np.array([line.split() for line in lines], float).reshape(shape, order=order)

    if re.fullmatch(NUMBERS, type_name):
        return [matrix(name, size, load, request, "columns")]
    if type_name == "cell":
        count = math.prod(shape)
    elif "string" in type_name:
        count = 0  # A string's `length` counts characters, not nested variables.
    else:
        count = facts.get("length", 0)  # A struct's fields, or a function's captured variables.
    inner = [each for _ in range(count) for each in _items(next(parts), parts, request)]
    if type_name == "scalar struct":
        return [item._replace(name=f"{name}.{item.name}") for item in inner]
    return [other(name, type_name, size + sum(item.size for item in inner))]
