"""The step between Yosys and nextpnr that Gowin devices need: a file of pins, and buffer LUTs."""

import json
import re
from itertools import count
from pathlib import Path

from ...model._support import Json

PINS_FILE = "pins.cst"
PINS_HEADER = "// The pins of mfprpa's wrapper."


def prepare_gowin(folder: Path, pins: tuple[int, ...]) -> None:
    """Add the buffer LUTs to the folder's `netlist.json`, and write the file of pins.

    Args:
        folder: The build's working folder.
        pins: The package pins for the top level's clock, input and output. If this is empty, the
            caller has written its own file of pins.
    """
    if pins:
        ports = zip(("clk", "serial_in", "serial_out"), pins, strict=True)
        lines = [PINS_HEADER, *(f'IO_LOC "{port}" {pin};' for port, pin in ports)]
        (folder / PINS_FILE).write_text("\n".join(lines) + "\n")
    netlist = json.loads((folder / "netlist.json").read_bytes())
    for module in netlist["modules"].values():
        _feed_lone_flip_flops(module)
    (folder / "netlist.json").write_text(json.dumps(netlist))


def _feed_lone_flip_flops(module: Json) -> None:
    """Put a buffer LUT before each flip-flop that has no LUT or adder of its own.

    A Gowin flip-flop is reached only through the LUT of its logic cell. nextpnr adds these buffers
    itself, but only after placement. Its count of LUTs would then hide that a core is too large,
    and its placer would stall on the full device.
    """
    cells = module["cells"]
    logic = [cell for cell in cells.values() if re.fullmatch(r"LUT\d|ALU", cell["type"])]
    # The outputs of LUTs and adders that do not yet share their cell with a flip-flop.
    unpaired = {
        bit for cell in logic for pin in ("F", "SUM") for bit in cell["connections"].get(pin, ())
    }
    bits = [bit for net in module["netnames"].values() for bit in net["bits"]]
    unused_bits = count(1 + max((bit for bit in bits if isinstance(bit, int)), default=1))
    for name in [name for name, cell in cells.items() if cell["type"].startswith("DFF")]:
        pins = cells[name]["connections"]
        if pins["D"][0] in unpaired:
            unpaired.remove(pins["D"][0])
            continue
        source, pins["D"] = pins["D"], [next(unused_bits)]
        cells[f"{name}$BUFFER"] = {
            "type": "LUT1",
            "parameters": {"INIT": "10"},
            "attributes": {},
            "port_directions": {"I0": "input", "F": "output"},
            "connections": {"I0": source, "F": pins["D"]},
        }
