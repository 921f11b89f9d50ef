"""The counts of the MFP-RPA core's parts, for the area estimate.

A count of logic is roughly its LUTs; see `LogicCounts`. The estimate multiplies each count by a
weight that is fitted to real synthesis runs.
"""

from amaranth.utils import ceil_log2

from ....model._common import CoreOptions
from ....model._rpa import TABULATED_SELECTIONS, Rpa, iteration_rows
from ..._blocks import count_fht, count_projection
from ..._codes import code_logic
from ..._lib import LogicCounts, delays_in_memory, log2, symmetric
from ._accumulator import MOST_BEATS_IN_REGISTERS, is_narrowed, sum_shape
from ._ram_path import pending_steps
from ._timing import Level
from ._voters import voter_bits


def count_levels(
    counts: LogicCounts, rpa: Rpa, options: CoreOptions, level: Level, frames_in_flight: int
) -> None:
    """Add `level`, all levels below it and their first-order decoders to `counts`."""
    _level(counts, rpa, options, level)
    if level.exits:
        code_logic(rpa.code, options.depth).count_check(counts)
        counts.add_memory(rpa.code.n, frames_in_flight)
        counts.add_memory(frames_in_flight.bit_length(), frames_in_flight)
        counts["registers"] += 2 * rpa.code.n
        counts["control"] += 100
    if level.inner:
        count_levels(counts, rpa, options, level.inner, frames_in_flight)
    else:
        folds = options.units.denominator
        count_fht(counts, rpa.format, level.n // 2, folds, options.merge_fht, level.units)


def _width(limit: int) -> int:
    """Return the bits of a signed value whose magnitude is up to `limit`."""
    return symmetric(limit).width


def _level(counts: LogicCounts, rpa: Rpa, options: CoreOptions, level: Level) -> None:
    """Add one level, without the decoder of its projections."""
    bits, vote = _width(rpa.format.limit), voter_bits(rpa)
    total = sum_shape(rpa, rpa.acc_limit(level.largest_count)).width
    lanes = level.lanes if level.in_ram else level.n
    fold = 1 if level.in_ram else options.units.denominator
    counts["control"] += 30 + 10 * len(level.slots) + 10 * level.skew
    if level.in_ram:
        _ram_path(counts, rpa, level, total)
    else:
        _register_path(counts, rpa, options, level, total)

    counts["registers"] += level.lanes * bits + level.n
    count_projection(counts, rpa.format, level.units * lanes // 2 // fold)

    votes = lanes * level.units
    counts["negation"] += votes * vote
    if rpa.vote_bits:
        counts["negation"] += level.lanes * 2 * vote
    # Each sum feeds two registers, the running and the finished total. Only one of them can share
    # the adder's logic cell, so the other counts as a bare register.
    counts["registers"] += lanes * total
    counts["own_weight"] += lanes * vote if rpa.own_weight else 0
    if is_narrowed(rpa, level.largest_count):
        counts["accumulator"] += votes * total
        counts["saturation"] += 1.5 * votes * total
    else:
        counts["accumulator"] += lanes * total + (votes - lanes) * (vote + 3)

    shifts = {rpa.total_shift(each.iteration.count) for each in level.slots if not each.final}
    if shifts:
        counts["scaler"] += level.lanes * (2 * total + bits * len(shifts))
        counts.add_memory(level.lanes * bits, level.queue_words)


def _directions(counts: LogicCounts, rpa: Rpa, level: Level) -> None:
    """Add the ROM of steps, which holds the direction of every projection."""
    steps = sum(each.steps for each in level.slots)
    if rpa.select in TABULATED_SELECTIONS and level.m < rpa.code.m:
        steps = rpa.fods // level.units
    elif rpa.has_own_lists:
        rows = (row for row in iteration_rows(rpa.schedule)[0] if row.m == level.m)
        steps = max(steps, sum(len(row.projections) for row in rows) // level.units)
    # Each step holds four flags, and for each unit a direction and the bit that mutes the unit.
    # Above order 2 it also names the inner schedule.
    counts.add_rom(4 + level.units * (level.m + 1) + (level.m if level.inner else 0), steps)
    if steps <= 256:
        counts["tables"] += steps * level.units * level.m / 10


def _pairing_layers(rpa: Rpa, level: Level, index_bits: int) -> float:
    """Return the mean number of multiplexers that a bit passes in the network that pairs LLRs."""
    return (index_bits + 1) / 2 if rpa.numbers_by_low_bits(level.m) else index_bits - 1


def _register_path(
    counts: LogicCounts, rpa: Rpa, options: CoreOptions, level: Level, total: int
) -> None:
    """Add the parts that only a `RegisterPath` has. `total` is the width of a running total."""
    bits, vote, n = _width(rpa.format.limit), voter_bits(rpa), level.n
    rotations = 1
    if rpa.select == "cyclic":
        counts["hold"] += n * (bits + vote)
        counts["choice"] += level.units * n * bits * 0.7 * (1 - 1 / options.units.denominator)
        remainders = {each.iteration.count % level.units for each in level.slots if not each.final}
        rotations = len(remainders)
        counts["choice"] += n * (sum(each.final for each in level.slots) - 1)
    else:
        layers = bits * _pairing_layers(rpa, level, level.m) + vote * (level.m - 1)
        # The 1 stands for the flips, which take a LUT for each position.
        counts["network"] += level.units * n * (layers + 1)
        counts["registers"] += n * (bits + vote)
        _directions(counts, rpa, level)
    if any(not each.final for each in level.slots):
        counts["choice"] += (rotations * n - level.lanes) * total * 0.7
    wait = level.to_partners - level.beats + 1
    # The LLRs that vote wait in a delay line, which shares its first beats with the line that
    # gathers the vector for the projections.
    late_line = level.to_partners
    if rpa.vote_bits:
        late_line = max(late_line, level.beats - 1)
    if delays_in_memory(level.lanes * vote, wait):
        counts.add_memory(level.lanes * vote, wait - 1)
        late_line -= wait - 1
    counts["registers"] += level.lanes * (bits * (level.beats - 1) + vote * late_line)


def _ram_path(counts: LogicCounts, rpa: Rpa, level: Level, total: int) -> None:
    """Add the parts that only a `RamPath` has. `total` is the width of a running total."""
    bits, vote, lanes = _width(rpa.format.limit), voter_bits(rpa), level.lanes
    layers = log2(lanes)
    counts["control"] += 70
    counts["network"] += lanes * (bits * _pairing_layers(rpa, level, layers) + vote * (layers - 1))
    # A vector of one beat needs no multiplexers to pick half words or a slice of the inner word,
    # and no mask to clear the totals.
    is_one_beat = level.beats == 1
    if not is_one_beat:
        counts["choice"] += lanes * (bits + total)
    if rpa.numbers_by_low_bits(level.m):
        counts["network"] += lanes
    elif is_one_beat:
        counts["network"] += lanes * layers
    else:
        counts["network"] += lanes * 2 * layers
        counts["choice"] += 0.7 * level.n / 2
    _directions(counts, rpa, level)
    words = level.beats << level.bank_bits
    counts.add_memory(lanes * bits, words, read_ports=2 if rpa.vote_bits else 3)
    if rpa.vote_bits:
        counts.add_memory(lanes * vote, words)
        counts["registers"] += lanes * vote
    if level.beats > MOST_BEATS_IN_REGISTERS:
        counts.add_memory(lanes * total, level.beats)
    else:
        counts["registers"] += lanes * total * level.beats
    counts["registers"] += lanes * vote + level.n
    counts.add_memory(3 + level.m + ceil_log2(len(level.slots)), pending_steps(level))
