"""The counts of the ensemble core's parts, for the area estimate.

A count of logic is roughly its LUTs; see `LogicCounts`. The estimate multiplies each count by a
weight that is fitted to real synthesis runs.
"""

from ..._blocks import count_fht, count_projection
from ..._lib import LogicCounts, log2
from ._delays import count_delay_line, count_delayed_codeword
from ._parity import count_parity
from ._split import pair_layout
from ._timing import Node, ViewTiming


def count_core(counts: LogicCounts, timing: ViewTiming) -> None:
    """Add the units, the frame register and the choice of the best word to `counts`."""
    root, unit = timing.root, LogicCounts(counts.family)
    _count_node(unit, root)
    for part, size in unit.items():
        counts[part] += timing.units * size
    frame = root.sums.array(root.code.n).size
    frame_registers = 2 if root.replayed else 1
    # A folded core also has a multiplexer that selects each beat from the frame register.
    counts["frame"] += frame * (frame_registers + 0.7 * (1 - 1 / root.beats))
    counts["registers"] += frame * (1 - 1 / timing.beats) + root.latency
    if root.replayed:
        count_delay_line(counts, frame // timing.beats, root.pairs_to_flips)
    counts["words"] += timing.units * (root.code.n + 2 * root.score_bits)
    counts["counters"] += 4 * timing.period.bit_length()


def _count_node(counts: LogicCounts, node: Node) -> None:
    """Add a node and all its descendants."""
    # Every folded node has a counter of its beats.
    counts["counters"] += 2 * log2(node.beats)
    if node.first_order:
        count_fht(counts, node.format, node.code.n, node.beats, node.merge_fht)
    elif node.parity_check:
        count_parity(counts, node.sums, node.code.n, node.beats, node.scored)
    else:
        _count_split(counts, node)
        _count_node(counts, node.v)
        _count_node(counts, node.u)


def _count_split(counts: LogicCounts, node: Node) -> None:
    """Add a `Split` block, without its two children."""
    pairs, half = node.u.lanes, node.u.code.n
    if node.pairing_cycles:
        counts.add_memory(node.sums.array(2).size, node.u.beats)
        counts["counters"] += 4 * log2(node.u.beats)
    if node.sums.terms > 1:
        counts["sums"] += 2 * pairs * (node.format.limit.bit_length() + node.sums.shape.width / 2)
    count_projection(counts, node.format, pairs)
    if not node.replayed:
        count_delay_line(counts, pairs * pair_layout(node).size, node.pairs_to_flips)
    counts["sums"] += pairs * (node.sums.shape.width + node.u.sums.shape.width + 2)
    count_delayed_codeword(counts, node.v.code, node.depth, node.v_to_u)
    counts["words"] += half
    if node.u.beats > 1:
        # A folded node has lines of flags, and a register that rotates the word of v.
        counts["registers"] += node.pairs_to_flips + node.pairing_cycles
        counts["words"] += half
