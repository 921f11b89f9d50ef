"""The arithmetic steps that the decoders share, defined bit for bit.

A positive LLR means bit 0. The positions of a frame lie along the last axis. The plain decoders
work in `int32` for fixed point, and in `float32` for floating point.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support import InputError
from ._code import Bits, BlockCode
from ._exact import exact_magnitude
from ._format import NumberFormat

Llrs = np.ndarray
"""An array of LLRs, or of sums of them. Its element type depends on the number format."""

# Floating-point LLRs saturate here. The limit is far beyond any real LLR, and small enough that no
# float32 sum or gain can overflow.
FLOAT_LIMIT = 1e30


def to_format(format: NumberFormat, llrs: ArrayLike) -> Llrs:
    """Convert real LLRs to a number format.

    Args:
        format: The number format.
        llrs: Real LLRs, of any shape.

    Returns:
        An array of the same shape. In fixed point it is `int8`: scaled, rounded with halves away
        from zero, and saturated. In floating point it is `float32`.

    Raises:
        InputError: If an LLR is NaN or not a real number.
    """
    values = np.clip(_real_values(llrs), -FLOAT_LIMIT, FLOAT_LIMIT)
    if format.bits is None:
        return values.astype(np.float32)
    scaled = np.minimum(np.abs(values) * format.scale, format.limit)
    whole = np.floor(scaled)
    # Adding 0.5 before the floor would round the float just below a half up.
    return np.copysign(whole + (scaled - whole >= 0.5), values).astype(np.int8)


def prepare(code: BlockCode, format: NumberFormat, llrs: ArrayLike, *, raw: bool) -> Llrs:
    """Check a decoder's input, and convert it to the number format.

    Args:
        code: The code, which sets the length of a frame.
        format: The number format.
        llrs: The LLRs, shape `(..., n)`.
        raw: Whether the LLRs are quantised integers already. If so, they are only saturated.

    Returns:
        An array of the same shape: `int8` in fixed point, or `float32`.

    Raises:
        InputError: If a frame does not have n real LLRs, or if `raw` LLRs are not whole numbers.
    """
    values = np.atleast_1d(_real_values(llrs))
    if values.shape[-1] != code.n:
        raise InputError(f"a frame of {code} has {code.n} LLRs, not {values.shape[-1]}")
    if not raw or format.bits is None:
        return to_format(format, values)
    if (values != np.floor(values)).any():
        raise InputError("raw LLRs must be whole numbers; leave out raw to have them quantised")
    return np.clip(values, -format.limit, format.limit).astype(np.int8)


def hard_decisions(llrs: ArrayLike) -> NDArray[np.int8]:
    """Return -1 for each negative LLR and +1 for any other, as a core counts hard bits.

    Example:
        >>> hard_decisions([-0.01, 0, 7]).tolist()
        [-1, 1, 1]
    """
    # A valid array of numbers is used as it is, which saves a float64 copy.
    is_plain = isinstance(llrs, np.ndarray) and llrs.dtype.kind in "iuf"
    values = llrs if is_plain and not np.isnan(llrs).any() else _real_values(llrs)
    return np.where(np.less(values, 0), np.int8(-1), np.int8(1))


def _real_values(llrs: ArrayLike) -> NDArray[np.float64]:
    """Return `llrs` as `float64`, refusing anything that is not an array of real numbers."""
    try:
        if np.iscomplexobj(llrs):
            raise TypeError
        values = np.asarray(llrs, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError("LLRs must be real numbers, in frames of equal length") from None
    if np.isnan(values).any():
        raise InputError("an LLR is NaN; use 0 for a position that is not known")
    return values


def project(format: NumberFormat, a: Llrs, b: Llrs) -> Llrs:
    """Return the LLR of the XOR of two bits, by the format's `rule`.

    Args:
        format: The number format.
        a: The LLRs of the first bits, of any shape.
        b: The LLRs of the second bits, of the same shape.
    """
    u, v = np.abs(a), np.abs(b)
    magnitude = np.minimum(u, v)
    if format.rule == "exact":
        magnitude = exact_magnitude(u, v)
    elif format.rule == "corrected":
        c = format.correction if format.bits is None else format.correction_steps
        # This is a piecewise-linear form of the amount by which min-sum exceeds the exact rule.
        excess = np.maximum(0, c - np.abs(u - v)) - np.maximum(0, c - u - v)
        magnitude = magnitude - (excess / 4 if format.bits is None else (excess + 2) >> 2)
    return np.where((a < 0) != (b < 0), -magnitude, magnitude)


def hadamard(format: NumberFormat, llrs: Llrs) -> Llrs:
    """Return the Walsh-Hadamard transform of each frame, in natural order.

    The stages go from the lowest bit of the index to the highest. The order matters when the format
    narrows the transform, by saturating values or dropping their low bits.

    Args:
        format: The number format. With `FLOAT`, nothing is narrowed.
        llrs: The input, shape `(..., points)`, where `points` is a power of two.

    Returns:
        The coefficients, of the same shape.
    """
    stages = llrs.shape[-1].bit_length() - 1
    spectrum = llrs
    if format.projection_bits is not None:
        spectrum = np.clip(spectrum, -format.projection_limit, format.projection_limit)
    for stage in range(stages):
        halves, is_last = spectrum.reshape(-1, 2, 1 << stage), stage == stages - 1
        a, b = halves[:, 0], halves[:, 1]
        if format.fht_halves(stage):
            # Dropping a bit rounds both inputs down. On average, the carry makes up for that.
            a, b, carry = a >> 1, b >> 1, a & 1
        elif is_last and format.key_drop:
            a, b, carry = a >> format.key_drop, b >> format.key_drop, 1
        else:
            carry = None
        sums = a + b if carry is None else a + b + carry
        spectrum = np.stack([sums, a - b], axis=1)
        if format.fht_bits is not None and not is_last:
            spectrum = np.clip(spectrum, -format.fht_limit(stage + 1), format.fht_limit(stage + 1))
    return spectrum.reshape(llrs.shape)


def best_word(spectrum: Llrs) -> Bits:
    """Return the first-order codeword that belongs to the coefficient of largest magnitude.

    On a tie, the coefficient with the lowest index wins. A negative coefficient inverts the word.

    Args:
        spectrum: The result of `hadamard`, shape `(..., points)`.

    Returns:
        The word's bits, of the same shape.
    """
    best = np.abs(spectrum).argmax(axis=-1, keepdims=True)
    parity = np.bitwise_count(best & np.arange(spectrum.shape[-1])) & 1
    return parity ^ (np.take_along_axis(spectrum, best, axis=-1) < 0)
