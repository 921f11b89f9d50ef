"""The parts of the MFP-RPA core, for the area estimate."""

from ....model import Design
from ..._blocks import count_check, count_fht, count_projection
from ..._lib import Parts, delays_in_memory, log2, symmetric
from ._accumulator import MOST_BEATS_IN_REGISTERS, is_narrowed
from ._timing import Level


def count_levels(parts: Parts, design: Design, level: Level, frames_in_flight: int) -> None:
    """Add `level` and all below it."""
    _level(parts, design, level)
    if level.exits:
        count_check(parts, design.code)
        parts.add_memory(design.n, frames_in_flight)
        parts["control"] += 100
    if level.inner:
        count_levels(parts, design, level.inner, frames_in_flight)
    else:
        folds = design.units.denominator
        count_fht(parts, design.format, level.n // 2, folds, design.merge_fht, level.units)


def _width(limit: int) -> int:
    return symmetric(limit).width


def _level(parts: Parts, design: Design, level: Level) -> None:
    bits = _width(design.limit)
    total = _width(design.acc_limit(level.largest_count))
    lanes = level.lanes if level.in_ram else level.n
    fold = 1 if level.in_ram else design.units.denominator
    parts["control"] += 30 + 10 * len(level.slots) + 10 * level.skew
    if level.in_ram:
        _ram_path(parts, design, level, total)
    else:
        _register_path(parts, design, level, total)

    count_projection(parts, design.format, level.units * lanes // 2 // fold)

    votes = lanes * level.units
    parts["negation"] += votes * bits
    parts["own_weight"] += lanes * bits * bool(design.own_weight)
    if is_narrowed(design, level.largest_count):
        parts["accumulator"] += votes * total
        parts["saturation"] += 1.5 * votes * total
    else:
        parts["accumulator"] += lanes * total + (votes - lanes) * (bits + 3)

    shifts = {design.shift(each.iteration.count) for each in level.slots if not each.final}
    if shifts:
        parts["scaler"] += level.lanes * (2 * total + bits * len(shifts))
        parts.add_memory(level.lanes * bits, level.queue_words)


def _directions(parts: Parts, design: Design, level: Level) -> None:
    steps = sum(each.steps for each in level.slots)
    if design.select == "unique" and level.m < design.m:
        steps = design.fods // level.units
    # A long table goes to block RAM.
    if steps <= 256:
        parts["tables"] += steps * level.units * level.m / 10


def _register_path(parts: Parts, design: Design, level: Level, total: int) -> None:
    bits, n = _width(design.limit), level.n
    views = 1
    if design.select == "cyclic":
        parts["hold"] += 2 * n * bits
        parts["choice"] += level.units * n * bits * 0.7 * (1 - 1 / design.units.denominator)
        rests = {each.iteration.count % level.units for each in level.slots if not each.final}
        views = len(rests)
        parts["choice"] += n * (sum(each.final for each in level.slots) - 1)
    else:
        pairing = 1.25 * (level.m - 1)
        parts["network"] += level.units * n * (bits * (pairing + level.m) + pairing)
        _directions(parts, design, level)
    if any(not each.final for each in level.slots):
        parts["choice"] += (views * n - level.lanes) * total * 0.7
    wait = level.to_partners - level.beats + 1
    if delays_in_memory(level.lanes * bits, wait):
        parts.add_memory(level.lanes * bits, wait - 1)


def _ram_path(parts: Parts, design: Design, level: Level, total: int) -> None:
    bits, lanes = _width(design.limit), level.lanes
    layers = log2(lanes)
    parts["control"] += 70
    parts["network"] += lanes * (bits * (1.25 * (layers - 1) + layers) + 2.5 * layers)
    parts["choice"] += lanes * (bits + total) + 0.7 * level.n / 2
    _directions(parts, design, level)
    parts.add_memory(lanes * bits, level.beats << level.bank_bits, read_ports=3)
    if level.beats > MOST_BEATS_IN_REGISTERS:
        parts.add_memory(lanes * total, level.beats)
