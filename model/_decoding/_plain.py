"""Quantising, and running a design's plain decoder, against which all fast code is tested."""

import numpy as np
from numpy.typing import ArrayLike

from .._common import Decoded, Llrs, Trace, hard_decisions, prepare, to_format, weigh_known_bits
from .._design import Design


def quantise(design: Design, llrs: ArrayLike) -> Llrs:
    """Convert real LLRs to the values that a design's decoder works on.

    Args:
        design: The design, which sets the number format.
        llrs: Real LLRs, of any shape.

    Returns:
        An array of the same shape. In fixed point it is `int8`: scaled, rounded with halves away
        from zero, and saturated. In floating point it is `float32`. With `hard_input`, each value
        is -1 for a negative LLR and +1 for any other.

    Raises:
        InputError: If an LLR is NaN or not a real number.

    Example:
        >>> quantise(Design(bits=4, scale=2), [0.2, -1.25, 9]).tolist()
        [0, -3, 7]
    """
    if design.core.hard_input:
        return hard_decisions(llrs).astype(np.int8 if design.bits else np.float32)
    return to_format(design.format, llrs)


def at_port(design: Design | None, llrs: ArrayLike, raw: bool) -> tuple[ArrayLike, bool]:
    """Return the LLRs as they reach the input port of the design's core.

    A `hard_input` core is given only their signs. Simulations skip this step, since there the
    channel decides whether the values are hard.

    Args:
        design: The design, or None for a decoder that has no core.
        llrs: The LLRs, of any shape.
        raw: Whether they are quantised integers already.

    Returns:
        The LLRs at the port, and whether those are quantised integers.
    """
    return (hard_decisions(llrs), True) if design and design.core.hard_input else (llrs, raw)


def plain_frames(design: Design, given: Llrs) -> Llrs:
    """Return LLRs as `Algorithm.decode_plain` takes them, with shape `(frames, n)`.

    Args:
        design: The design.
        given: LLRs in the design's number format, shape `(..., n)`.
    """
    given = weigh_known_bits(design.format, given, as_votes=design.algorithm.adds_votes)
    return given.reshape(-1, design.n).astype(np.float32 if design.bits is None else np.int32)


def decode_plain(
    design: Design, llrs: ArrayLike, *, raw: bool = False, trace: Trace | None = None
) -> Decoded:
    """Decode frames with the design's plain decoder, and give no warning about the input.

    Args:
        design: The code, the decoder and the number format.
        llrs: The LLRs, shape `(..., n)`.
        raw: Whether the LLRs are quantised integers already.
        trace: A dictionary to fill with the intermediate values, or None.

    Returns:
        The decoded words, shape `(..., n)`, and the first-order decodings that each frame took.
    """
    given = prepare(design.code, design.format, llrs, raw=raw)
    decoded = design.algorithm.decode_plain(plain_frames(design, given), trace)
    return Decoded(decoded.words.reshape(given.shape), decoded.fods.reshape(given.shape[:-1]))
