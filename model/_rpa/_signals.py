"""The word length of each signal in MFP-RPA's data path, and a trace that counts their values."""

from dataclasses import replace

import numpy as np

from .._common import (
    MAX_FHT_DROP,
    Code,
    Llrs,
    MagnitudeCounts,
    SignalFormat,
    Trace,
    hadamard,
    input_signal,
)
from ._parameters import RpaParameters

Signals = dict[str, SignalFormat]
"""One level's signals in data-path order, keyed by their names in the reference decoder's trace.

The FHT's stages, which the trace does not hold, have the keys `stage 0`, `stage 1` and so on.
"""


def signals_by_depth(rpa: RpaParameters) -> list[Signals]:
    """Return each level's signals, from the outermost to the first-order decoder. Needs r >= 1."""
    levels, plans = [], {rpa.plan}
    for depth in range(rpa.code.r - 1):
        iterations = [each for plan in plans for each in plan.iterations]
        most = max(each.count for each in iterations)
        iterates = len(iterations) > len(plans)
        levels.append(_projecting_level(rpa, depth, most, iterates=iterates))
        plans = {each.inner for each in iterations}
    return [*levels, _first_order_level(rpa)]


def _llrs(rpa: RpaParameters, depth: int) -> SignalFormat:
    """Return the format of the LLRs that enter the level at this depth of recursion."""
    level = Code(m=rpa.code.m - depth, r=rpa.code.r - depth)
    return input_signal(level, rpa.format)


def _projecting_level(rpa: RpaParameters, depth: int, most: int, *, iterates: bool) -> Signals:
    """Return the signals of a level of order 2 or more.

    `most` is the largest number of projections in any of the level's iterations. `iterates` says
    whether the level ever takes a second iteration, and so needs scaled LLRs.
    """
    llrs = _llrs(rpa, depth)

    def of_votes(name: str, limit: int, *options: str) -> SignalFormat:
        signal = replace(llrs, name=name, limit=limit, options=options)
        if rpa.vote_shift is None:
            return signal
        # Narrow votes are odd, so the lowest bit of a vote or a total is known and is not stored.
        step = llrs.step * 2**rpa.vote_shift
        return replace(signal, limit=limit >> 1, step=step, half_step=limit % 2 == 1)

    signals = {
        "llrs": llrs,
        "votes": of_votes("votes", rpa.vote_limit, "vote_bits", "vote_shift"),
        "total": of_votes("totals", rpa.acc_limit(most), "vote_bits"),
    }
    scaled = replace(llrs, name="scaled LLRs", options=("bits", "gain"))
    return signals | {"scaled": scaled} if iterates else signals


def _first_order_level(rpa: RpaParameters) -> Signals:
    """Return the signals of the first-order decoder: each FHT stage, and the arg-max's key."""
    format, stages, llrs = rpa.format, rpa.leaf_m, _llrs(rpa, rpa.code.r - 1)

    def signal(name: str, limit: int, dropped: int, *options: str) -> SignalFormat:
        return replace(llrs, name=name, limit=limit, step=llrs.step * 2**dropped, options=options)

    signals = {"llrs": llrs} if rpa.code.r == 1 else {}
    signals["stage 0"] = signal("FHT input", format.projection_limit, 0, "projection_bits")
    for done in range(1, stages):
        dropped = sum(format.fht_halves(stage) for stage in range(done))
        options = ("fht_drop",) if 1 < done <= MAX_FHT_DROP + 1 else ()
        limit = format.fht_limit(done)
        signals[f"stage {done}"] = signal(f"FHT stage {done}", limit, dropped, *options)
    dropped = format.fht_drop + format.key_drop
    signals["spectrum"] = signal("arg-max key", format.spectrum_limit(stages), dropped, "key_drop")
    return signals


class MagnitudeTrace(Trace):
    """A trace that counts the magnitudes in each level's first iteration, and stores no entries.

    The first iteration decides whether a frame is decoded. Later ones see nearly clean words, whose
    large values would hide the small values that the word lengths must preserve.
    """

    def __init__(self, rpa: RpaParameters, counts: MagnitudeCounts) -> None:
        super().__init__()
        self._rpa, self._counts, self._levels = rpa, counts, signals_by_depth(rpa)

    def __setitem__(self, path: tuple[int | str, ...], value: Llrs) -> None:
        name, depth = str(path[-1]), (len(path) - 1) // 2
        iteration_numbers = path[:-1:2]
        if any(iteration_numbers):
            return
        # A vote's path ends with its projection's number, so `depth` is one too deep.
        signals = self._levels[depth - 1 if name == "votes" else depth]
        if name in ("votes", "total") and self._rpa.vote_bits:
            value = np.abs(value) >> 1
        if name in signals:
            self._counts.add(signals[name], value)
        if name == "llrs" and "spectrum" in signals:
            self._count_stages(signals, value)

    def _count_stages(self, signals: Signals, llrs: Llrs) -> None:
        """Count the values inside the FHT, which the reference decoder does not trace.

        The first s stages of an FHT are a whole FHT of each group of 2^s neighbours.
        """
        format = replace(self._rpa.format, frac=None, key_drop=0)
        for done in range(self._rpa.leaf_m):
            signal, values = signals[f"stage {done}"], hadamard(format, llrs.reshape(-1, 1 << done))
            self._counts.add(signal, np.minimum(np.abs(values), signal.limit))
