"""Finds the modules of a Verilog text and their ports, for synthesis and co-simulation."""

import re
from dataclasses import dataclass

# In these patterns, a comment, attribute, module or function that is never closed runs to the end
# of the text. If it failed to match instead, every later opening would search the whole text again.
_SKIPPED = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)|\(\*(?!\s*\)).*?(?:\*\)|\Z)", re.S)
_MODULE = re.compile(r"^[^\S\n]*module\s+\\?([^\s(;#]+)(.*?)(\bendmodule\b|\Z)", re.S | re.M)
_FUNCTION = re.compile(r"\bfunction\b.*?(?:\bendfunction\b|\Z)", re.S)
_PORT = re.compile(
    r"\b(input|output)\s+(?:(?:wire|reg|signed)\s+)*(?:\[\s*(\d+)\s*:\s*0\s*\]\s*)?(\w+)"
)


@dataclass(frozen=True)
class Module:
    """One module of a Verilog text.

    Attributes:
        inputs: The width of each input port, by name.
        outputs: The width of each output port, by name.
        last_line: The line on which the module ends, counted from 1.
    """

    inputs: dict[str, int]
    outputs: dict[str, int]
    last_line: int


def read_modules(verilog: str) -> dict[str, Module]:
    """Return the modules of a Verilog text by name, in the order of the text."""
    # Comments and attributes are dropped, but not their line breaks, which number the lines.
    text = _SKIPPED.sub(lambda skipped: " " + "\n" * skipped[0].count("\n"), verilog)
    modules, line, position = {}, 1, 0
    for match in _MODULE.finditer(text):
        name, body, ending = match.groups()
        if not ending:
            break
        line, position = line + text.count("\n", position, match.end()), match.end()
        ports: dict[str, dict[str, int]] = {"input": {}, "output": {}}
        # A function declares inputs too, which are not the module's.
        for direction, highest, port in _PORT.findall(_FUNCTION.sub("", body)):
            ports[direction][port] = int(highest or 0) + 1
        modules[name] = Module(ports["input"], ports["output"], line)
    return modules
