"""Warnings about word lengths that are past a *cliff*: so narrow that frame errors multiply.

Nothing is simulated here. Each word length is judged on the calculated distribution of the first
iteration's values, at the Eb/N0 where the code is typically used. The limits lie where
simulations from RM(5,2) to RM(8,3) begin to show about a third more frame errors.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._common import Llrs, project, working_ebn0
from ._parameters import RpaParameters

# The SNR that rounding may cost the FHT of a first-order code, in dB. The limit grows by the factor
# below with each order of the code, since each level of voting above the FHT outvotes more wrong
# words.
_ROUNDING_LIMIT_DB = 0.2
_ROUNDING_FACTOR_AN_ORDER = 2.5
# The share of the FHT's input that may be clipped away. Clipping costs more as the SNR rises, so
# this limit is cautious.
_CLIPPING_LIMIT = 0.075
# A vote shift this many places from the usual one still decodes about as well.
_SHIFT_TOLERANCE = 1


@dataclass(frozen=True)
class _Distribution:
    """The probability (`chances`) of each of a signal's `values`, given that the true bit is 0."""

    values: Llrs
    chances: NDArray[np.float64]


def cliff(rpa: RpaParameters) -> str | None:
    """Return a warning that names each word length past its cliff and the fix, or None."""
    if rpa.format.bits is None or rpa.code.r == 0:
        return None
    reasons = [*_vote_reasons(rpa), *_fht_reasons(rpa)]
    return f"{rpa.code} is likely to lose many frames: {'; '.join(reasons)}" if reasons else None


def _vote_reasons(rpa: RpaParameters) -> Iterator[str]:
    """Yield a reason for the warning if `vote_shift` is far from its usual value."""
    usual = rpa.usual_vote_shift
    if rpa.code.r < 2 or usual is None or rpa.vote_shift is None:
        return
    if abs(rpa.vote_shift - usual) > _SHIFT_TOLERANCE:
        how = "saturate" if rpa.vote_shift < usual else "keep little but their signs"
        yield f"with vote-shift {rpa.vote_shift} most votes {how}, so try {usual}"


def _fht_reasons(rpa: RpaParameters) -> Iterator[str]:
    """Yield a reason if the FHT's input is clipped too hard, and one if it drops too many bits."""
    format = rpa.format
    clips = format.projection_bits is not None
    drops_bits = format.fht_drop > 0 or format.key_drop > 0
    if not clips and not drops_bits:
        return
    fht_input = _fht_input(rpa)
    if clips and (share := _clipped_share(rpa, fht_input)) > _CLIPPING_LIMIT:
        yield (
            f"projection-bits {format.projection_bits} clips away an estimated {share:.0%} of what "
            "enters the FHT, so give it more bits"
        )
    limit_db = _ROUNDING_LIMIT_DB * _ROUNDING_FACTOR_AN_ORDER ** (rpa.code.r - 1)
    if drops_bits and (loss_db := _rounding_loss_db(rpa, fht_input)) > limit_db:
        yield (
            f"fht-drop {format.fht_drop} and key-drop {format.key_drop} cost the FHT an estimated "
            f"{loss_db:.1f} dB, so drop fewer bits or raise the scale"
        )


def _rounding_loss_db(rpa: RpaParameters, fht_input: _Distribution) -> float:
    """Estimate what `fht_drop` and `key_drop` cost the signal-to-noise ratio of the FHT's peak."""
    format = rpa.format
    values = np.clip(fht_input.values, -format.projection_limit, format.projection_limit)
    mean = fht_input.chances @ values
    variance = float(fht_input.chances @ (values - mean) ** 2)
    # Refer the variance of each rounding error back to one input of the FHT, and add them up.
    rounding = sum(2**stage / 16 for stage in range(1, format.fht_drop + 1))
    if format.key_drop:
        rounding += 2 * 4 ** (format.fht_drop + format.key_drop) / 12 / 2**rpa.leaf_m
    return 10 * math.log10(1 + rounding / max(variance, 1e-9))


def _clipped_share(rpa: RpaParameters, fht_input: _Distribution) -> float:
    """Estimate the share of the mean magnitude of the FHT's input that `projection_bits` cuts."""
    magnitudes = np.abs(fht_input.values)
    excess = np.maximum(magnitudes - rpa.format.projection_limit, 0)
    return float(fht_input.chances @ excess / max(fht_input.chances @ magnitudes, 1e-9))


def _fht_input(rpa: RpaParameters) -> _Distribution:
    """Return the distribution of the LLRs that reach the FHT, before `projection_bits` clips."""
    llrs = _channel(rpa)
    for _ in range(rpa.code.r - 1):
        llrs = _projected(rpa, llrs)
    return llrs


def _channel(rpa: RpaParameters) -> _Distribution:
    """Return the distribution of the quantised LLRs of the AWGN channel."""
    limit = rpa.format.limit
    # Before quantising, an LLR is Gaussian, with a variance of twice its mean.
    mean = 4 * rpa.code.rate * 10 ** (working_ebn0(rpa.code) / 10)
    edges = (np.arange(-limit, limit) + 0.5) / rpa.format.scale
    below = [math.erfc((mean - edge) / math.sqrt(4 * mean)) / 2 for edge in edges]
    return _Distribution(np.arange(-limit, limit + 1), np.diff(below, prepend=0, append=1))


def _projected(rpa: RpaParameters, llrs: _Distribution) -> _Distribution:
    """Return the distribution of the projection of two independent LLRs drawn from `llrs`."""
    results = project(rpa.format, llrs.values[:, None], llrs.values[None, :])
    both = np.outer(llrs.chances, llrs.chances)
    places = (results + rpa.format.limit).ravel()
    chances = np.bincount(places, both.ravel(), len(llrs.values))
    return _Distribution(llrs.values, chances.astype(np.float64))
