"""The one check of what a decoder is fed. It looks at a sample, and only ever warns."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._design import Design, warn_if_useless
from .._support import warn

SAMPLE = 2048
_BITS = "give --hard, or in Python convert them with bits_to_llrs"
LOOKS_LIKE_BITS = f"every value is 0 or 1, which looks like hard bits; if so, {_BITS}"

Values = NDArray[np.float64]


class InputCheck:
    """Warns at most once about the batches of one input. `design` is None for other decoders."""

    def __init__(self, design: Design | None, *, raw: bool, name: str = "") -> None:
        # Only a design that quantises has a range which the values should suit.
        self._design = design if design and design.bits and not design.core.hard_input else None
        self._raw, self._prefix = raw, f"{name}: " * bool(name)
        self._open = not (design and warn_if_useless(design))
        self._held: list[np.ndarray] = []
        self._size = self._judged = 0
        self._only_zeros = False

    def look(self, llrs: ArrayLike, *, last: bool = True) -> None:
        """`llrs[..., n]` are real, or complex with the LLR as the real part.

        Where more batches may follow, give `last=False`, and call `finish` after them all.
        """
        given = np.asarray(llrs)
        if self._open and given.size and given.ndim and given.dtype.kind in "biufc":
            frames = given.reshape(-1, given.shape[-1])
            # Silence between frames, as from a squelch, says nothing of the others.
            if not (sample := _sample(frames)).all():
                sample = sample[sample.any(axis=1)]
                sample = sample if len(sample) else _sample(frames[frames.any(axis=1)])
            self._only_zeros = not (len(sample) or self._judged)
            if len(sample):
                self._judge(sample.ravel())
        if last:
            self.finish()

    def finish(self) -> None:
        if self._only_zeros:
            self._warn(f"every value is 0, which says nothing of a bit; if they are bits, {_BITS}")

    def _warn(self, problem: str) -> None:
        self._open = self._only_zeros = False
        warn(self._prefix + problem)

    def _judge(self, sample: np.ndarray) -> None:
        self._held.append(sample.astype(np.complex128 if sample.dtype.kind == "c" else np.float64))
        self._size += len(self._held[-1])
        # A pipe's frames are judged together, since chance makes some single frame look odd.
        if self._size < min(2 * self._judged, SAMPLE):
            return
        values, self._judged = np.concatenate(self._held), self._size
        if self._size >= SAMPLE:
            self._held, self._size = [], 0
        problem = (_pi_2_bpsk(values) or _off_phase(values)) if sample.dtype.kind == "c" else None
        if problem := problem or self._problem(np.real(values), sample.dtype.kind in "bu"):
            self._warn(problem)

    def _is_ordinary(self, values: Values) -> bool:
        """A quick pass for most input: balanced, with no outliers, and well inside the range."""
        lowest, highest, mean = (
            values.min(),
            values.max(),
            np.abs(values).clip(0, 1e60).sum() / len(values),
        )
        if not (-8 * mean < lowest < -highest / 4 and -lowest / 4 < highest < 8 * mean):
            return False
        if not (values[0] and values[-1]):
            return False
        if (design := self._design) is None:
            return True
        steps = mean * (1 if self._raw else design.scale)
        return 2 * (design.algorithm.word_lengths.least_magnitude or 1) < steps < 3 * design.limit

    def _problem(self, values: Values, unsigned: bool) -> str | None:
        # True LLRs can look the same where the design takes whole bytes as they are.
        takes_bytes = self._raw and self._design and self._design.limit >= 127
        if not takes_bytes and (problem := _offset_as_signed(values)):
            return problem
        if self._is_ordinary(values):
            return None
        # Infinite LLRs are bits that are known, and NaN is refused elsewhere.
        values = np.clip(values[np.isfinite(values)], -1e60, 1e60)
        sizes = np.sort(np.abs(values[values != 0]))
        if not len(sizes):
            return None
        return (
            _wrapped(values, unsigned)
            or _one_sided(values, self._raw)
            or _misread(values, sizes)
            or (self._design and _out_of_range(self._design, sizes, self._raw))
        )


def _sample(frames: np.ndarray) -> np.ndarray:
    """Whole frames, about `SAMPLE` values. Steps of the golden ratio are in step with no period."""
    if frames.size < 2 * SAMPLE:
        return frames
    steps = np.arange(-(-SAMPLE // frames.shape[1])) * (math.sqrt(5) - 1) / 2
    return frames[(steps % 1 * len(frames)).astype(int)]


def _pi_2_bpsk(samples: np.ndarray) -> str | None:
    """Squaring removes the data of BPSK. In pi/2-BPSK, the squares then alternate in sign."""
    squares = np.where(np.abs(samples) < 1e30, samples, 0) ** 2
    even, odd = squares[0::2].sum(), squares[1::2].sum()
    # Five standard deviations of such a sum, for noise alone.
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
    """With the carrier's phase right, the imaginary parts of BPSK are noise alone."""
    samples = samples[np.abs(samples) < 1e30]
    real, imaginary = np.real(samples), np.imag(samples)
    if len(samples) < 64 or not (noise := np.mean(imaginary**2)):
        return None
    # Five standard deviations of each figure, for Gaussian noise.
    margin, power = 5 / math.sqrt(len(samples)), np.mean(real**2)
    turned = np.mean(real * imaginary) ** 2 > max(margin**2, 0.05) * noise * power
    two_heaps = np.mean(imaginary**4) / noise**2 < min(2.5, 3 - 4.9 * margin)
    if noise < power / 20 or not (turned or two_heaps or noise > power * (1 + 3 * margin)):
        return None
    return (
        "the imaginary parts hold signal too, and only the real parts are read; correct the "
        "carrier's phase first, or for QPSK give --format float32"
    )


def _offset_as_signed(values: Values) -> str | None:
    """Offset binary read as two's complement: the weakest values become the strongest."""
    bits = 16 if values.max() > 127 else 8
    # Values of 16 bits are judged by their upper byte.
    upper = np.floor(values / 2 ** (bits - 8))
    if len(values) < 32 or not (-128 <= upper.min() <= -112 and 112 <= upper.max() <= 127):
        return None
    sizes = np.abs(upper)
    # A quantiser that saturates leaves a heap at full scale instead.
    weak, strong, full = (sizes < 24).mean(), (sizes > 104).mean(), (sizes >= 127).mean()
    if strong < max(4 * weak, 3 * full, 0.05) or len(np.unique(sizes)) < 16 or (values % 1).any():
        return None
    half = 1 << bits - 1
    return (
        f"values crowd towards -{half} and {half - 1} and few are near 0, as when offset binary is "
        f"read as signed; give --format uint{bits}, or subtract {half} from the unsigned values"
    )


def _wrapped(values: Values, unsigned: bool) -> str | None:
    """1 - 2 * bits in an unsigned type, perhaps scaled and with noise added."""
    top = values.max()
    if top < 30:
        return None
    high = values > top / 2
    low = values[~high]
    wrapped = unsigned and not len(low) and top >= 250
    if len(low) and high.mean() > 0.1 and values[high].min() > 0.9 * top and low.mean() > 0:
        ratio, apart = top / low.mean(), np.abs(low).max() < top / 20
        wrapped = apart and (low < 0).mean() < 0.3 and (100 < ratio < 600 or 3e4 < ratio < 1e20)
    if not wrapped:
        return None
    return (
        f"many values are near {top:.3g} and hardly any is negative, as when 1 - 2 * bits wraps "
        "around in an unsigned type; use bits_to_llrs(bits), or 1 - 2.0 * bits"
    )


def _one_sided(values: Values, raw: bool) -> str | None:
    """One sign alone is right only for the all-zero or all-one word, in little noise."""
    lowest, highest = values.min(), values.max()
    if lowest < 0 < highest:
        return None
    start = f"no value is {'negative' if lowest >= 0 else 'positive'}"
    sizes = np.abs(values)
    if not sizes.min() and np.isin(sizes, (0, 1)).all():
        return LOOKS_LIKE_BITS
    spread = sizes.std() / sizes.mean()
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
    # How likely Gaussian values of this spread are to stay on one side, and whether they are
    # in two heaps instead.
    chance = (1 - math.erfc(1 / spread / math.sqrt(2)) / 2) ** len(sizes)
    kurtosis = (((sizes - sizes.mean()) / sizes.std()) ** 4).mean()
    if chance < 1e-3 or (spread > 0.5 and kurtosis < (1.3 if len(sizes) < 16 else 1.7)):
        return (
            f"{start}, so every word will be the same; if these are offset, unsigned or ratios, "
            f"give signed LLRs around 0 (the middle here is {(lowest + highest) / 2:.3g})"
        )
    return None


def _misread(values: Values, sizes: Values) -> str | None:
    """Bytes read as the wrong type."""
    fix = "check --format, which is complex64 for I and Q"
    if len(values) >= 8 and not (values[0::2].any() and values[1::2].any()):
        return f"every second value is 0; {fix}"
    if sizes[-1] > 1e6 * sizes[0] and len(distinct := np.unique(sizes)) >= 6:
        low, high = distinct[len(distinct) // 8], distinct[-1 - len(distinct) // 8]
        if high > 1e6 * low:
            return f"values from {sizes[0]:.0e} to {sizes[-1]:.0e} are implausible as LLRs; {fix}"
    return None


def _out_of_range(design: Design, sizes: Values, raw: bool) -> str | None:
    scale, least = 1 if raw else design.scale, design.algorithm.word_lengths.least_magnitude or 1
    quartile, median, upper = (sizes[len(sizes) * part // 4] * scale for part in (1, 2, 3))
    if max(upper, 0.5) >= least - 0.5 and median >= 0.5:
        if quartile < 4 * design.limit or upper < 2 * quartile or upper > 1e6 * design.limit:
            return None
        problem = "nearly all values saturate, which leaves only their signs"
    elif median < 0.5:
        problem = f"most values round to 0 at a scale of {scale:g}"
    else:
        needed = least if raw else (least - 0.5) / scale
        return (
            f"the corrected rule shrinks values below {needed:.3g} to nothing, and most of these "
            "are; give true LLRs (2y / variance), or use --rule min-sum"
        )
    # The power of two that puts a typical value at half of full scale.
    fitting = 2.0 ** round(math.log2(max(1, design.limit / 2) * scale / median))
    if not 2**-8 <= fitting <= 2**12:
        return f"{problem}; multiply them by {fitting / scale:.0e}"
    rule = " --rule min-sum" * (design.rule == "corrected")
    return f"{problem}; give --scale {fitting:g}{rule}" + " in place of --raw" * raw
