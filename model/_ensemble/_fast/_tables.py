"""An ensemble as tables. They are run-time data, so three compiled decoders serve every one."""

from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np

from ..._common import RULES, Code, NumberFormat, turned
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
# A row of the steps: one of those operations, the m that it works at, and its route.
STEP_LENGTH = 3


class KernelTables(NamedTuple):
    """Inside a step, the arrays are `Memory` and the numbers are `Value`."""

    steps: Memory  # The recursion of `complete`, unrolled.
    step_count: Value
    scored: Value  # After this many steps the score is known. The rest only put the word together.
    fht_plans: Memory  # By m.
    rows: Memory  # For each view, the row of the workspace that each position goes to.
    m: Value
    rule: Value
    limit: Value
    correction: Value
    agree: Value
    accept: Value  # Negative if that rule is off.


class Workspace(NamedTuple):
    """One tile's state. A row holds one position of each frame in the tile, one frame a lane.

    The level with 2^m positions owns the rows from 2^m up to 2^(m+1).
    """

    llrs: Memory
    sums: Memory  # LLRs that have outgrown a byte.
    words: Memory  # A 1 bit is a lane of all ones.
    spectrum: Memory
    winner: Memory
    score: Memory


class Tally(NamedTuple):
    """For each frame: the best score so far, how often it has come, and the views taken.

    A frame stops when its `hits` reach `agree`. They jump there if 128 times a score is `enough`.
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
    narrow = _llr_type(format)
    wide, mask, index = np.float32, np.int32, np.int32
    if format.bits is not None:
        wide = index = np.int16 if format.limit << code.m < 2**15 else np.int32
        mask = np.int8
    kinds = (narrow, wide, mask, wide, index, score_type(format))
    return Workspace._make(aligned((2 * code.n, lanes_of(narrow)), kind) for kind in kinds)


@lru_cache(maxsize=32)
def kernel_tables(code: Code, format: NumberFormat, stride: int, stop: StopRule) -> KernelTables:
    limit = 0 if format.bits is None else format.limit
    steps = _steps(code.m, code.r, limit, limit)
    scored = len(steps)
    if limit and code.r >= 2:
        # Since sums never saturate, the last leaf's correlation is that of the whole word.
        scored = max(index for index, each in enumerate(steps) if each[0] == PARITY) + 2
        steps.insert(scored - 1, (SCORE, *steps[scored - 2][1:]))
    plans = [first_order_plan(format, max(m, 2), code.r) for m in range(code.m + 1)]
    places = np.array([turned(code.m, -stride * view) for view in range(stop.views)])
    # Outside a step, the tuple holds arrays and numbers.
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
    """For LLRs of at most `largest`."""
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
