"""The parts of the ensemble core, for the area estimate."""

from ..._blocks import count_fht, count_projection
from ..._lib import Parts, log2
from ._delays import count_delay_line, count_delayed_codeword
from ._parity import count_parity
from ._split import pair_layout
from ._timing import Node, Schedule


def count_core(parts: Parts, schedule: Schedule) -> None:
    root, unit = schedule.root, Parts(parts.family)
    _count_node(unit, root)
    for part, size in unit.items():
        parts[part] += schedule.units * size
    frame = root.sums.array(root.code.n).size
    parts["frame"] += frame * (1 + root.replayed + 0.7 * (1 - 1 / root.beats))
    if root.replayed:
        count_delay_line(parts, frame // schedule.beats, root.waiting)
    parts["words"] += schedule.units * (root.code.n + 2 * root.score_bits)
    parts["counters"] += 4 * schedule.period.bit_length()


def _count_node(parts: Parts, node: Node) -> None:
    # The counter of its beats.
    parts["counters"] += 2 * log2(node.beats)
    if node.first_order:
        count_fht(parts, node.format, node.code.n, node.beats, node.merge_fht)
    elif node.parity_check:
        count_parity(parts, node.sums, node.code.n, node.beats, node.scored)
    else:
        _count_split(parts, node)
        _count_node(parts, node.v)
        _count_node(parts, node.u)


def _count_split(parts: Parts, node: Node) -> None:
    pairs, half = node.u.lanes, node.u.code.n
    if node.pairing:
        parts.add_memory(node.sums.array(2).size, node.u.beats)
        parts["counters"] += 4 * log2(node.u.beats)
    if node.sums.terms > 1:
        parts["sums"] += 2 * pairs * (node.format.limit.bit_length() + node.sums.shape.width / 2)
    count_projection(parts, node.format, pairs)
    if not node.replayed:
        count_delay_line(parts, pairs * pair_layout(node).size, node.waiting)
    parts["sums"] += pairs * (node.sums.shape.width + node.u.sums.shape.width + 2)
    count_delayed_codeword(parts, node.v.code, node.depth, node.finishing)
    parts["words"] += half * (1 + (node.u.beats > 1))
