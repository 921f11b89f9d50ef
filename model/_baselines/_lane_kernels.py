"""SIMD kernels for subspace voting (CPA, simplified RPA) and for exact maximum likelihood.

Each lane holds one frame. Arrays are flat: the *row* that holds position z of all frames starts
at element `z * LANES`. `model/_simd` explains kernels and steps.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from .._common import FLOAT
from .._simd import (
    Kernel,
    Memory,
    Value,
    Variable,
    aligned,
    first_order,
    first_order_plan,
    flipped,
    full,
    lanes_of,
    loop,
    maximum,
    min_sum,
    minimum,
    step,
    transform,
    when,
    where,
)

# A row fills two vector registers, so that the arithmetic on one hides the latency of the other.
_REGISTERS = 2
LANES = _REGISTERS * lanes_of(np.float32)


class Workspace(NamedTuple):
    """The plan and the scratch rows of `first_order`. A step sees these arrays as `Memory`."""

    plan: Memory
    llrs: Memory
    spectrum: Memory
    words: Memory
    winner: Memory


def workspace(m: int) -> Workspace:
    """Allocate a workspace for floating-point first-order decodings of 2^m points."""
    llrs = rows(2 << m)
    arrays = first_order_plan(FLOAT, m, 1), llrs, llrs, rows(2 << m, np.int32), rows(1, np.int32)
    return Workspace._make(arrays)


def rows(count: int, dtype: DTypeLike = np.float32) -> np.ndarray:
    """Allocate `count` rows of zeros."""
    return aligned((count * LANES,), dtype)


def to_lanes(llrs: np.ndarray) -> np.ndarray:
    """Convert up to LANES frames, shape `(frames, n)`, to n rows. Spare lanes hold zeros."""
    lanes = rows(llrs.shape[1])
    lanes.reshape(-1, LANES)[:, : len(llrs)] = llrs.T
    return lanes


def _get(memory: Memory, z: Value | int) -> Value:
    return memory.load(z * LANES, LANES)


def _put(memory: Memory, z: Value | int, value: Value) -> None:
    memory.store(z * LANES, value)


def _flipped_by_sign(value: Value, by: Value) -> Value:
    """Return `value`, negated in the lanes where the top bit of `by` is set."""
    return flipped(value, by.view(np.int32))


def _llr_of(t: Value) -> Value:
    """Return 2 atanh(t) = log((1 + t) / (1 - t)), to a relative 1e-6 however small t is."""
    size = minimum(abs(t), 1 - 2**-24)
    above, below = 1 + size, 1 - size
    # Take whole powers of two out of above / below, by subtracting the floats' exponents. What is
    # left is near 1, where a short series is enough.
    octaves = (above.view(np.int32) - below.view(np.int32) + (1 << 22)) >> 23
    below = (below.view(np.int32) + (octaves << 23)).view(np.float32)
    rest = where(octaves == 0, size, (above - below) / (above + below))
    square = rest * rest
    series = 2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7)))
    return _flipped_by_sign(octaves.astype(np.float32) * np.log(2).item() + rest * series, t)


def _vote(
    exact: bool,
    values: Memory,
    places: Memory,
    m: Value,
    members: Value,
    work: Workspace,
    before: Memory,
    total: Memory,
) -> None:
    """Emit the projection onto one subspace's cosets, its decoding, and the votes.

    A member's vote is the XOR of its coset's other members. The forward loop keeps the XOR of the
    members before each one, and the backward loop combines that with the XOR of those after it.

    Args:
        exact: Whether `values` are tanh(L/2), whose XOR is their product, or LLRs for min-sum.
        values: The n rows of the frames.
        places: The n positions, coset by coset.
        m: There are 2^m cosets.
        members: The number of positions in a coset.
        work: The workspace of the first-order decoding.
        before: n scratch rows.
        total: The n rows to which the votes are added.
    """
    projected, words = work.llrs + (LANES << m), work.words + (LANES << m)

    def xor(a: Value, b: Value) -> Value:
        return a * b if exact else min_sum(a, b)

    def llr(value: Value) -> Value:
        return _llr_of(value) if exact else value

    for coset in loop(0, 1 << m):
        first = coset * members
        so_far = Variable(_get(values, places[first]))
        for j in loop(first + 1, first + members):
            _put(before, j, so_far.value)
            so_far.value = xor(so_far.value, _get(values, places[j]))
        _put(projected, coset, llr(so_far.value))
    first_order(work.plan, m, work, narrows=False, registers=_REGISTERS)

    for coset in loop(0, 1 << m):
        first, sign = coset * members, _get(words, coset)

        def add(j: Value, others: Value, sign: Value = sign) -> None:
            _put(total, places[j], _get(total, places[j]) + _flipped_by_sign(llr(others), sign))

        last = first + members - 1
        add(last, _get(before, last))
        after = Variable(_get(values, places[last]))
        for back in loop(1, members - 1):
            j = last - back
            add(j, xor(_get(before, j), after.value))
            after.value = xor(after.value, _get(values, places[j]))
        add(first, after.value)


@step
def _vote_by_rule(exact: Value, *arguments: Any) -> None:
    """Emit `_vote` for both rules, and choose between them at run time."""
    for rule in (False, True):
        with when(exact == int(rule)):
            _vote(rule, *arguments)


@Kernel
def vote(
    values: np.ndarray,
    bases: np.ndarray,
    dimension: int,
    exact: int,
    places: np.ndarray,
    before: np.ndarray,
    work: Workspace,
    total: np.ndarray,
) -> None:
    """Project onto the cosets of each subspace, decode at first order, and add up the votes.

    Args:
        values: The n rows of the frames: LLRs, or tanh(L/2) if `exact`.
        bases: Shape `(subspaces, m)`. Each row is a basis of the whole space, whose first
            `dimension` vectors span the subspace.
        dimension: The dimension of the subspaces.
        exact: 1 for the exact rule, and 0 for min-sum.
        places: Scratch space for n integers, of which the first must be 0.
        before: n scratch rows.
        work: The result of `workspace(m - dimension)`.
        total: The n rows to which the votes are added.
    """
    m = bases.shape[1]
    for row in range(len(bases)):
        for bit in range(m):
            for j in range(1 << bit):
                places[j + (1 << bit)] = places[j] ^ bases[row, bit]
        _vote_by_rule(exact, values, places, m - dimension, 1 << dimension, work, before, total)


@step
def _search_cosets(
    llrs: Memory, m: Value, monomials: Memory, count: Value, work: Workspace, chosen: Memory
) -> None:
    spectrum = work.llrs + (LANES << m)
    largest, best = Variable(full(-1, np.float32, LANES)), Variable(full(0, np.int32, LANES))
    # The cosets are visited in Gray-code order, so one generator row changes from each to the next:
    # the one whose index is the number of trailing zeros in `number`.
    for number in loop(0, 1 << count):
        trailing_zeros = ((number & -number) - 1).bit_count() & 63
        changed = where(number == 0, -1, monomials[trailing_zeros])
        for z in loop(0, 1 << m):
            row_has_one = (z & changed) == changed
            value = _flipped_by_sign(_get(llrs, z), full(row_has_one, np.int32, LANES))
            _put(llrs, z, value)
            _put(spectrum, z, value)
        transform(work.plan, m, work, narrows=False, registers=_REGISTERS)
        peak = Variable(largest.value)
        for u in loop(0, 1 << m):
            peak.value = maximum(peak.value, abs(_get(spectrum, u)))
        best.value = where(peak.value > largest.value, number ^ (number >> 1), best.value)
        largest.value = peak.value
    _put(chosen, 0, best.value)


@Kernel
def best_coset(
    llrs: np.ndarray, m: int, monomials: np.ndarray, work: Workspace, chosen: np.ndarray
) -> None:
    """Find each frame's most likely coset of the first-order code.

    Args:
        llrs: The n rows of the frames. They are overwritten.
        m: The frames have 2^m positions.
        monomials: The code's monomials of degree 2 or more. There must be at least one.
        work: The result of `workspace(m)`.
        chosen: One row, which receives each frame's coset as a bit mask over `monomials`.
    """
    _search_cosets(llrs, m, monomials, len(monomials), work, chosen)


@step
def _extend_paths(llr: Memory, column: Value, states: Value, costs: Memory, ones: Memory) -> None:
    """Advance the trellis by one position, where a 1 leads from `state` to `state ^ column`."""
    value = _get(llr, 0).astype(np.float64)
    zero_cost, one_cost = maximum(-value, 0), maximum(value, 0)
    for state in loop(0, states):
        with when(state < (state ^ column)):
            pair = [(each, _get(costs, each)) for each in (state, state ^ column)]
            for (target, same), (_, other) in (pair, pair[::-1]):
                better = other + one_cost < same + zero_cost
                _put(ones, target, better.astype(np.uint8) & 1)
                _put(costs, target, minimum(other + one_cost, same + zero_cost))


@Kernel
def best_path(
    llrs: np.ndarray, columns: np.ndarray, costs: np.ndarray, ones: np.ndarray, words: np.ndarray
) -> None:
    """Find each frame's most likely codeword, by Viterbi on the trellis of partial syndromes.

    Args:
        llrs: The n rows of the frames.
        columns: The n columns of the parity-check matrix, each as a number.
        costs: A scratch row for each state: the cost of the best path to it.
        ones: A scratch row for each position and state: whether that best path ends in a 1.
        words: Receives the codewords, shape `(frames, n)`.
    """
    for i in range(len(costs)):
        costs[i] = 0 if i < LANES else np.inf
    for z in range(len(columns)):
        later = ones[z * len(costs) :]
        _extend_paths(llrs[z * LANES :], columns[z], len(costs) // LANES, costs, later)
    # Trace each frame's path back from the zero syndrome.
    for lane in range(len(words)):
        state = 0
        for z in range(len(columns) - 1, -1, -1):
            words[lane, z] = ones[z * len(costs) + state * LANES + lane]
            state ^= columns[z] * words[lane, z]
