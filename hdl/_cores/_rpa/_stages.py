"""Which signals of the MFP-RPA core hold each stage of the model's trace.

The save files for waveform viewers are made from this. The paths here name submodules and ports, so
they must follow any change to those names.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from ..._blocks import spectrum_stage
from ..._lib import (
    Probe,
    Slice,
    TraceStage,
    ValueTable,
    flag_probe,
    lane_probes,
    llr_probes,
    word_probe,
    word_stage,
)
from ._accumulator import total_array
from ._step_table import StepTable
from ._voters import voter_bits, voter_values


def level_stages(table: StepTable, core: str, key: str = "") -> Iterator[TraceStage]:
    """Yield the stages of one `LevelCore`, from its first projection to its word.

    Args:
        table: The level's steps and timing.
        core: The path of the `LevelCore` below the top module.
        key: The start of the stages' keys in the trace. In a key, j stands for an iteration and t
            for a projection. The levels further in use j2 and t2, and so on.
    """
    rpa, level, path = table.rpa, table.level, f"{core}.path"
    depth = rpa.code.m - level.m
    suffix = str(depth + 1) if depth else ""
    of_iteration = f"{key}j{suffix}, "
    of_projection = f"{of_iteration}t{suffix}, "

    for unit in range(level.units):
        stages = [*_decoding(table, path, of_projection, unit)]
        stages.append(_votes(table, path, f"{of_projection}votes", unit))
        for stage in stages:
            yield replace(stage, title=f"{stage.title} (unit {unit})") if level.units > 1 else stage

    lanes = _voting_lanes(table)
    width = total_array(rpa, level.largest_count, 1).size
    totals = lane_probes(f"{path}.accumulator.totals", lanes, width)
    done = flag_probe("valid", f"{path}.accumulator.done")
    yield TraceStage(f"{of_iteration}total", [done], totals)
    if not all(slot.final for slot in level.slots):
        scaled = llr_probes(f"{path}.scaled", level.lanes, rpa.format)
        valid = flag_probe("valid", f"{path}.scaled_valid")
        yield TraceStage(f"{of_iteration}scaled", [valid], scaled)
    yield word_stage(f"{key}word", core, level.n)


def _voting_lanes(table: StepTable) -> int:
    """Return the number of positions that the accumulator serves in one cycle."""
    return table.level.lanes if table.level.in_ram else table.level.n


def _decoding(table: StepTable, path: str, key: str, unit: int) -> Iterator[TraceStage]:
    """Yield the stage of one unit's projection, and the stages of the decoder that it feeds."""
    level, format = table.level, table.rpa.format
    points, issue = level.n // 2, level.path.issue
    beats = level.beats if level.in_ram else table.options.units.denominator

    # The projection has no valid flag of its own, so the stepper's flag is drawn `issue` cycles
    # late.
    valid = flag_probe("valid", f"{path}.stepper.valid", issue)
    marks = [valid]
    if not table.rotates:
        low = table.step_layout["directions"].offset + unit * level.m
        direction = Slice(f"{path}.stepper.step", low, level.m)
        marks.append(Probe("direction", (direction,), delay=issue))
    projection = f"{path}.projection" if level.in_ram else f"{path}.projection{unit}"
    yield TraceStage(f"{key}llrs", marks, llr_probes(f"{projection}.y", points // beats, format))

    if table.inner:
        yield from level_stages(table.inner, f"{path}.inner", key)
        return
    if level.in_ram:
        fht, decoded = f"{path}.inner.fht", flag_probe("valid", f"{path}.inner.o_valid")
    else:
        fht = f"{path}.fht{unit}"
        decoded = flag_probe("valid", f"{path}.accumulator.valid", -level.path.retire)
    options = table.options
    yield spectrum_stage(format, options.depth, points, beats, options.merge_fht, fht, key, valid)
    yield TraceStage(f"{key}word", [decoded], [word_probe(f"{fht}.word", points)])


def _votes(table: StepTable, path: str, title: str, unit: int) -> TraceStage:
    """Return the stage of one unit's votes.

    No port holds a finished vote. So each row joins the accumulator's inputs that make up the vote,
    and a table translates those bits into its value.
    """
    rpa, accumulator = table.rpa, f"{path}.accumulator"

    def text(muted: int, own: int, flip: int, voter: int) -> str:
        if muted:
            return "muted"
        if own:
            return str(voter * rpa.own_weight)
        return str(-voter if flip else voter)

    texts = (text(*bits) for bits in product((0, 1), (0, 1), (0, 1), voter_values(rpa)))
    form, width = ValueTable("vote", tuple(texts)), voter_bits(rpa)
    controls = Slice(f"{accumulator}.muted", unit), Slice(f"{accumulator}.own")
    lanes = []
    for z in range(_voting_lanes(table)):
        flip = Slice(f"{accumulator}.flips_{unit}", z)
        voter = Slice(f"{accumulator}.llrs_{unit}", z * width, width)
        lanes.append(Probe(f"lane {z}", (*controls, flip, voter), form))
    marks = [flag_probe("valid", f"{accumulator}.valid")]
    if rpa.own_weight:
        marks.append(flag_probe("own LLRs", f"{accumulator}.own"))
    return TraceStage(title, marks, lanes)
