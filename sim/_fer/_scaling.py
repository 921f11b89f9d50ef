"""Finds the input scaling that gives a fixed-point design its lowest FER.

A short simulation, the pilot, chooses one channel and a number of frames. Every candidate scale is
then judged on those same frames. Scales are counted in octaves: the octave of a scale is its base-2
logarithm, so a whole octave is a value of `frac`.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Protocol, Self, TypeVar, cast

import numpy as np

from ...model import InputError
from ...model._decoding import AnyDecoder, adapt
from ...model._design import working_ebn0
from ...model._support import choice, integer
from .._link import Channel, is_plain_bpsk, signed_llrs
from .._parallel import Pool, open_pool
from .._results import Point
from ._false_alarms import loudest_noise, quiet_enough
from ._simulate import MAX_SEED, listed, run_sweep
from ._sweep import Stop

Scaled = TypeVar("Scaled", bound=AnyDecoder)
"""A design, or k-SRPA in fixed point."""

# The pilot ends at the first of these limits: frame errors, frames, or first-order decodings.
PILOT_ERRORS = 300
PILOT_FRAMES = 300_000
PILOT_FODS = 2 * 10**8

# The search's step sizes, in octaves. `frac` is whole, and `scale` is found to a quarter octave.
_STEPS = {"frac": (1,), "scale": (1, 0.5, 0.25)}


def search_scaling(
    design: Scaled, channels: Sequence[Channel], *, option: str, seed: int, pool: Pool
) -> tuple[Scaled, Channel]:
    """Search for the best scaling on a pool that is already open. See `best_scaling`.

    LLRs grow with the SNR, so the best scale depends on the channel. The search uses the channel
    with the highest SNR on which the pilot still reaches `PILOT_ERRORS` errors, or else the one
    with the lowest SNR.

    Args:
        design: A fixed-point design, or k-SRPA in fixed point.
        channels: The channels on which the design will be used. If the design has `false_alarm`,
            its scale is kept low enough for that rate to hold on all of them.
        option: The option to search, "frac" or "scale".
        seed: The seed of the simulation that will follow. The search uses another seed, because the
            frames on which a scale won would flatter it.
        pool: The workers.

    Returns:
        The design with its best value of `option`, and the channel on which that was chosen.

    Raises:
        InputError: If the decoder takes real LLRs, so that it has no scale.
    """

    def measure(designs: Sequence[Scaled], channel: Channel, stop: Stop) -> list[Point]:
        return run_sweep(designs, channel, stop, seed=MAX_SEED - seed, pool=lambda: pool)

    adapter = adapt(design)
    if adapter.design is None and adapter.format.bits is None:
        raise InputError(f"{adapter.label} takes real LLRs, so it has no scale to choose")
    if adapter.design and (chance := adapter.design.core.false_alarm):
        # Search without the detection test. The test changes no frame error, and its threshold
        # might have to be calibrated again for each scale.
        plain = adapter.design.replace(false_alarm=None)
        best, channel = search_scaling(plain, channels, option=option, seed=seed, pool=pool)
        # Errors grow steadily as the scale falls below the best one. So if noise alone rules out
        # the best scale, the largest scale that it allows is the next best.
        best = quiet_enough(best.replace(false_alarm=chance), loudest_noise(best, channels), option)
        return cast(Scaled, best), channel
    affordable_frames = PILOT_FODS // max(adapter.fods, 1)
    budget = Stop(errors=PILOT_ERRORS, frames=max(64, min(PILOT_FRAMES, affordable_frames)))
    pilot = None
    for channel in sorted(channels, key=lambda channel: channel.snr_db):
        [point] = measure([design], channel, budget)
        if pilot is None or point.frame_errors == PILOT_ERRORS:
            pilot = point
        if point.frame_errors < PILOT_ERRORS:
            break
    assert pilot is not None
    channel = pilot.channel
    # This error limit cannot be reached early, so every candidate runs all the pilot's frames.
    same_frames = Stop(errors=pilot.frames, frames=pilot.frames)
    known = {design.key: pilot.frame_errors}

    def errors(candidate: Scaled) -> int:
        if candidate.key not in known:
            known[candidate.key] = measure([candidate], channel, same_frames)[0].frame_errors
        return known[candidate.key]

    starts = [design]
    if not is_plain_bpsk(channel):
        # This channel's LLRs may lie so far from the usual range that all scales near the design's
        # do equally badly, and the descent would not move. So offer it a start that fits the LLRs.
        with suppress(InputError):
            starts.append(_scaled(design, fitting_octave(design, channel)))
    return _descend(min(starts, key=errors), _STEPS[option], errors), channel


def fitting_octave(design: AnyDecoder, channel: Channel) -> int:
    """Return the `frac` that puts the channel's median LLR near a third of full scale."""
    magnitudes = np.abs(signed_llrs(design, channel))
    median = float(np.median(magnitudes[magnitudes > 0])) if magnitudes.any() else 1
    return max(-8, min(12, round(math.log2(adapt(design).format.limit / 3 / median))))


def best_scaling(
    design: Scaled,
    channels: Channel | Iterable[Channel],
    *,
    option: str = "scale",
    seed: int = 0,
    workers: int | None = None,
) -> Scaled:
    """Return `design` with the input scaling that gives it the lowest FER.

    Args:
        design: A fixed-point design. A k-SRPA decoder in fixed point is accepted too.
        channels: One channel or several. The scaling is chosen on the one with the highest SNR on
            which errors still come quickly. If the design has `false_alarm`, the scale is kept low
            enough for that rate to hold on all the channels.
        option: The option to search: "scale", to a quarter of an octave, or "frac", which gives a
            power of two.
        seed: The seed with which the result will be simulated. The search uses other frames, so
            that the later simulation is a fair test.
        workers: The number of worker processes. The default is one for each core.

    Returns:
        A copy of `design` with the best value of `option`.

    Raises:
        InputError: If an argument is invalid, or the decoder has no scale.

    Example:
        >>> best_scaling(Design(m=4, r=2, bits=3), Channel(snr_db=2), option="frac", workers=1).frac
        0
    """
    option, seed = choice("option", option, list(_STEPS)), integer("seed", seed, 0, MAX_SEED)
    with open_pool(workers=workers) as pool:
        return search_scaling(design, listed(channels), option=option, seed=seed, pool=pool)[0]


def scaled_alone(design: Scaled, option: str, ebn0: float | None) -> tuple[Scaled, float]:
    """Find the best scaling for a command that has no channels of its own.

    Args:
        design: A fixed-point design, or k-SRPA in fixed point.
        option: The option to search, "frac" or "scale".
        ebn0: The Eb/N0 in dB on AWGN, or None for the code's usual one. If errors are too rare
            there to rank the scales, the search goes up to 6 dB lower.

    Returns:
        The design with its best scaling, and the Eb/N0 at which that was chosen.
    """
    ebn0 = working_ebn0(design.code) if ebn0 is None else ebn0
    channels = [Channel(snr_db=max(-100, round(ebn0 - drop / 2, 2))) for drop in range(13)]
    with open_pool() as pool:
        best, channel = search_scaling(design, channels, option=option, seed=0, pool=pool)
    return best, channel.snr_db


def _descend(design: Scaled, steps: Sequence[float], errors: Callable[[Scaled], int]) -> Scaled:
    """Move to a neighbouring scale for as long as one has fewer errors, for each step size."""
    best, octave = design, round(4 * math.log2(adapt(design).format.scale)) / 4
    for step in steps:
        while True:
            near = {octave: best}
            for other in (octave - step, octave + step):
                # A scale outside the allowed range is not a candidate.
                with suppress(InputError):
                    near[other] = _scaled(design, other)
            winner = min(near, key=lambda each: errors(near[each]))
            if winner == octave:
                break
            best, octave = near[winner], winner
    return best


class _Replaceable(Protocol):
    def replace(self, **changes: object) -> Self: ...


def _scaled(design: Scaled, octave: float) -> Scaled:
    """Return the design at a scale of 2^`octave`, set as `frac` if the octave is whole."""
    whole = float(octave).is_integer()
    change = {"frac": int(octave)} if whole else {"scale": float(f"{2**octave:.3g}")}
    return cast(Scaled, cast(_Replaceable, design).replace(**change))
