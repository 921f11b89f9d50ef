"""Warnings about a decoder's input when it does not look like LLRs that suit the design.

Typical mistakes are hard bits, probabilities, bytes read as the wrong type, and a scale that rounds
everything to 0. The check looks only at a sample of the input, and never refuses any. Each function
that looks for one mistake returns the text of the warning, or None.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._design import Design, warn_if_useless
from .._support import warn

# The check looks at about this many values at a time.
SAMPLE = 2048
_BITS = "give --hard, or in Python convert them with bits_to_llrs"
LOOKS_LIKE_BITS = f"every value is 0 or 1, which looks like hard bits; if so, {_BITS}"

Values = NDArray[np.float64]


class InputCheck:
    """The check of one input, which may arrive in several batches. It warns at most once.

    Args:
        design: The design that decodes the input, or None for any other decoder.
        raw: Whether the values are quantised integers already.
        name: The name of the input, such as a file's, with which a warning starts.
    """

    def __init__(self, design: Design | None, *, raw: bool, name: str = "") -> None:
        # Only a design that quantises has a range which the values should suit.
        self._design = design if design and design.bits and not design.core.hard_input else None
        self._raw = raw
        self._prefix = f"{name}: " if name else ""
        self._may_warn = not (design and warn_if_useless(design))
        # The samples that are held, their number of values, and that number at the last check.
        self._held: list[np.ndarray] = []
        self._size = self._judged = 0
        self._only_zeros = False

    def look(self, llrs: ArrayLike, *, last: bool = True) -> None:
        """Check one batch.

        Args:
            llrs: The batch, shape `(..., n)`. The values are real, or complex with the LLR as the
                real part.
            last: Whether the input ends with this batch. If more may follow, give False, and call
                `finish` after the last one.
        """
        given = np.asarray(llrs)
        if self._may_warn and given.size and given.ndim and given.dtype.kind in "biufc":
            frames = given.reshape(-1, given.shape[-1])
            sample = _sample(frames)
            # Frames of zeros, as from a squelch, say nothing about the others and are skipped.
            if not sample.all():
                sample = sample[sample.any(axis=1)]
                sample = sample if len(sample) else _sample(frames[frames.any(axis=1)])
            self._only_zeros = not (len(sample) or self._judged)
            if len(sample):
                self._judge(sample.ravel())
        if last:
            self.finish()

    def finish(self) -> None:
        """End the input, and warn if every value in it was 0."""
        if self._only_zeros:
            self._warn(f"every value is 0, which says nothing of a bit; if they are bits, {_BITS}")

    def _warn(self, problem: str) -> None:
        self._may_warn = self._only_zeros = False
        warn(self._prefix + problem)

    def _judge(self, sample: np.ndarray) -> None:
        """Add a flat `sample` to the values held, and check them once there are enough new ones."""
        self._held.append(sample.astype(np.complex128 if sample.dtype.kind == "c" else np.float64))
        self._size += len(self._held[-1])
        # A pipe may deliver single frames, and by chance some of those would look odd. So frames
        # are held and checked together, each time that their number has doubled.
        if self._size < min(2 * self._judged, SAMPLE):
            return
        values, self._judged = np.concatenate(self._held), self._size
        if self._size >= SAMPLE:
            self._held, self._size = [], 0
        is_complex, is_unsigned = sample.dtype.kind == "c", sample.dtype.kind in "bu"
        problem = (_pi_2_bpsk(values) or _off_phase(values)) if is_complex else None
        problem = problem or self._problem(np.real(values), is_unsigned)
        if problem:
            self._warn(problem)

    def _is_ordinary(self, values: Values) -> bool:
        """Return whether the values clearly need no closer look, as is true of most input.

        They must be balanced in sign, free of outliers, and of a size that suits the design's
        range.
        """
        lowest, highest = values.min(), values.max()
        mean = np.abs(values).clip(0, 1e60).sum() / len(values)
        is_balanced = lowest < -highest / 4 and -lowest / 4 < highest
        has_no_outliers = -8 * mean < lowest and highest < 8 * mean
        if not (is_balanced and has_no_outliers):
            return False
        # A 0 at either end may mean that every second value is 0.
        if not (values[0] and values[-1]):
            return False
        design = self._design
        if design is None:
            return True
        steps = mean * (1 if self._raw else design.scale)
        return 2 * (design.algorithm.word_lengths.least_magnitude or 1) < steps < 3 * design.limit

    def _problem(self, values: Values, unsigned: bool) -> str | None:
        """Return the warning for the first mistake that the real `values` show, or None.

        `unsigned` says whether the values came in an unsigned type.
        """
        # Where a design takes raw 8-bit LLRs, true ones can look like misread offset binary.
        takes_bytes = self._raw and self._design and self._design.limit >= 127
        if not takes_bytes and (problem := _offset_as_signed(values)):
            return problem
        if self._is_ordinary(values):
            return None
        # Infinite LLRs are bits that are known, and NaN is refused elsewhere.
        values = np.clip(values[np.isfinite(values)], -1e60, 1e60)
        magnitudes = np.sort(np.abs(values[values != 0]))
        if not len(magnitudes):
            return None
        return (
            _wrapped(values, unsigned)
            or _one_sided(values, self._raw)
            or _misread(values, magnitudes)
            or (self._design and _out_of_range(self._design, magnitudes, self._raw))
        )


def _sample(frames: np.ndarray) -> np.ndarray:
    """Return whole frames with about `SAMPLE` values in all, spread over the batch.

    The frames are picked in steps of the golden ratio, so that no periodic pattern in the input can
    line up with them.
    """
    if frames.size < 2 * SAMPLE:
        return frames
    steps = np.arange(-(-SAMPLE // frames.shape[1])) * (math.sqrt(5) - 1) / 2
    return frames[(steps % 1 * len(frames)).astype(int)]


def _pi_2_bpsk(samples: np.ndarray) -> str | None:
    """Look for complex symbols that are pi/2-BPSK, whose real parts alone are not the LLRs.

    Squaring a BPSK symbol removes its data. In pi/2-BPSK the squares then alternate in sign.
    """
    squares = np.where(np.abs(samples) < 1e30, samples, 0) ** 2
    even, odd = squares[0::2].sum(), squares[1::2].sum()
    # The margin is five standard deviations of such a sum of squares, for noise alone.
    margin = 5 * math.sqrt((np.abs(squares) ** 2).sum())
    if abs(even - odd) <= max(margin, 2 * abs(even + odd)):
        return None
    # In DVB-S2 and NR the even symbols lie at 45 degrees, so their squares lie at 90.
    in_phase = abs(np.angle((even - odd) / 1j, deg=True)) < 45
    first = "" if in_phase else "correct the carrier's phase until symbol 0 lies at 45 degrees, "
    return (
        f"the symbols look like pi/2-BPSK, and only their real parts are read; {first}turn even "
        "symbols back by 45 degrees and odd ones by 135, counting from 0"
    )


def _off_phase(samples: np.ndarray) -> str | None:
    """Look for complex symbols that carry signal in their imaginary parts.

    With the carrier's phase corrected, the imaginary parts of BPSK are noise alone.
    """
    samples = samples[np.abs(samples) < 1e30]
    real, imaginary = np.real(samples), np.imag(samples)
    if len(samples) < 64:
        return None
    noise = np.mean(imaginary**2)
    if not noise:
        return None
    # The margin allows each figure five standard deviations of what Gaussian noise would give.
    margin, power = 5 / math.sqrt(len(samples)), np.mean(real**2)
    parts_correlate = np.mean(real * imaginary) ** 2 > max(margin**2, 0.05) * noise * power
    # Gaussian noise has a kurtosis of 3, and two clusters of symbols have a lower one.
    two_clusters = np.mean(imaginary**4) / noise**2 < min(2.5, 3 - 4.9 * margin)
    imaginary_is_stronger = noise > power * (1 + 3 * margin)
    if noise < power / 20 or not (parts_correlate or two_clusters or imaginary_is_stronger):
        return None
    return (
        "the imaginary parts hold signal too, and only the real parts are read; correct the "
        "carrier's phase first, or for QPSK give --format float32"
    )


def _offset_as_signed(values: Values) -> str | None:
    """Look for offset binary read as two's complement, which makes the weakest values strongest."""
    bits = 16 if values.max() > 127 else 8
    # Values of 16 bits are judged by their upper byte.
    upper = np.floor(values / 2 ** (bits - 8))
    if len(values) < 32 or not (-128 <= upper.min() <= -112 and 112 <= upper.max() <= 127):
        return None
    magnitudes = np.abs(upper)
    # True LLRs from a quantiser that saturates are strong too, but they pile up at full scale.
    weak, strong, full = (
        (magnitudes < 24).mean(),
        (magnitudes > 104).mean(),
        (magnitudes >= 127).mean(),
    )
    if (
        strong < max(4 * weak, 3 * full, 0.05)
        or len(np.unique(magnitudes)) < 16
        or (values % 1).any()
    ):
        return None
    half = 1 << (bits - 1)
    return (
        f"values crowd towards -{half} and {half - 1} and few are near 0, as when offset binary is "
        f"read as signed; give --format uint{bits}, or subtract {half} from the unsigned values"
    )


def _wrapped(values: Values, unsigned: bool) -> str | None:
    """Look for `1 - 2 * bits` computed in an unsigned type, where -1 wraps to a large number.

    The values may have been scaled since, and have had noise added.
    """
    top = values.max()
    if top < 30:
        return None
    high = values > top / 2
    low = values[~high]
    wrapped = unsigned and not len(low) and top >= 250
    if len(low) and high.mean() > 0.1 and values[high].min() > 0.9 * top and low.mean() > 0:
        # The ratio of a wrapped -1 to +1 is 255 in 8 bits, and 65,535 or more in wider types.
        ratio, apart = top / low.mean(), np.abs(low).max() < top / 20
        wrapped = apart and (low < 0).mean() < 0.3 and (100 < ratio < 600 or 3e4 < ratio < 1e20)
    if not wrapped:
        return None
    return (
        f"many values are near {top:.3g} and hardly any is negative, as when 1 - 2 * bits wraps "
        "around in an unsigned type; use bits_to_llrs(bits), or 1 - 2.0 * bits"
    )


def _one_sided(values: Values, raw: bool) -> str | None:
    """Look for values that all have one sign, such as bits, probabilities or unsigned bytes.

    True LLRs have one sign only for the all-zero or the all-one word, in little noise.
    """
    lowest, highest = values.min(), values.max()
    if lowest < 0 < highest:
        return None
    start = f"no value is {'negative' if lowest >= 0 else 'positive'}"
    magnitudes = np.abs(values)
    if not magnitudes.min() and np.isin(magnitudes, (0, 1)).all():
        return LOOKS_LIKE_BITS
    spread = magnitudes.std() / magnitudes.mean()
    if 128 <= highest <= 255 and (raw or spread > 0.1) and (values == np.rint(values)).all():
        return (
            f"{start}, so these look like unsigned bytes; for two's complement subtract 256 from "
            "those above 127, and for offset binary subtract 128 from all"
        )
    if highest <= 1 and lowest >= 0 and spread > 0.25:
        return (
            f"{start} or above 1, so these look like probabilities; "
            "an LLR is ln(P(bit 0) / P(bit 1))"
        )
    if spread < 0.1:
        return None
    # Warn if Gaussian values of this spread are unlikely to stay on one side, or if a low kurtosis
    # shows that the values lie in two clusters.
    chance = (1 - math.erfc(1 / spread / math.sqrt(2)) / 2) ** len(magnitudes)
    kurtosis = (((magnitudes - magnitudes.mean()) / magnitudes.std()) ** 4).mean()
    if chance < 1e-3 or (spread > 0.5 and kurtosis < (1.3 if len(magnitudes) < 16 else 1.7)):
        return (
            f"{start}, so every word will be the same; if these are offset, unsigned or ratios, "
            f"give signed LLRs around 0 (the middle here is {(lowest + highest) / 2:.3g})"
        )
    return None


def _misread(values: Values, magnitudes: Values) -> str | None:
    """Look for bytes read as the wrong type. `magnitudes` are those above 0, in rising order."""
    fix = "check --format, which is complex64 for I and Q"
    if len(values) >= 8 and not (values[0::2].any() and values[1::2].any()):
        return f"every second value is 0; {fix}"
    smallest, largest = magnitudes[0], magnitudes[-1]
    if largest <= 1e6 * smallest:
        return None
    # A few extreme values may be known bits, so the bulk of the values must be spread widely too.
    distinct = np.unique(magnitudes)
    low, high = distinct[len(distinct) // 8], distinct[-1 - len(distinct) // 8]
    if len(distinct) >= 6 and high > 1e6 * low:
        return f"values from {smallest:.0e} to {largest:.0e} are implausible as LLRs; {fix}"
    return None


def _out_of_range(design: Design, magnitudes: Values, raw: bool) -> str | None:
    """Look for values that are too small or too large for the design's number format.

    Args:
        design: A fixed-point design.
        magnitudes: The magnitudes of the values other than 0, in rising order.
        raw: Whether the values are in quantiser steps already.
    """
    scale = 1 if raw else design.scale
    least = design.algorithm.word_lengths.least_magnitude or 1
    # These are the quartiles in quantiser steps.
    lower, median, upper = (magnitudes[len(magnitudes) * part // 4] * scale for part in (1, 2, 3))
    if median < 0.5:
        problem = f"most values round to 0 at a scale of {scale:g}"
    elif upper >= least - 0.5:
        # Saturation loses little if the values are all of about one size, or are known bits.
        if lower < 4 * design.limit or upper < 2 * lower or upper > 1e6 * design.limit:
            return None
        problem = "nearly all values saturate, which leaves only their signs"
    else:
        needed = least if raw else (least - 0.5) / scale
        return (
            f"the corrected rule shrinks values below {needed:.3g} to nothing, and most of these "
            "are; give true LLRs (2y / variance), or use --rule min-sum"
        )
    # Suggest the power of two that puts a typical value at half of full scale.
    fitting = 2.0 ** round(math.log2(max(1, design.limit / 2) * scale / median))
    if not 2**-8 <= fitting <= 2**12:
        return f"{problem}; multiply them by {fitting / scale:.0e}"
    rule = " --rule min-sum" if design.rule == "corrected" else ""
    instead = " in place of --raw" if raw else ""
    return f"{problem}; give --scale {fitting:g}{rule}{instead}"
