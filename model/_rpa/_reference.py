"""The plain MFP-RPA decoder. Everything fast or parallel is tested against it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common._arithmetic import Llrs, accumulate, best_word, hadamard, prepare, project, rescale
from .._common._code import Bits, Code
from .._common._reed import reed_decode
from .._design._design import Design
from ._schedule import Schedule, pairs

Trace = dict[tuple[int | str, ...], Llrs]
"""Values by path: pairs of (iteration, projection) numbers, outermost first, then a name."""


@dataclass(frozen=True)
class Decoded:
    """The decoded words, and the first-order decodings that each frame took."""

    words: Bits
    fods: NDArray[np.int64]


def decode_reference(
    design: Design, llrs: ArrayLike, *, raw: bool = False, trace: Trace | None = None
) -> Decoded:
    """Decode frames in plain NumPy. `raw` LLRs are already quantised integers.

    A dictionary given as `trace` is filled with every intermediate value: `("llrs",)`,
    `(0, 3, "llrs")` for the fourth projection of the first iteration, `(0, 3, "spectrum")`,
    `(0, 3, "word")`, `(0, 3, "votes")`, `(0, "total")`, `(0, "scaled")`, and so on inward.
    """
    given = prepare(design, llrs, raw=raw)
    frames = given.reshape(-1, design.n).astype(np.float32 if design.bits is None else np.int32)
    if design.r == 0:
        negative = hadamard(design.replace(fht_bits=None), frames)[:, :1] < 0
        words, fods = negative.repeat(design.n, axis=1), np.zeros(len(frames), np.int64)
    else:
        words, fods = _decode(design, design.schedule, frames, trace, ())
    words = words.astype(np.uint8)
    if design.reed:
        words = reed_decode(words, design.code)
    return Decoded(words.reshape(given.shape), fods.reshape(given.shape[:-1]))


def _decode(
    design: Design,
    schedule: Schedule | None,
    llrs: Llrs,
    trace: Trace | None,
    path: tuple[int, ...],
) -> tuple[Bits, NDArray[np.int64]]:
    def note(value: Llrs, *name: int | str) -> Llrs:
        if trace is not None:
            trace[(*path, *name)] = value
        return value

    note(llrs, "llrs")
    if schedule is None:
        spectrum = note(hadamard(design, llrs), "spectrum")
        return note(best_word(spectrum), "word"), np.ones(len(llrs), np.int64)

    words, fods = np.zeros(llrs.shape, np.uint8), np.zeros(len(llrs), np.int64)
    running = np.ones(len(llrs), bool)
    for j, projections in enumerate(schedule.iterations):
        count, total = len(projections), np.zeros_like(llrs)
        for t, projection in enumerate(projections):
            first, second = pairs(schedule.m, projection.direction, projection.turn)
            a, b = llrs[:, first], llrs[:, second]
            projected = project(design, a, b)
            flips, work = _decode(design, projection.inner, projected, trace, (*path, j, t))
            votes = np.empty_like(llrs)
            votes[:, first], votes[:, second] = np.where(flips, -b, b), np.where(flips, -a, a)
            total = accumulate(design, total, note(votes, j, t, "votes"), count)
            fods += work * running
        total = note(accumulate(design, total, design.own_weight * llrs, count), j, "total")
        words[running] = total[running] < 0
        if j == len(schedule.iterations) - 1:
            break
        old, llrs = llrs, note(rescale(design, total, count), j, "scaled")
        running &= ~_stops(design, schedule, words, old, llrs)
        if not running.any():
            break
    return note(words, "word"), fods


def _stops(
    design: Design, schedule: Schedule, words: Bits, old: Llrs, new: Llrs
) -> NDArray[np.bool_]:
    """Which frames need no further iteration at this level."""
    stops = np.zeros(len(words), bool)
    depth = design.m - schedule.m
    if design.syndrome_stop or (design.early_exit and depth == 0):
        stops |= Code(m=schedule.m, r=design.r - depth).is_codeword(words)
    if design.theta is not None:
        change, size = np.abs(new - old).astype(np.float32), np.abs(old).astype(np.float32)
        stops |= (change < np.float32(design.theta) * size).all(axis=1)
    return stops
