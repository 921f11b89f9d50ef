"""Area, in all and by block, from Yosys's JSON netlist."""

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
_LOGIC = re.compile(r"(SB_)?LUT\d|INV|PFUMX|L6MUX21|MUXF\d")
_SOURCE_LINE = re.compile(rf"{re.escape(SOURCE_FILE)}:(\d+)")
# More numbered siblings than this are reported as one block.
_MOST_SIBLINGS = 4


@dataclass(frozen=True)
class Area:
    luts: int = 0
    ffs: int = 0
    brams: int = 0
    dsps: int = 0


class Netlist:
    """One flattened module. `modules` are those of the Verilog that it was made from."""

    def __init__(self, netlist: Json, modules: dict[str, Module], top: str) -> None:
        self._cells = {
            name: cell for name, cell in netlist["cells"].items() if cell["type"] != "$scopeinfo"
        }
        self._nets = netlist["netnames"]
        self._last_lines = [module.last_line for module in modules.values()]
        self._paths = [tuple(name.removeprefix(top).split("__")[1:]) for name in modules]

    def cell_counts(self) -> dict[str, int]:
        return dict(Counter(cell["type"] for cell in self._cells.values()).most_common())

    def area(self, names: Iterable[str] | None = None) -> Area:
        names = list(self._cells if names is None else names)
        kinds = Counter(self._cells[name]["type"] for name in names)
        return Area(
            luts=sum(_LUTS.get(kind, 0) * count for kind, count in kinds.items())
            + len(self._lone_carries.intersection(names)),
            ffs=sum(count for kind, count in kinds.items() if _FLIP_FLOP.fullmatch(kind)),
            brams=sum(_BRAMS.get(kind, 0) * count for kind, count in kinds.items()),
            dsps=sum(kinds[kind] for kind in _DSPS),
        )

    def breakdown(self) -> dict[str, Area]:
        """Each block's own area, without its children's, so the blocks add up to the whole."""
        paths = {name: self._path(self._cells[self._anchors[name]]) for name in self._cells}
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
        """The RTL's name for the register that this cell is, or that it feeds."""
        if cell_name not in self._cells:
            return None
        cell = self._cells[self._anchors[cell_name]]
        driven, names = set(_bits(cell, "output")), []
        for name, net in self._nets.items():
            if not net["hide_name"] and (shared := driven.intersection(net["bits"])):
                index = f"[{net['bits'].index(min(shared))}]" if len(net["bits"]) > 1 else ""
                # A net has a name in every module it passes. Prefer the one that drives it.
                foreign = self._path(net) != self._path(cell)
                names.append((foreign, "$" in name, len(net["bits"]), name + index))
        return min(names)[-1] if names else ".".join((*self._path(cell), cell["type"]))

    def _path(self, item: Json) -> tuple[str, ...]:
        lines = _SOURCE_LINE.findall(item["attributes"].get("src", ""))
        paths = [self._paths[bisect_left(self._last_lines, int(line))] for line in lines]
        return max(paths, key=len, default=())

    @cached_property
    def _anchors(self) -> dict[str, str]:
        """For each cell, itself or the nearest one that it feeds whose source line is known.

        LUT mapping forgets where logic came from; registers, carry cells and memories do not.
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
        """An iCE40 carry shares the logic cell of a LUT with the same inputs, or takes its own."""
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
    return [
        bit
        for port, bits in cell["connections"].items()
        if cell.get("port_directions", {}).get(port) == direction
        for bit in bits
        if isinstance(bit, int)
    ]


def _unnumbered(name: str) -> str:
    return re.sub(r"\d+", "*", name)
