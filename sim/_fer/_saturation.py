"""Measures how often a fixed-point decoder saturates, and how much of each range it uses.

Both measurements trace the plain reference decoder, which is slow, so they use few frames.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...model import Design, InputError
from ...model._common import BLOCK, MagnitudeCounts, to_format
from ...model._decoding import adapt
from ...model._support import integer
from .._link import Channel, draw_frames
from .._results import Profile, SignalUse

STAGES = ("input", "fht", "accumulator", "scaling")
# A design with more first-order decodings (FODs) a frame than this is too slow to trace.
MAX_FODS = 10**6
# By default a trace takes `_USUAL_FRAMES` frames, or fewer if they would exceed this many FODs.
_DEFAULT_FODS = 200_000
_USUAL_FRAMES = 16 * BLOCK


def saturation(
    design: Design, channel: Channel, *, frames: int | None = None, seed: int = 0
) -> dict[str, float | None]:
    """Measure how often saturation changes a value in each stage of a fixed-point design.

    Args:
        design: A fixed-point design.
        channel: The channel that gives the LLRs.
        frames: How many frames to decode. The default is 1,024, or fewer for a design with many
            first-order decodings.
        seed: Chooses the messages and the noise.

    Returns:
        For each of the stages "input", "fht", "accumulator" and "scaling", the share of its values
        that saturation changed, over all levels of the decoder. A stage that the design lacks has
        None.

    Raises:
        InputError: If the design is in floating point, or takes over a million first-order
            decodings a frame.

    Example:
        >>> round(saturation(Design(m=4, r=2), Channel(snr_db=2))["input"], 1)
        0.6
    """
    changed, seen = Counter[str](), Counter[str]()
    for llrs in _traced_frames(design, channel, frames, seed):
        clipped = np.abs(llrs.astype(float)) * design.scale >= design.limit + 0.5
        counts = design.algorithm.word_lengths.saturation(
            to_format(design.format, llrs).astype(np.int32)
        )
        for stage, (part, whole) in (counts | {"input": (clipped.sum(), llrs.size)}).items():
            changed[stage] += int(part)
            seen[stage] += whole
    return {stage: changed[stage] / seen[stage] if seen[stage] else None for stage in STAGES}


def profile(
    design: Design, channel: Channel, *, frames: int | None = None, seed: int = 0
) -> Profile:
    """Measure how much of each signal's range a fixed-point design uses.

    For MFP-RPA the whole data path is traced, in the first iteration of each level. For other
    decoders only the input is traced.

    Args:
        design: A fixed-point design.
        channel: The channel that gives the LLRs.
        frames: How many frames to decode. The default is that of `saturation`.
        seed: Chooses the messages and the noise.

    Returns:
        The magnitudes that each signal took. Print the result, or draw it with `plot_profile`.

    Raises:
        InputError: If the design is in floating point, or takes over a million first-order
            decodings a frame.

    Example:
        >>> rows = profile(Design(m=6, r=2), Channel(snr_db=3)).to_json()
        >>> rows[-1]["signal"], rows[-1]["bits"], rows[-1]["noisy_low_bits"]
        ('arg-max key', 10, 4)
    """
    counts, traced = MagnitudeCounts(), 0
    for llrs in _traced_frames(design, channel, frames, seed):
        design.algorithm.word_lengths.count_magnitudes(
            to_format(design.format, llrs).astype(np.int32), counts
        )
        traced += len(llrs)
    uses = [
        SignalUse(each, counts[each])
        for each in design.algorithm.word_lengths.signals()
        if each in counts
    ]
    return Profile(design=design, channel=channel, frames=traced, _uses=uses)


def _traced_frames(
    design: Design, channel: Channel, frames: int | None, seed: int
) -> Iterator[NDArray[np.float32]]:
    """Yield the channel's LLRs, `(frames, n)`, in pieces small enough for the plain decoder."""
    check_traceable(design)
    if frames is None:
        frames = max(1, min(_USUAL_FRAMES, _DEFAULT_FODS // max(design.fods, 1)))
    frames = integer("frames", frames, 1, 10**7)
    size = min(_USUAL_FRAMES, adapt(design).chunk_frames)
    for first in range(0, frames, size):
        count = min(size, frames - first)
        yield draw_frames(design, channel, seed=seed, first=first, count=count).llrs


def check_traceable(design: Design) -> None:
    """Raise `InputError` unless `design` is in fixed point and light enough to trace."""
    if not isinstance(design, Design) or design.bits is None:
        raise InputError("only a fixed-point design saturates; give bits")
    if design.fods > MAX_FODS:
        raise InputError(
            f"saturation is traced for at most {MAX_FODS:,} FODs a frame, not {design.fods:,}; "
            "use a lighter plan"
        )
