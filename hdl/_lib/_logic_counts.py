"""The counts of what a core contains, from which its area is estimated.

Each block has a function that adds its logic, its bare registers and its memories to a
`LogicCounts`. The memories are placed as Yosys would place them, by comparing the same prices.
"""

from collections import defaultdict

from amaranth.utils import ceil_log2

# For each family of devices: the shapes that a block RAM can take, as (width, depth), and the price
# that Yosys puts on one block RAM, in flip-flops.
_BLOCK_RAMS = {
    "ecp5": ([(36, 512), (18, 1024), (9, 2048), (4, 4096), (2, 8192), (1, 16384)], 128),
    "ice40": ([(16, 256), (8, 512), (4, 1024), (2, 2048)], 64),
}
_BLOCK_RAMS["gowin"] = _BLOCK_RAMS["ecp5"]
# Yosys prices a LUT memory by its width, rounded up to a multiple of this.
_PRICED_WIDTHS = {"ecp5": 4, "gowin": 1}
# Yosys prices this many bits of a ROM in logic like one flip-flop.
_ROM_BITS_A_FLIP_FLOP = 16


class LogicCounts(defaultdict[str, float]):
    """A dictionary of counts by name, each starting at 0, for one `family` of devices.

    Most names are types of logic, such as `butterfly`. Those are counted in bits, so that a count
    is roughly a number of LUTs, and they include their own pipeline registers. Three names are not
    logic:

    - `registers` are the other flip-flops, with no logic in front of them, as in a delay line.
    - `brams` are block RAMs.
    - `lut_memories` are LUT memories of 16 words of 4 bits.

    `add_memory` and `add_rom` count the last two.
    """

    def __init__(self, family: str) -> None:
        super().__init__(float)
        self.family = family

    def add_memory(self, width: int, depth: int, read_ports: int = 1) -> None:
        """Add a RAM of `depth` words of `width` bits. Each read port takes a copy of its own.

        The RAM goes into the cheapest of block RAMs, LUT memories and flip-flops. The iCE40 has no
        LUT memories. Elsewhere, flip-flops win only for a tiny RAM, or for one of a few words with
        several ports.
        """
        depth = 1 << max(1, ceil_log2(depth))
        price = stored = width * depth
        cells, luts = 0, stored * 0.6
        if step := _PRICED_WIDTHS.get(self.family):
            rows = -(-depth // 16)
            priced_width = -(-width // step) * step
            # Each row of 16 words after the first also takes read multiplexers and a write enable.
            joining = (width + 1) * (rows - 1) / 2
            lut_memory_price = (priced_width * rows + joining) * read_ports
            if lut_memory_price < price:
                price, cells = lut_memory_price, -(-width // 4) * rows
                stored, luts = 0, 6 * cells + width * (depth // 32)
        if not self._add_block_rams(width, depth, read_ports, price):
            self["memory"] += luts * read_ports
            self["lut_memories"] += cells * read_ports
            self["registers"] += stored + width * read_ports

    def add_rom(self, width: int, depth: int) -> None:
        """Add the block RAMs of a ROM, if it is large enough to be put into any.

        A smaller ROM becomes logic, which the caller must count.
        """
        self._add_block_rams(width, depth, 1, width * depth / _ROM_BITS_A_FLIP_FLOP)

    def _add_block_rams(self, width: int, depth: int, read_ports: int, otherwise: float) -> bool:
        """Add a memory as block RAMs if their price is below `otherwise`, and return whether so."""
        shapes, price = _BLOCK_RAMS[self.family]
        blocks = read_ports * min(-(-width // wide) * -(-depth // deep) for wide, deep in shapes)
        cheaper = blocks * price < otherwise
        self["brams"] += blocks if cheaper else 0
        return cheaper
