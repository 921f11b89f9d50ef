"""The decoding kernel, which walks through a design's tables for one tile of frames at a time."""

from concurrent.futures import CancelledError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._common import BLOCK, Blocks
from ..._simd import (
    Kernel,
    Memory,
    Value,
    aligned,
    first_order,
    full,
    lanes_of,
    loop,
    reed_decode_blocks,
    step,
)
from .._parameters import RpaParameters
from .._rows import FIRST_ORDER
from ._levels import end_iteration, project, start_iteration, vote, widen_votes
from ._tables import (
    BATCH,
    COUNT,
    INNER,
    PAIRS,
    START,
    KernelTables,
    Workspace,
    kernel_tables,
    new_workspace,
)

# The kernel returns to Python after about this many rows of FHT input, so that Ctrl-C is quick.
_ROWS_A_CALL = 2**22
# The value of the level m that says that the next tile has to be loaded.
_NEW_TILE = 0


class RpaBlockDecoder:
    """The `BlockDecoder` of MFP-RPA."""

    def __init__(self, rpa: RpaParameters) -> None:
        self._rpa, self._tables = rpa, kernel_tables(rpa)
        self._work = new_workspace(rpa)
        self._cancelled = False

    def cancel(self) -> None:
        """Make `decode`, running in another thread, give up soon."""
        self._cancelled = True

    def decode(self, llrs: Blocks, count: int) -> tuple[Blocks, NDArray[np.int64]]:
        """Decode the first `count` frames of `llrs`.

        Args:
            llrs: LLRs in the design's number format, shape `(blocks, n, BLOCK)`.
            count: The number of frames. The rest of the last block is padding.

        Returns:
            The words in the same layout, and each frame's number of FODs, shape `(count,)`.
        """
        rpa = self._rpa
        words, fods = aligned(llrs.shape, np.uint8), np.zeros(len(llrs) * BLOCK, np.int64)
        stack = np.zeros((5, rpa.code.m + 1), np.int64)
        while not _decode_tiles(self._tables, self._work, stack, llrs, words, fods, count):
            if self._cancelled:
                raise CancelledError
        if rpa.code.r < 2:
            fods[:] = rpa.fods
        if rpa.reed:
            reed_decode_blocks(words, rpa.code)
        return words, fods[:count]


@step
def _load_tile(work: Workspace, m: Value, block: Memory, lane: Value) -> None:
    """Copy the frames from `lane` onwards into the outermost level, and mark them as running."""
    lanes = lanes_of(work.llrs.dtype)
    for z in loop(0, 1 << m):
        work.llrs.store(((1 << m) + z) * lanes, block.load(z * BLOCK + lane, lanes))
    work.running.store((m + 1) * lanes, full(-1, work.running.dtype, lanes))


@step
def _store_tile(work: Workspace, m: Value, block: Memory, lane: Value) -> None:
    """Copy the outermost level's words, as bits 0 and 1, into the frames from `lane` onwards."""
    lanes = lanes_of(work.llrs.dtype)
    for z in loop(0, 1 << m):
        block.store(z * BLOCK + lane, work.words.load(((1 << m) + z) * lanes, lanes) & 1)


@step
def _decode_first_order(tables: KernelTables, work: Workspace) -> None:
    first_order(tables.fht_plan, tables.leaf_m, work, narrows=True)


@step
def _inherit_running(work: Workspace, m: Value) -> None:
    """Start level m with the frames that are still running at the level above."""
    lanes = lanes_of(work.llrs.dtype)
    work.running.store(m * lanes, work.running.load((m + 1) * lanes, lanes))


@step
def _count_fods(work: Workspace, m: Value, fods: Memory, tile: Value, count: Value) -> None:
    """Add `count` to the FODs of each frame that is running at level m."""
    lanes = lanes_of(work.llrs.dtype)
    running = work.running.load(m * lanes, lanes).astype(np.int64)
    fods.store(tile, fods.load(tile, lanes) + (running & count))


@Kernel
def _decode_tiles(
    tables: Any,
    work: Any,
    stack: np.ndarray,
    llrs: Blocks,
    words: Blocks,
    fods: np.ndarray,
    frames: int,
) -> bool:
    """Run the reference decoder's recursion as a loop, on each tile in turn.

    Each trip round the loop goes down one level: it projects, and moves to the level below. At
    the bottom it first does a first-order decoding, and climbs back up as far as is needed.

    `stack` holds all the state of the recursion, so the kernel can pause. It returns True when
    all frames are decoded, and False when it has paused and must be called again.
    """
    iterations, projections, top = tables.iterations, tables.projections, tables.m
    # These four are indexed by a level's m.
    current = stack[0]  # The level's row in `iterations`.
    done = stack[1]  # The number of that iteration's projections that have voted.
    unwidened = stack[2]  # The number of those whose votes are still in the byte-wide sums.
    large = stack[3]  # The result of `start_iteration`.
    # The state at the last pause: the tile's first frame, the level that is about to start, and the
    # row in `iterations` at which that level starts.
    paused = stack[4]
    tile, m, entering = paused[0], paused[1], paused[2]
    for _ in range(_ROWS_A_CALL >> tables.leaf_m):
        if m == _NEW_TILE:
            if tile >= frames:
                return True
            _load_tile(work, top, llrs[tile // BLOCK], tile % BLOCK)
            m, entering = top, tables.outermost
        if entering != FIRST_ORDER:
            current[m], done[m] = entering, 0
            _inherit_running(work, m)
        else:
            _decode_first_order(tables, work)
            # Climb, voting on the way, to the nearest level that has a projection left.
            m += 1
            while m <= top:
                iteration = current[m]
                count, batch = iterations[iteration, COUNT], iterations[iteration, BATCH]
                row = iterations[iteration, START] + done[m]
                vote(tables, work, m, projections[row, PAIRS], iteration)
                done[m] += 1
                unwidened[m] += 1
                if batch and (unwidened[m] == batch or done[m] == count):
                    widen_votes(work, m)
                    unwidened[m] = 0
                if done[m] < count:
                    break
                if m == tables.leaf_m + 1:
                    _count_fods(work, m, fods, tile, count)
                if end_iteration(tables, work, m, iteration):
                    current[m], done[m] = iteration + 1, 0
                    break
                m += 1
            if m > top:
                _store_tile(work, top, words[tile // BLOCK], tile % BLOCK)
                tile, m = tile + work.llrs.shape[1], _NEW_TILE
                continue
        if done[m] == 0:
            unwidened[m], large[m] = 0, start_iteration(tables, work, m)
        row = iterations[current[m], START] + done[m]
        project(tables, work, m, projections[row, PAIRS], large[m])
        m, entering = m - 1, projections[row, INNER]
    paused[0], paused[1], paused[2] = tile, m, entering
    return False
