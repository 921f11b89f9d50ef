"""Rewrites the top module's port list in ANSI style, with a comment on each port."""

import re
from collections.abc import Sequence
from typing import NamedTuple


class Port(NamedTuple):
    """One port of a top module.

    Attributes:
        name: The port's name in Verilog.
        direction: "input" or "output".
        width: The number of bits.
        meaning: The text of the comment beside the port.
    """

    name: str
    direction: str
    width: int
    meaning: str


def with_ansi_ports(verilog: str, top: str, ports: Sequence[Port]) -> str:
    """Return `verilog` with the top module's ports declared in its header.

    Args:
        verilog: The text from `to_verilog`, which declares the ports in the module's body.
        top: The top module's name.
        ports: All of that module's ports, in the order in which the header will list them.
    """
    start = re.search(rf"^module {top}\(.*?\);\n", verilog, re.M | re.S)
    assert start
    body, rest = verilog[start.end() :].split("\nendmodule", 1)
    names = "|".join(port.name for port in ports)
    body = re.sub(rf"^  (?:input|output|wire) (?:\[\d+:0\] )?(?:{names});\n", "", body, flags=re.M)
    registers = re.compile(rf"^  reg (?:\[\d+:0\] )?({names});\n", re.M)
    lines = []
    for port in ports:
        net_type = "reg" if port.name in registers.findall(body) else "wire"
        bits = f"[{port.width - 1}:0]" if port.width > 1 else ""
        name = port.name if port == ports[-1] else f"{port.name},"
        declaration = f"{port.direction:<6} {net_type:<4} {bits:<8} {name:<14}"
        lines.append(f"  {declaration} // {port.meaning}\n")
    head = f"module {top} (\n{''.join(lines)});\n"
    return f"{verilog[: start.start()]}{head}{registers.sub('', body)}\nendmodule{rest}"
