"""A design as tables. They are run-time data, so three compiled decoders serve every design."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ..._design._design import RULES, Design
from ..._simd._compile import VECTOR_BYTES, aligned
from .._schedule import Schedule, pairs

MIN_SUM, CORRECTED, EXACT = (RULES.index(name) for name in ("min-sum", "corrected", "exact"))

# The columns of Program.iterations, .projections and .passes.
START, COUNT, SHIFT, ACC_LIMIT, BATCH, LAST = range(6)
PAIRS, INNER = range(2)
ROUTE, FIRST_STAGE, STAGES, CLIP = range(4)

# Values of the ROUTE column: from which array to which an FHT pass goes.
NARROW, WIDENING, WIDE = range(3)
# What follows the passes: a search that does the lowest stages itself, one that does none, or
# (order 0) the sign of the first coefficient.
MERGED_SEARCH, PLAIN_SEARCH, SIGN_OF_SUM = range(3)
MERGED_STAGES = 3
MAX_PASS_STAGES = 3
FIRST_ORDER = -1

_BYTE_LIMIT = 127


class Program(NamedTuple):
    """Inside a step, the arrays are `Memory` and the numbers are `Value`."""

    iterations: Any
    projections: Any
    pairs: Any  # Both positions of every coset, each multiplied by the number of lanes.
    outermost: Any  # The row of the first iteration of all, or FIRST_ORDER.
    passes: Any
    pass_count: Any
    search: Any
    search_wide: Any
    m: Any
    r: Any
    leaf_m: Any
    rule: Any
    limit: Any
    correction: Any
    gain: Any
    own_weight: Any
    theta: Any  # 0 for none.
    syndrome_from: Any  # Levels with at least this m stop at a codeword.


class Workspace(NamedTuple):
    """One tile's state. A row holds one position of each frame in the tile, one frame a lane.

    The level with 2^m positions owns the rows from 2^m up to 2^(m+1).
    """

    llrs: Any
    totals: Any
    words: Any  # A 1 bit is a lane of all ones.
    pending: Any  # Fixed point: the latest votes, summed in bytes.
    falls: Any  # The exact rule: exp(-|llr|),
    rises: Any  # and 1 - exp(-|llr|) with the LLR's sign.
    spectrum: Any
    winner: Any  # Twice the index of the largest coefficient, plus 1 if it is negative.
    syndrome: Any
    running: Any  # Row m: the frames that have not stopped at that level or above.


def lanes_of(dtype: DTypeLike) -> int:
    """The frames in a tile: as many LLRs as fill one vector register."""
    return VECTOR_BYTES // np.dtype(dtype).itemsize


def llr_type(design: Design) -> type:
    return np.float32 if design.bits is None else np.int8


def new_workspace(design: Design) -> Workspace:
    narrow = llr_type(design)
    wide, mask, index = np.float32, np.int32, np.int32
    if design.bits is not None:
        most = max(_counts(design), default=0)
        rounded_total = design.limit * (most + design.own_weight) + most
        largest = max(rounded_total, design.limit << _leaf_m(design))
        wide = index = np.int16 if largest < 2**15 else np.int32
        mask = np.int8
    kinds = (narrow, wide, mask, narrow, narrow, narrow, wide, index, mask, mask)
    return Workspace(*(aligned((2 * design.n, lanes_of(narrow)), kind) for kind in kinds))


def _counts(design: Design) -> set[int]:
    counts, plans = set(), [design.plan]
    while plans:
        iterations = plans.pop().iterations
        counts.update(each.count for each in iterations)
        plans += [each.inner for each in iterations]
    return counts


def _leaf_m(design: Design) -> int:
    return design.m - max(design.r - 1, 0)


@dataclass(unsafe_hash=True)
class _Request:
    key: str
    design: Design | None = field(compare=False)


def program_for(design: Design) -> Program:
    return _cached_program(_Request(design.key, design))


@lru_cache(maxsize=32)
def _cached_program(request: _Request) -> Program:
    # The cache must not keep the design alive: its schedule is far larger than the tables.
    design, request.design = request.design, None
    assert design is not None
    fixed = design.bits is not None
    passes, search = _fht_passes(design)
    stops_from = 0 if design.syndrome_stop else design.m + (not design.early_exit)
    return Program(
        *_tables(design),
        passes=np.array(passes, np.int64).reshape(-1, 4),
        pass_count=len(passes),
        search=search,
        search_wide=any(each[ROUTE] != NARROW for each in passes),
        m=design.m,
        r=design.r,
        leaf_m=_leaf_m(design),
        rule=RULES.index(design.rule),
        limit=design.limit if fixed else 0,
        # No sum of two magnitudes reaches 255, so any larger constant acts alike.
        correction=float(min(design.correction_steps, 255) if fixed else design.correction),
        gain=design.gain,
        own_weight=design.own_weight,
        theta=design.theta or 0.0,
        syndrome_from=stops_from,
    )


def _tables(design: Design) -> tuple[Any, Any, Any, int]:
    iterations: list[tuple[int, ...]] = []
    projections: list[int] = []
    cosets: list[Any] = [np.zeros(0, np.intp)]
    offsets: dict[tuple[int, int, int | None], int] = {}
    placed: dict[Schedule, int] = {}
    size = 0

    def offset(*name: Any) -> int:
        nonlocal size
        if name not in offsets:
            cosets.append(np.array(pairs(*name)).T.ravel())
            offsets[name], size = size, size + len(cosets[-1])
        return offsets[name]

    def place(schedule: Schedule | None) -> int:
        """The row of the schedule's first iteration. Inner schedules come before outer ones."""
        if schedule is None:
            return FIRST_ORDER
        if schedule not in placed:
            inners = [[place(each.inner) for each in chosen] for chosen in schedule.iterations]
            placed[schedule] = len(iterations)
            for chosen, rows in zip(schedule.iterations, inners, strict=True):
                scaling = _accumulation(design, len(chosen))
                iterations.append(
                    (len(projections) // 2, len(chosen), *scaling, rows is inners[-1])
                )
                for each, row in zip(chosen, rows, strict=True):
                    projections.extend((offset(schedule.m, each.direction, each.turn), row))
        return placed[schedule]

    outermost = place(design.schedule)
    return (
        np.array(iterations, np.int32).reshape(-1, 6),
        np.array(projections, np.int32).reshape(-1, 2),
        (np.concatenate(cosets) * lanes_of(llr_type(design))).astype(np.uint16),
        outermost,
    )


def _accumulation(design: Design, count: int) -> tuple[int, int, int]:
    """The shift, the limit, and how many votes to sum in bytes before widening (0 for none)."""
    if design.bits is None:
        return 0, 0, 0
    batch, limit = _BYTE_LIMIT // design.limit, design.acc_limit(count)
    saturates = limit < design.limit * count
    return design.shift(count), limit, 0 if saturates or batch < 4 else batch


def _fht_passes(design: Design) -> tuple[list[tuple[int, int, int, int]], int]:
    """Groups of FHT stages, each done in registers, and in bytes for as long as they fit."""
    stages, clip = _leaf_m(design), 0
    if design.bits is not None and design.r > 0:
        last_limit = design.fht_limit(stages - 1)
        clip = last_limit if last_limit < design.limit << stages - 1 else 0
    # Only exact integer stages can be reordered, to leave the lowest ones to the search.
    merged = design.bits is not None and design.r > 0 and not clip and stages >= MERGED_STAGES
    passes, route, largest = [], NARROW, 0 if design.bits is None else design.limit
    for first in range(MERGED_STAGES if merged else 0, stages, MAX_PASS_STAGES):
        count, clipped = min(MAX_PASS_STAGES, stages - first), 0
        for _ in range(count):
            peak = 2 * largest
            largest = min(peak, clip or peak)
            clipped = clip if largest < peak else clipped
            if route == NARROW and peak > _BYTE_LIMIT:
                route = WIDENING
        passes.append((route, first, count, clipped))
        route = NARROW if route == NARROW else WIDE
    return passes, SIGN_OF_SUM if design.r == 0 else MERGED_SEARCH if merged else PLAIN_SEARCH
