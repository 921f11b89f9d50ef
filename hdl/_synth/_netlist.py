"""Counts a core's area, in all and by block, in Yosys's JSON netlist.

The core is flattened in that netlist. A cell's block is found from the line of the Verilog that
the cell came from, since each block is a module of its own in the file.
"""

import re
from bisect import bisect_left
from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from ...model._support import Json
from .._verilog import Module

SOURCE_FILE = "core.v"

# The LUTs that each cell takes. An ECP5 or Gowin LUT memory takes four for data, two for writing.
_LUTS = {
    "LUT4": 1,
    "CCU2C": 2,
    "TRELLIS_DPR16X4": 6,
    "SB_LUT4": 1,
    "ALU": 1,
    **{f"RAM16SDP{width}": 6 for width in (1, 2, 4)},
    **{f"LUT{inputs}": 1 for inputs in range(1, 7)},
    "INV": 1,
    "SRL16E": 1,
    "SRLC32E": 1,
    "RAM32M": 4,
    "RAM64M": 4,
    "RAM32X1S": 1,
    "RAM64X1S": 1,
    "RAM128X1S": 2,
    "RAM256X1S": 4,
    "RAM32X1D": 2,
    "RAM64X1D": 2,
    "RAM128X1D": 4,
}
_FLIP_FLOP = re.compile(r"TRELLIS_FF|(SB_)?DFF.*|FD[RSCP]E(_1)?")
# On Xilinx the unit is the 18 kbit half block.
_BRAMS = {"DP16KD": 1, "PDPW16KD": 1, "SB_RAM40_4K": 1, "RAMB18E1": 1, "RAMB36E1": 2}
_BRAMS |= dict.fromkeys(("SP", "SPX9", "SDPB", "SDPX9B", "DPB", "DPX9B"), 1)
_DSPS = ("MULT18X18D", "SB_MAC16", "DSP48E1", "MULT9X9", "MULT18X18", "MULT36X36")
# The cells that LUT mapping makes. They do not know which line of the Verilog they came from.
_LOGIC = re.compile(r"(SB_)?LUT\d|INV|PFUMX|L6MUX21|MUXF\d")
_SOURCE_LINE = re.compile(rf"{re.escape(SOURCE_FILE)}:(\d+)")
# Blocks whose names differ only in a number are reported as one, such as `unit*`, if a parent has
# more of them than this.
_MOST_SIBLINGS = 4


@dataclass(frozen=True)
class Area:
    """The FPGA resources that a core, or one of its blocks, takes after Yosys.

    Attributes:
        luts: LUT4 equivalents, including carry logic and LUT memories; 6-input LUTs on xc7.
        ffs: Flip-flops.
        brams: Block RAMs. On xc7 these are counted in halves of 18 kbit.
        dsps: Hard multipliers.
    """

    luts: int = 0
    ffs: int = 0
    brams: int = 0
    dsps: int = 0


class Netlist:
    """One flattened module of Yosys's netlist.

    Args:
        netlist: The module's entry in the JSON file.
        modules: The modules of the Verilog that Yosys read, in the order of the file.
        top: The name of the top module, with which the other modules' names start.
    """

    def __init__(self, netlist: Json, modules: dict[str, Module], top: str) -> None:
        self._cells = {
            name: cell for name, cell in netlist["cells"].items() if cell["type"] != "$scopeinfo"
        }
        self._nets = netlist["netnames"]
        self._last_lines = [module.last_line for module in modules.values()]
        # A block's path is its instance names from the top down. `top__a__b` has ("a", "b").
        self._paths = [tuple(name.removeprefix(top).split("__")[1:]) for name in modules]

    def cell_counts(self) -> dict[str, int]:
        """Return how many cells there are of each type, with the commonest type first."""
        return dict(Counter(cell["type"] for cell in self._cells.values()).most_common())

    def area(self, names: Iterable[str] | None = None) -> Area:
        """Return the area of the cells with these `names`, or of all the cells."""
        names = list(self._cells if names is None else names)
        counts = Counter(self._cells[name]["type"] for name in names)
        lone_carries = len(self._lone_carries.intersection(names))
        return Area(
            luts=sum(_LUTS.get(cell, 0) * count for cell, count in counts.items()) + lone_carries,
            ffs=sum(count for cell, count in counts.items() if _FLIP_FLOP.fullmatch(cell)),
            brams=sum(_BRAMS.get(cell, 0) * count for cell, count in counts.items()),
            dsps=sum(counts[cell] for cell in _DSPS),
        )

    def breakdown(self) -> dict[str, Area]:
        """Return each block's area without its children's, so that the blocks sum to the whole."""
        paths = {name: self._path(self._cells[self._anchors[name]]) for name in self._cells}
        # For each parent and name without numbers, the numbered names under that parent.
        siblings = defaultdict(set)
        for path in set(paths.values()):
            for depth, part in enumerate(path):
                siblings[path[:depth], _unnumbered(part)].add(part)

        def label(path: tuple[str, ...]) -> str:
            return ".".join(
                _unnumbered(part)
                if len(siblings[path[:depth], _unnumbered(part)]) > _MOST_SIBLINGS
                else part
                for depth, part in enumerate(path)
            )

        labels = {path: label(path) for path in set(paths.values())}
        blocks = defaultdict(list)
        for name, path in paths.items():
            blocks[labels[path]].append(name)
        return {block or "(top)": self.area(blocks[block]) for block in sorted(blocks)}

    def register(self, cell_name: str) -> str | None:
        """Return the RTL's name for the register that a cell is or feeds, or None if unknown."""
        if cell_name not in self._cells:
            return None
        cell = self._cells[self._anchors[cell_name]]
        driven, candidates = set(_bits(cell, "output")), []
        for name, net in self._nets.items():
            shared = driven.intersection(net["bits"])
            if shared and not net["hide_name"]:
                width = len(net["bits"])
                index = f"[{net['bits'].index(min(shared))}]" if width > 1 else ""
                # A net has a name in every module that it passes through. Prefer the name in the
                # cell's own module, then a name that no tool made up, then the narrowest signal.
                in_other_module = self._path(net) != self._path(cell)
                candidates.append((in_other_module, "$" in name, width, name + index))
        if not candidates:
            return ".".join((*self._path(cell), cell["type"]))
        return min(candidates)[-1]

    def _path(self, item: Json) -> tuple[str, ...]:
        """Return the path of the innermost block among the source lines of a cell or a net."""
        lines = _SOURCE_LINE.findall(item["attributes"].get("src", ""))
        paths = [self._paths[bisect_left(self._last_lines, int(line))] for line in lines]
        return max(paths, key=len, default=())

    @cached_property
    def _anchors(self) -> dict[str, str]:
        """For each cell, its anchor: the cell whose source line says which block it belongs to.

        Registers, carry cells and memories keep their source lines, and are their own anchors. LUT
        mapping forgets where logic came from, so a LUT takes the nearest anchor that it feeds.
        """
        drivers = {bit: name for name, cell in self._cells.items() for bit in _bits(cell, "output")}
        anchors = {
            name: name
            for name, cell in self._cells.items()
            if not _LOGIC.fullmatch(cell["type"])
            and _SOURCE_LINE.search(cell["attributes"].get("src", ""))
        }
        queue = deque(anchors)
        while queue:
            name = queue.popleft()
            for bit in _bits(self._cells[name], "input"):
                if bit in drivers and drivers[bit] not in anchors:
                    anchors[drivers[bit]] = anchors[name]
                    queue.append(drivers[bit])
        return {name: anchors.get(name, name) for name in self._cells}

    @cached_property
    def _lone_carries(self) -> set[str]:
        """The iCE40 carry cells that take a logic cell of their own.

        A carry can share a logic cell only with a LUT that has the same two inputs.
        """
        partners = Counter(
            (*cell["connections"]["I1"], *cell["connections"]["I2"])
            for cell in self._cells.values()
            if cell["type"] == "SB_LUT4"
        )
        lone = set()
        for name, cell in self._cells.items():
            if cell["type"] == "SB_CARRY":
                inputs = (*cell["connections"]["I0"], *cell["connections"]["I1"])
                partners[inputs] -= 1
                if partners[inputs] < 0:
                    lone.add(name)
        return lone


def _bits(cell: Json, direction: str) -> list[int]:
    """Return the net numbers at a cell's "input" or "output" ports, leaving out constants."""
    return [
        bit
        for port, bits in cell["connections"].items()
        if cell.get("port_directions", {}).get(port) == direction
        for bit in bits
        if isinstance(bit, int)
    ]


def _unnumbered(name: str) -> str:
    return re.sub(r"\d+", "*", name)
