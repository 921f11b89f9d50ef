"""How often each stage of a fixed-point decoder saturates, read from the plain decoder's trace."""

from collections import Counter

import numpy as np

from ...model import Design, InputError, Trace
from ...model._common import BLOCK, FLOAT, Llrs, hadamard
from ...model._decoding import decode_plain
from ...model._support import integer
from .._link import Channel, draw_frames

STAGES = ("input", "fht", "accumulator", "scaling")
MAX_FODS = 10**6
_DEFAULT_FODS = 200_000
_CHUNK = 16 * BLOCK


def saturation(
    design: Design, channel: Channel, *, frames: int | None = None, seed: int = 0
) -> dict[str, float | None]:
    """The share of each stage's results that saturation changes in `design` on `channel`.

    The stages are input, fht, accumulator and scaling, over all levels, and None marks one that
    the design lacks. By default there are up to 1,024 `frames` of `seed`, fewer for a heavy plan.
    """
    check_traceable(design)
    if frames is None:
        frames = max(1, min(_CHUNK, _DEFAULT_FODS // max(design.fods, 1)))
    frames, counter = integer("frames", frames, 1, 10**7), _CountingTrace(design)
    for first in range(0, frames, _CHUNK):
        count = min(_CHUNK, frames - first)
        llrs = draw_frames(design, channel, seed=seed, first=first, count=count).llrs
        counter.count("input", np.abs(llrs.astype(float)) * design.scale >= design.limit + 0.5)
        decode_plain(design, llrs, trace=counter)
    return {
        stage: counter.changed[stage] / counter.seen[stage] if counter.seen[stage] else None
        for stage in STAGES
    }


def check_traceable(design: Design) -> None:
    if not isinstance(design, Design) or design.bits is None:
        raise InputError("only a fixed-point design saturates; give bits")
    if design.fods > MAX_FODS:
        raise InputError(
            f"saturation is traced for at most {MAX_FODS:,} FODs a frame, not {design.fods:,}; "
            "use a lighter plan"
        )


class _CountingTrace(Trace):
    """A trace that compares each value with its unsaturated one, and keeps none for long."""

    def __init__(self, design: Design) -> None:
        super().__init__()
        self.changed: Counter[str] = Counter()
        self.seen: Counter[str] = Counter()
        self._design = design
        # By depth of recursion: the present LLRs, the plain sum of the votes, and the last total.
        self._llrs: dict[int, Llrs] = {}
        self._sums: dict[int, tuple[Llrs | int, int]] = {}
        self._totals: dict[int, tuple[Llrs, int]] = {}

    def count(self, stage: str, changed: Llrs) -> None:
        self.changed[stage] += int(np.count_nonzero(changed))
        self.seen[stage] += changed.size

    def __setitem__(self, path: tuple[int | str, ...], value: Llrs) -> None:
        design, name, depth = self._design, path[-1], (len(path) - 1) // 2
        if name == "llrs":
            self._llrs[depth] = value
        elif name == "spectrum":
            full = design.fht_bits is None
            exact = value if full else hadamard(FLOAT, self._llrs[depth])
            self.count("fht", value != exact)
        elif name == "votes":
            total, count = self._sums.get(depth - 1, (0, 0))
            self._sums[depth - 1] = total + value, count + 1
        elif name == "total":
            total, count = self._sums.pop(depth)
            self.count("accumulator", value != total + design.own_weight * self._llrs[depth])
            self._totals[depth] = value, count
        elif name == "scaled":
            total, count = self._totals[depth]
            self.count("scaling", np.abs(total) >= (design.limit + 0.5) * 2 ** design.shift(count))
            self._llrs[depth] = value
