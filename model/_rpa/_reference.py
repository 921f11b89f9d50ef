"""The reference MFP-RPA decoder. The fast decoder and the hardware are tested against it.

Adding the bits of a codeword of RM(m, r) in pairs gives a codeword of RM(m - 1, r - 1). Such a
*projection* is easier to decode, and its bits tell whether the two bits of each pair agree. So each
position gets a *vote* from every projection: its partner's LLR, negated if the two bits differ. The
sum of a position's votes is its *total*.
"""

import numpy as np
from numpy.typing import NDArray

from .._common import Bits, Code, Llrs, Trace, best_word, hadamard, project
from ._parameters import RpaParameters
from ._schedule import Schedule


def decode_schedule(
    rpa: RpaParameters,
    schedule: Schedule | None,
    llrs: Llrs,
    trace: Trace | None,
    path: tuple[int, ...],
) -> tuple[Bits, NDArray[np.int64], Llrs]:
    """Decode frames at one level of the recursion.

    Args:
        rpa: The decoder's options and arithmetic.
        schedule: The projections of each iteration, or None at order 1.
        llrs: Shape `(frames, n)`, in the number format of `rpa`. Positive means bit 0.
        trace: If given, receives every intermediate value.
        path: The iteration and projection numbers that lead to this level, for the trace's keys.

    Returns:
        The decoded words, shape `(frames, n)`; the number of first-order decodings (FODs) that
        each frame took, shape `(frames,)`; and the totals whose signs are the words (at order 1,
        the Hadamard spectrum), shape `(frames, n)`.
    """

    def record(value: Llrs, *name: int | str) -> Llrs:
        if trace is not None:
            trace[(*path, *name)] = value
        return value

    record(llrs, "llrs")
    if schedule is None:
        # At order 1, the peak of the Hadamard transform gives the most likely codeword.
        spectrum = record(hadamard(rpa.format, llrs), "spectrum")
        return record(best_word(spectrum), "word"), np.ones(len(llrs), np.int64), spectrum

    final_total = np.zeros_like(llrs)
    fods = np.zeros(len(llrs), np.int64)
    running = np.ones(len(llrs), bool)  # The frames that have not stopped early.
    for j, projections in enumerate(schedule.iterations):
        count = len(projections)
        voters = rpa.vote(llrs)  # The LLRs themselves, unless `vote_bits` narrows them.
        total = np.zeros_like(llrs)
        for t, projection in enumerate(projections):
            # 1. Project: pair up the positions, and find the LLR of each pair's XOR.
            first, second = rpa.cosets(schedule.m, projection)
            projected = project(rpa.format, llrs[:, first], llrs[:, second])

            # 2. Decode the projection. A 1 says that the two bits of that pair differ.
            differ, work, _ = decode_schedule(
                rpa, projection.inner, projected, trace, (*path, j, t)
            )
            fods[running] += work[running]

            # 3. Aggregate: each position gets its partner's vote, negated if their bits differ.
            votes = np.empty_like(llrs)
            votes[:, first] = np.where(differ, -voters[:, second], voters[:, second])
            votes[:, second] = np.where(differ, -voters[:, first], voters[:, first])
            total = rpa.accumulate(total, record(votes, j, t, "votes"), count)

        # Each position's own LLR counts as `own_weight` more votes, which by default is none.
        total = record(rpa.accumulate(total, rpa.own_weight * voters, count), j, "total")
        final_total[running] = total[running]
        if j == len(schedule.iterations) - 1:
            break

        # 4. The totals, scaled down to about the mean vote, are the next iteration's LLRs.
        old_llrs, llrs = llrs, record(rpa.rescale(total, count), j, "scaled")
        running &= ~_stops(rpa, schedule, (final_total < 0).astype(np.uint8), old_llrs, llrs)
        if not running.any():
            break
    return record((final_total < 0).astype(np.uint8), "word"), fods, final_total


def _stops(
    rpa: RpaParameters, schedule: Schedule, words: Bits, old: Llrs, new: Llrs
) -> NDArray[np.bool_]:
    """Return, for each frame, whether a stopping rule ends its iterations at this level."""
    stops = np.zeros(len(words), bool)
    depth = rpa.code.m - schedule.m
    if rpa.syndrome_stop or (rpa.early_exit and depth == 0):
        # The hard decision is already a codeword.
        stops |= Code(m=schedule.m, r=rpa.code.r - depth).is_codeword(words)
    if rpa.theta is not None:
        # Every LLR has changed by less than `theta` times its old magnitude.
        change, size = np.abs(new - old).astype(np.float32), np.abs(old).astype(np.float32)
        stops |= (change < np.float32(rpa.theta) * size).all(axis=1)
    return stops
