"""The tables that describe an ensemble to the kernel, and the kernel's scratch memory.

The tables are run-time data, so the kernel is compiled only three times for all designs: for
floating point, and for fixed point with sums of 16 or of 32 bits.
"""

from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np

from ..._common import RULES, Code, NumberFormat, shifted_positions
from ..._simd import (
    BYTE_LIMIT,
    NARROW,
    WIDE,
    WIDENING,
    Memory,
    Value,
    aligned,
    correction_of,
    first_order_plan,
    lanes_of,
)
from .._reference import StopRule

PROJECT, ADD, FIRST_ORDER, PARITY, JOIN, SCORE = range(6)
# A row of `KernelTables.steps` holds one of those operations, the m of the level at which it works,
# and its route: NARROW for LLRs in bytes, WIDE for wider ones, or WIDENING between the two.
STEP_LENGTH = 3


class KernelTables(NamedTuple):
    """A design's recursion and options, as the kernel reads them.

    The fields hold NumPy arrays and numbers. The annotations give the types that a step sees.
    """

    steps: Memory  # The recursion of `complete`, unrolled.
    step_count: Value
    scored: Value  # The score is known after this many steps. The rest only assemble the word.
    fht_plans: Memory  # The result of `first_order_plan` for each m.
    rows: Memory  # For each permutation and position, the offset of its row in the workspace.
    m: Value
    rule: Value
    limit: Value
    correction: Value
    agree: Value
    accept: Value  # Negative if that rule is off.


class Workspace(NamedTuple):
    """The state of one tile. A row holds one position of all its frames, one frame in each lane.

    In `llrs`, `sums` and `words`, the level with 2^m positions owns the rows from 2^m up to
    2^(m+1).
    """

    llrs: Memory
    sums: Memory  # LLRs that have outgrown a byte.
    words: Memory  # A 1 bit is a lane of all ones.
    spectrum: Memory  # The FHT's values, once they have outgrown a byte.
    winner: Memory  # Twice the index of the largest coefficient, plus 1 if it is negative.
    score: Memory  # The correlation of the present permutation's word with the frame.


class Tally(NamedTuple):
    """The progress of each frame. Every array is indexed by frame.

    Attributes:
        best: The best score so far.
        hits: How often that score has occurred. The frame has stopped once this reaches `agree`.
        taken: The number of permutations that the frame has tried.
        enough: The threshold of the rule `accept`. If 128 times a score reaches it, `hits` is set
            to `agree`, which stops the frame.
    """

    best: Memory
    hits: Memory
    taken: Memory
    enough: Memory


def _llr_type(format: NumberFormat) -> type:
    return np.float32 if format.bits is None else np.int8


def score_type(format: NumberFormat) -> type:
    return np.float64 if format.bits is None else np.int32


def new_workspace(code: Code, format: NumberFormat) -> Workspace:
    """Allocate a workspace, with the narrowest integer types that cannot overflow."""
    narrow = _llr_type(format)
    wide, mask, index = np.float32, np.int32, np.int32
    if format.bits is not None:
        wide = index = np.int16 if format.limit << code.m < 2**15 else np.int32
        mask = np.int8
    dtypes = (narrow, wide, mask, wide, index, score_type(format))
    return Workspace._make(aligned((2 * code.n, lanes_of(narrow)), dtype) for dtype in dtypes)


@lru_cache(maxsize=32)
def kernel_tables(code: Code, format: NumberFormat, stride: int, stop: StopRule) -> KernelTables:
    """Return the tables of a design. Those of recent designs are cached."""
    limit = 0 if format.bits is None else format.limit
    steps = _steps(code.m, code.r, limit, limit)
    scored = len(steps)
    if limit and code.r >= 2:
        # Sums never saturate, so the correlation of the last parity check equals that of the whole
        # word. Take the score there, right after that check.
        last_check = max(index for index, each in enumerate(steps) if each[0] == PARITY)
        steps.insert(last_check + 1, (SCORE, *steps[last_check][1:]))
        scored = last_check + 2
    plans = [first_order_plan(format, max(m, 2), code.r) for m in range(code.m + 1)]
    places = np.array([shifted_positions(code.m, -stride * t) for t in range(stop.views)])
    # The cast is needed because the fields are annotated with the types that a step sees.
    return cast(Any, KernelTables)(
        steps=np.array(steps, np.int32),
        step_count=len(steps),
        scored=scored,
        fht_plans=np.array(plans),
        rows=((places + code.n) * lanes_of(_llr_type(format))).astype(np.int32),
        m=code.m,
        rule=RULES.index(format.rule),
        limit=limit,
        correction=correction_of(format),
        agree=stop.agree or stop.views,
        accept=-1 if stop.accept is None else stop.accept,
    )


def _steps(m: int, r: int, limit: int, largest: int) -> list[tuple[int, int, int]]:
    """Unroll the recursion of `complete` for RM(m, r) into rows of `KernelTables.steps`.

    The level's LLRs have magnitudes of at most `largest`, and those of a projection at most
    `limit`.
    Both are 0 in floating point.
    """
    route = WIDE if largest > BYTE_LIMIT else NARROW
    if r <= 1 or r == m - 1:
        return [(FIRST_ORDER if r <= 1 else PARITY, m, route)]
    return [
        (PROJECT, m, route),
        *_steps(m - 1, r - 1, limit, limit),
        (ADD, m, WIDENING if largest <= BYTE_LIMIT < 2 * largest else route),
        *_steps(m - 1, r, limit, 2 * largest),
        (JOIN, m, route),
    ]
