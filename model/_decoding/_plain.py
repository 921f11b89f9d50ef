"""Quantising, and the plain decoder of a design. Everything fast is tested against it."""

import numpy as np
from numpy.typing import ArrayLike

from .._common import Decoded, Llrs, Trace, prepare, to_format, weigh_known_bits
from .._design import Design


def quantise(design: Design, llrs: ArrayLike) -> Llrs:
    """Real `llrs` in the `design`'s format: int8, scaled, rounded and saturated; or float32.

    >>> quantise(Design(bits=4, scale=2), [0.2, -1.25, 9]).tolist()
    [0, -3, 7]
    """
    return to_format(design.format, llrs)


def plain_frames(design: Design, given: Llrs) -> Llrs:
    """LLRs in the format, as the plain decoders take them."""
    given = weigh_known_bits(design.format, given, as_votes=design.algorithm.adds_votes)
    return given.reshape(-1, design.n).astype(np.float32 if design.bits is None else np.int32)


def decode_plain(
    design: Design, llrs: ArrayLike, *, raw: bool = False, trace: Trace | None = None
) -> Decoded:
    given = prepare(design.code, design.format, llrs, raw=raw)
    decoded = design.algorithm.decode_plain(plain_frames(design, given), trace)
    return Decoded(decoded.words.reshape(given.shape), decoded.fods.reshape(given.shape[:-1]))
