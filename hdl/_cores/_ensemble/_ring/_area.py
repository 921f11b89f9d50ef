"""Counts the logic that the ring adds to the fixed core's pipeline, for the area estimate."""

from ...._lib import LogicCounts
from .._delays import count_delay_line
from ._judge import state_layout
from ._timing import RingTiming


def count_ring(counts: LogicCounts, timing: RingTiming) -> None:
    """Add the ring's own blocks to `counts`, which already holds the pipeline of one group."""
    group, root, slot_cycles = timing.group, timing.group.root, timing.slot_cycles
    code, frame_bits = root.code, root.sums.array(root.code.n).size
    if group.steps == 1:
        # With one step in a group, the frame register only loads, and needs no multiplexer.
        counts["frame"] -= frame_bits

    # The way back for a frame's LLRs, and the judge's queue of states.
    if timing.most_passes > 1:
        if group.copies_onward:
            counts["frame"] += frame_bits
            counts["registers"] += frame_bits / slot_cycles
        else:
            choice_of_beat = 0.7 * frame_bits if slot_cycles > 1 else 0
            counts["frame"] += frame_bits / slot_cycles + choice_of_beat
        count_delay_line(counts, frame_bits // slot_cycles, timing.return_delay)
        counts.add_memory(state_layout(timing).size, timing.time_slots)
        counts["registers"] += state_layout(timing).size

    # The threshold's adders, and the place where it waits.
    if timing.stop.accept is not None:
        tree_bits = code.n // slot_cycles * (root.format.limit.bit_length() + 2)
        counts["sums"] += tree_bits + root.score_bits * (2 + timing.stop.accept.bit_count())
        if timing.threshold_in_registers:
            counts["registers"] += root.score_bits * timing.threshold_wait
        else:
            counts.add_memory(root.score_bits, timing.time_slots)

    # The comparators of the stopping rules.
    counts["sums"] += group.units * root.score_bits * (3 + group.rounds)

    # The reorder buffer: its logic on words, its pointers, and its messages and flags.
    counts["words"] += code.n * (timing.pass_bits + code.r) + code.k
    counts["counters"] += 12 * timing.tag_bits
    for width in (code.k, 1):
        counts.add_memory(width, 1 << timing.tag_bits)

    # The words that wait for their check, and the two flags that follow each group to the judge.
    counts["registers"] += group.units * code.n * timing.check_cycles + 2 * timing.to_scores
