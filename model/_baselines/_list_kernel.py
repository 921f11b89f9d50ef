"""The compiled list decoder. `_list.py` describes the algorithm.

The arrays `llrs` and `bits` are indexed `[row, path]`, where a path is one candidate of the list.
Paths lie along the last axis so that the arithmetic vectorises. The node of length 2^m keeps its
values in the rows from 2^m up to 2^(m+1). `alive` is the number of paths in use.

No values are copied when the list changes. Instead, `origin[m, path]` gives the number that the
path had when the decoder entered the node of length 2^m.
"""

import math
from typing import Any

import numpy as np
from numba import njit

from .._simd import Kernel
from .._support import Json
from ._list_steps import FIND_U, FIND_V, JOIN

# The helpers allocate nothing, so Numba's reference counting is off. It would take longer than
# their work.
_OPTIONS: Json = {"error_model": "numpy", "_nrt": False}
_helper = njit(**_OPTIONS)


@_helper
def _softplus(x: float) -> float:
    """Return log(1 + exp(x)), without overflow."""
    return max(x, 0.0) + math.log1p(math.exp(-abs(x)))


@_helper
def _find_v(llrs: np.ndarray, half: int, alive: int, exact: bool) -> None:
    """Work out the LLRs of v, the XOR of the node's two halves, in the rows of its child."""
    for z in range(half, 2 * half):
        for path in range(alive):
            a, b = llrs[z + half, path], llrs[z + 2 * half, path]
            least = min(abs(a), abs(b))
            llrs[z, path] = -least if (a < 0) != (b < 0) else least
        if exact:
            for path in range(alive):
                a, b = np.float64(llrs[z + half, path]), np.float64(llrs[z + 2 * half, path])
                llrs[z, path] += math.log((1 + math.exp(-abs(a + b))) / (1 + math.exp(-abs(a - b))))


@_helper
def _find_u(llrs: np.ndarray, bits: np.ndarray, origin: np.ndarray, m: int, alive: int) -> None:
    """Work out the LLRs of u in the child's rows, and keep v in the node's first half."""
    half = 1 << (m - 1)
    for z in range(half, 2 * half):
        for path in range(alive):
            before, v = origin[m - 1, path], bits[z, path]
            a, b = llrs[z + half, before], llrs[z + 2 * half, before]
            llrs[z, path] = a + b * (np.float32(1) - np.float32(2 * v))
            bits[z + half, path] = v
    for path in range(alive):
        origin[m, path] = origin[m - 1, path]


@_helper
def _join(bits: np.ndarray, origin: np.ndarray, m: int, alive: int) -> None:
    """Build the node's word from the child's u and the v that `_find_u` kept."""
    half = 1 << (m - 1)
    for z in range(half, 2 * half):
        for path in range(alive):
            bits[z + 2 * half, path] = bits[z + half, origin[m - 1, path]] ^ bits[z, path]
        for path in range(alive):
            bits[z + half, path] = bits[z, path]
    for path in range(alive):
        origin[m - 1, path] = origin[m, origin[m - 1, path]]
    for path in range(alive):
        origin[m, path] = origin[m - 1, path]


@_helper
def _extend(
    llrs: np.ndarray, m: int, alive: int, exact: bool, costs: np.ndarray, longer: np.ndarray
) -> None:
    """Store each path's cost if extended by zeros in `longer[0]`, and by ones in `longer[1]`."""
    for path in range(alive):
        longer[0, path] = longer[1, path] = costs[path]
    for z in range(1 << m, 2 << m):
        if exact:
            for path in range(alive):
                cost = _softplus(np.float64(llrs[z, path]))
                longer[0, path] += cost - llrs[z, path]
                longer[1, path] += cost
        else:
            for path in range(alive):
                longer[0, path] += max(-llrs[z, path], np.float32(0))
                longer[1, path] += max(llrs[z, path], np.float32(0))


@_helper
def _prune(
    longer: np.ndarray,
    alive: int,
    size: int,
    costs: np.ndarray,
    parent: np.ndarray,
    bit: np.ndarray,
) -> int:
    """Keep the `size` cheapest extensions of the paths, and return how many were kept.

    Each new path gets its cost in `costs`, its old path in `parent`, and its new bit in `bit`.
    """
    # Take every path's better extension first. The worse extensions then fill the free places, or
    # displace a costlier entry. Few of them do, so the heap is rarely touched.
    for path in range(alive):
        parent[path], bit[path] = path, longer[1, path] < longer[0, path]
        costs[path] = min(longer[0, path], longer[1, path])
    kept, is_heap = alive, False
    for path in range(alive):
        cost, place = max(longer[0, path], longer[1, path]), kept
        if kept < size:
            kept += 1
        else:
            if not is_heap:
                for root in range(size // 2 - 1, -1, -1):
                    _sink(costs, parent, bit, root, size)
                is_heap = True
            if cost >= costs[0]:
                continue
            place = 0
        costs[place], parent[place], bit[place] = cost, path, longer[1, path] >= longer[0, path]
        if place == 0:
            _sink(costs, parent, bit, 0, size)
    return kept


@_helper
def _sink(costs: np.ndarray, parent: np.ndarray, bit: np.ndarray, at: int, size: int) -> None:
    """Move entry `at` down to restore the heap, which has the costliest path on top."""
    held = costs[at], parent[at], bit[at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and costs[child + 1] > costs[child]:
            child += 1
        if costs[child] <= held[0]:
            break
        costs[at], parent[at], bit[at] = costs[child], parent[child], bit[child]
        at = child
    costs[at], parent[at], bit[at] = held


def decode_lists(frames: np.ndarray, steps: np.ndarray, size: int, exact: bool) -> np.ndarray:
    """Decode frames by successive cancellation with a list.

    Args:
        frames: Floating-point LLRs, shape `(frames, n)`.
        steps: The result of `recursion_steps` for the code.
        size: The most candidates to keep.
        exact: Whether to use the exact rule and path costs, in place of min-sum.

    Returns:
        The most likely candidate of each frame, shape `(frames, n)`.
    """
    n, words = frames.shape[1], np.empty(frames.shape, np.uint8)
    llrs, bits = np.empty((2 * n, size), np.float32), np.empty((2 * n, size), np.uint8)
    origin, bit = np.empty((n.bit_length(), size), np.uint32), np.empty(size, np.uint8)
    costs, longer = np.empty(size), np.empty((2, size))
    _decode(frames, steps, exact, (llrs, bits, origin, bit, costs, longer), words)
    return words


@Kernel
def _decode(
    frames: np.ndarray, steps: np.ndarray, exact: bool, work: Any, words: np.ndarray
) -> None:
    llrs, bits, origin, bit, costs, longer = work
    n, size = frames.shape[1], len(costs)
    for frame in range(len(frames)):
        alive, costs[0] = 1, 0.0
        for z in range(n):
            llrs[n + z, 0] = frames[frame, z]
        for row in range(len(steps)):
            step, m = steps[row, 0], steps[row, 1]
            if step == FIND_V:
                _find_v(llrs, 1 << (m - 1), alive, exact)
            elif step == FIND_U:
                _find_u(llrs, bits, origin, m, alive)
            elif step == JOIN:
                _join(bits, origin, m, alive)
            else:
                _extend(llrs, m, alive, exact, costs, longer)
                alive = _prune(longer, alive, size, costs, origin[m], bit)
                for z in range(1 << m, 2 << m):
                    for path in range(alive):
                        bits[z, path] = bit[path]
        best = 0
        for path in range(alive):
            if costs[path] < costs[best]:
                best = path
        for z in range(n):
            words[frame, z] = bits[n + z, best]
