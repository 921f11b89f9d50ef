"""What a core holds, for the area estimate: its logic, its bare registers and its memories."""

from collections import defaultdict

from amaranth.utils import ceil_log2

# The shapes of a block RAM, as (width, depth), and its price to Yosys in flip-flops.
_BLOCK_RAMS = {
    "ecp5": ([(36, 512), (18, 1024), (9, 2048), (4, 4096), (2, 8192), (1, 16384)], 128),
    "ice40": ([(16, 256), (8, 512), (4, 1024), (2, 2048)], 64),
}
_BLOCK_RAMS["gowin"] = _BLOCK_RAMS["ecp5"]
# Yosys prices a LUT memory by its width, rounded up to a multiple of this.
_PRICED_WIDTHS = {"ecp5": 4, "gowin": 1}
_ROM_BITS_A_FLIP_FLOP = 16


class LogicCounts(defaultdict[str, float]):
    """Counts by name, for one `family` of devices.

    A kind of logic is counted in bits, so that the count is roughly its LUTs. It brings its own
    pipeline registers. `registers` are the other flip-flops, with no logic before them, as in a
    delay line. `add_memory` and `add_rom` count the `brams` and the 16x4 `lut_memories`.
    """

    def __init__(self, family: str) -> None:
        super().__init__(float)
        self.family = family

    def add_memory(self, width: int, depth: int, read_ports: int = 1) -> None:
        """Yosys keeps a small memory in LUTs, or in flip-flops on iCE40, if that is cheaper."""
        depth = 1 << max(1, ceil_log2(depth))
        if self.family == "ice40":
            price = stored = width * depth
            cells, luts = 0, stored * 0.6
        else:
            rows, step = -(-depth // 16), _PRICED_WIDTHS[self.family]
            cells = -(-width // 4) * rows
            price = (-(-width // step) * step * rows + (width + 1) * (rows - 1) / 2) * read_ports
            stored, luts = 0, 6 * cells + width * (depth // 32)
        if not self._add_block_rams(width, depth, read_ports, price):
            self["memory"] += luts * read_ports
            self["lut_memories"] += cells * read_ports
            self["registers"] += stored + width * read_ports

    def add_rom(self, width: int, depth: int) -> None:
        """Only its block RAMs, if it is long enough for any. Count a short one as logic."""
        self._add_block_rams(width, depth, 1, width * depth / _ROM_BITS_A_FLIP_FLOP)

    def _add_block_rams(self, width: int, depth: int, read_ports: int, otherwise: float) -> bool:
        shapes, price = _BLOCK_RAMS[self.family]
        blocks = read_ports * min(-(-width // wide) * -(-depth // deep) for wide, deep in shapes)
        cheaper = blocks * price < otherwise
        self["brams"] += blocks * cheaper
        return cheaper
