"""The tables that describe a design to the kernel, and the kernel's scratch memory.

The tables are run-time data, so the kernel is compiled only three times for all designs: for
floating point, and for fixed point with totals of 16 or of 32 bits.
"""

from copy import copy
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np

from ..._common import RULES
from ..._simd import BYTE_LIMIT, Memory, Value, aligned, correction_of, first_order_plan, lanes_of
from .._parameters import RpaParameters
from .._rows import iteration_rows
from .._schedule import Projection

# The columns of `KernelTables.iterations`: the iteration's first row in `projections`, its number
# of projections, the three results of `_accumulation`, and whether it is its schedule's last.
ITERATION_LENGTH = 6
START, COUNT, SHIFT, ACC_LIMIT, BATCH, LAST = range(ITERATION_LENGTH)
# The columns of `KernelTables.projections`: where the projection starts in `pairs`, and the row in
# `iterations` at which its inner schedule starts (or FIRST_ORDER).
PAIRS, INNER = range(2)


class KernelTables(NamedTuple):
    """A design's schedule and options, as the kernel reads them.

    The fields hold NumPy arrays and numbers. The annotations give the types that a step sees.
    """

    iterations: Memory
    projections: Memory
    pairs: Memory  # Both positions of every coset, each multiplied by the number of lanes.
    outermost: Value  # The row of `iterations` at which decoding starts, or FIRST_ORDER.
    fht_plan: Memory  # From `first_order_plan`.
    m: Value
    r: Value
    leaf_m: Value
    rule: Value
    limit: Value
    correction: Value
    gain: Value
    own_weight: Value
    vote_limit: Value  # 0 unless votes are narrow.
    vote_shift: Value
    voter_rows: Value  # The number of rows from an LLR in `Workspace.llrs` to its vote.
    theta: Value  # 0 if that stopping rule is off.
    syndrome_from: Value  # Levels with at least this m stop once their word is a codeword.


class Workspace(NamedTuple):
    """The state of one tile. A row holds one position of all its frames, one frame in each lane.

    In `llrs`, `totals`, `words`, `pending`, `falls` and `rises`, the level with 2^m positions owns
    the rows from 2^m up to 2^(m+1).
    """

    llrs: Memory  # The second half holds the narrow votes of the LLRs in the first half.
    totals: Memory
    words: Memory  # A 1 bit is a lane of all ones.
    pending: Memory  # In fixed point, the sum of the latest votes, in bytes.
    falls: Memory  # For the exact rule: exp(-|llr|).
    rises: Memory  # For the exact rule: 1 - exp(-|llr|), with the LLR's sign.
    spectrum: Memory  # The FHT's values, once they have outgrown a byte.
    winner: Memory  # Twice the index of the largest coefficient, plus 1 if it is negative.
    syndrome: Memory  # Scratch rows for the codeword check.
    running: Memory  # Row m is all ones for the frames that have not stopped at level m or above.


def llr_type(rpa: RpaParameters) -> type:
    return np.float32 if rpa.format.bits is None else np.int8


def new_workspace(rpa: RpaParameters) -> Workspace:
    """Allocate a workspace, with the narrowest integer types that cannot overflow."""
    narrow = llr_type(rpa)
    wide, mask, index = np.float32, np.int32, np.int32
    if rpa.format.bits is not None:
        most = max(_counts(rpa), default=0)
        rounded_total = rpa.vote_limit * (most + rpa.own_weight) + 2 * most
        shifted = (
            rpa.acc_limit(count) << max(0, -rpa.total_shift(count)) for count in _counts(rpa)
        )
        largest = max(rounded_total, rpa.format.limit << rpa.leaf_m, *shifted)
        wide = index = np.int16 if largest < 2**15 else np.int32
        mask = np.int8
    rows, lanes = 2 * rpa.code.n, lanes_of(narrow)
    dtypes = (wide, mask, narrow, narrow, narrow, wide, index, mask, mask)
    others = (aligned((rows, lanes), dtype) for dtype in dtypes)
    return Workspace._make((aligned((2 * rows, lanes), narrow), *others))


def _counts(rpa: RpaParameters) -> set[int]:
    """Return every number of projections that occurs in an iteration, at any level."""
    counts, plans = set(), [rpa.plan]
    while plans:
        iterations = plans.pop().iterations
        counts.update(each.count for each in iterations)
        plans += [each.inner for each in iterations]
    return counts


def kernel_tables(rpa: RpaParameters) -> KernelTables:
    """Return the tables of a design. Those of recent designs are cached."""
    # The cache keeps its argument alive. A copy leaves out the schedule, which is far larger than
    # the tables.
    return _cached_tables(copy(rpa))


@lru_cache(maxsize=32)
def _cached_tables(rpa: RpaParameters) -> KernelTables:
    fixed = rpa.format.bits is not None
    if rpa.syndrome_stop:
        stops_from = 0
    elif rpa.early_exit:
        stops_from = rpa.code.m
    else:
        stops_from = rpa.code.m + 1
    # The cast is needed because the fields are annotated with the types that a step sees.
    return cast(Any, KernelTables)(
        *_schedule_tables(rpa),
        fht_plan=first_order_plan(rpa.format, rpa.leaf_m, rpa.code.r),
        m=rpa.code.m,
        r=rpa.code.r,
        leaf_m=rpa.leaf_m,
        rule=RULES.index(rpa.format.rule),
        limit=rpa.format.limit if fixed else 0,
        correction=correction_of(rpa.format),
        gain=rpa.gain,
        own_weight=rpa.own_weight,
        vote_limit=rpa.vote_limit if rpa.vote_bits else 0,
        vote_shift=rpa.vote_shift or 0,
        voter_rows=2 * rpa.code.n if rpa.vote_bits else 0,
        theta=rpa.theta or 0.0,
        syndrome_from=stops_from,
    )


def _schedule_tables(rpa: RpaParameters) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """Return the fields `iterations`, `projections`, `pairs` and `outermost` of `KernelTables`."""
    iterations: list[tuple[int, ...]] = []
    projections: list[int] = []
    cosets: list[np.ndarray] = [np.zeros(0, np.intp)]
    offsets: dict[tuple[int, int, int | None], int] = {}
    size = 0

    def offset(m: int, projection: Projection) -> int:
        """Return where the projection starts in `pairs`, adding it if it is new."""
        nonlocal size
        name = m, projection.direction, projection.cyclic_shift
        if name not in offsets:
            cosets.append(np.array(rpa.cosets(m, projection)).T.ravel())
            offsets[name], size = size, size + len(cosets[-1])
        return offsets[name]

    rows, outermost = iteration_rows(copy(rpa).schedule)
    for row in rows:
        count = len(row.projections)
        iterations.append((len(projections) // 2, count, *_accumulation(rpa, count), row.is_last))
        for each, inner in zip(row.projections, row.inners, strict=True):
            projections.extend((offset(row.m, each), inner))
    return (
        np.array(iterations, np.int32).reshape(-1, ITERATION_LENGTH),
        np.array(projections, np.int32).reshape(-1, 2),
        (np.concatenate(cosets) * lanes_of(llr_type(rpa))).astype(np.uint16),
        outermost,
    )


def _accumulation(rpa: RpaParameters, count: int) -> tuple[int, int, int]:
    """Return the columns SHIFT, ACC_LIMIT and BATCH for an iteration of `count` projections.

    BATCH is the number of votes that can be summed in a byte before the sum must be widened. It is
    0 if each vote must go straight to the totals: where those may saturate, or a batch would hold
    fewer than four votes.
    """
    if rpa.format.bits is None:
        return 0, 0, 0
    batch, limit = BYTE_LIMIT // rpa.vote_limit, rpa.acc_limit(count)
    saturates = limit < rpa.vote_limit * count
    return rpa.total_shift(count), limit, 0 if saturates or batch < 4 else batch
