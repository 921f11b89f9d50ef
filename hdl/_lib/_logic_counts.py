"""How much of each kind of logic a core holds, mostly in bits. Each count is roughly its LUTs."""

from collections import defaultdict

from amaranth.utils import ceil_log2


class LogicCounts(defaultdict[str, float]):
    """Counts by the name of their weight in the area estimate, for one `family` of devices."""

    def __init__(self, family: str) -> None:
        super().__init__(float)
        self.family = family

    def add_memory(self, width: int, depth: int, read_ports: int = 1) -> None:
        """Yosys keeps a shallow memory in LUTs, and moves a deep one to block RAM."""
        depth, luts = 1 << max(1, ceil_log2(depth)), 0.0
        if self.family == "ice40":
            # Each read port needs its own block RAMs, which Yosys prices at 64 flip-flops each.
            if width * depth <= 64 * -(-width // 16) * read_ports:
                luts = width * depth * 0.6
        else:
            cells = -(-width // 4) * -(-depth // 16)
            if cells < 32 * -(-width // 36):
                luts = 6 * cells + width * (depth // 32)
        self["memory"] += luts * read_ports
