"""The top module's ports, in ANSI style and with a comment on each."""

import re
from collections.abc import Sequence
from typing import NamedTuple


class Port(NamedTuple):
    name: str
    direction: str
    width: int
    meaning: str


def with_ansi_ports(verilog: str, top: str, ports: Sequence[Port]) -> str:
    """`ports` are in the order that they will have."""
    start = re.search(rf"^module {top}\(.*?\);\n", verilog, re.M | re.S)
    assert start
    body, rest = verilog[start.end() :].split("\nendmodule", 1)
    names = "|".join(port.name for port in ports)
    body = re.sub(rf"^  (?:input|output|wire) (?:\[\d+:0\] )?(?:{names});\n", "", body, flags=re.M)
    registers = re.compile(rf"^  reg (?:\[\d+:0\] )?({names});\n", re.M)
    lines = []
    for port in ports:
        kind = "reg" if port.name in registers.findall(body) else "wire"
        bits = f"[{port.width - 1}:0]" if port.width > 1 else ""
        name = port.name + "," * (port != ports[-1])
        lines.append(f"  {port.direction:<6} {kind:<4} {bits:<8} {name:<14} // {port.meaning}\n")
    head = f"module {top} (\n{''.join(lines)});\n"
    return f"{verilog[: start.start()]}{head}{registers.sub('', body)}\nendmodule{rest}"
