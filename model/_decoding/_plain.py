"""Quantising, and the plain decoder of a design. Everything fast is tested against it."""

import numpy as np
from numpy.typing import ArrayLike

from .._common import Decoded, Llrs, Trace, prepare, to_format
from .._design import Design


def quantise(design: Design, llrs: ArrayLike) -> Llrs:
    """Real `llrs` in the `design`'s format: int8, scaled, rounded and saturated; or float32."""
    return to_format(design._format, llrs)


def decode_reference(
    design: Design, llrs: ArrayLike, *, raw: bool = False, trace: Trace | None = None
) -> Decoded:
    """Decode `llrs[..., n]` with `design` in plain NumPy. `raw` LLRs are quantised integers.

    A dictionary given as `trace` is filled with every intermediate value: `("llrs",)`,
    `(0, 3, "llrs")` for the fourth projection of the first iteration, `(0, 3, "spectrum")`,
    `(0, 3, "word")`, `(0, 3, "votes")`, `(0, "total")`, `(0, "scaled")`, and so on inward.
    """
    given = prepare(design.code, design._format, llrs, raw=raw)
    frames = given.reshape(-1, design.n).astype(np.float32 if design.bits is None else np.int32)
    decoded = design._algorithm.decode_plain(frames, trace)
    return Decoded(decoded.words.reshape(given.shape), decoded.fods.reshape(given.shape[:-1]))
