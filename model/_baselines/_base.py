"""The base class of the built-in baselines: it checks the input, and decodes it in batches."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._common import FLOAT, Code, Decoded, Llrs, prepare, weigh_known_bits
from .._rpa import MAX_FODS
from .._support import InputError


class BuiltInDecoder(ABC):
    """A built-in `FrameDecoder`. It takes one frame, or any array with frames on its last axis.

    Args:
        code: The code to decode.
        name: The decoder's label in tables and plots.
        **settings: Everything besides the code that can change a decoded bit.

    Attributes:
        key: A hash of the code and the settings, which names the results in a result file.
        format: The number format in which `_decode` takes its LLRs.
        fods: The first-order decodings that a frame takes if nothing stops early.
    """

    fods = 0
    # How many times longer an operation takes here than in a design's kernels.
    _slowdown = 3
    # The most frames to pass to `_decode` at once.
    _batch = 4096
    # Whether the decoder adds up votes, which decides how infinite LLRs (known bits) are weighed.
    _adds_votes = False

    def __init__(self, code: Code, name: str, **settings: object) -> None:
        self.code, self.name = code, name
        self.format = FLOAT
        described = json.dumps([code.m, code.r, settings], sort_keys=True)
        self.key = hashlib.sha256(described.encode()).hexdigest()[:16]

    def _set_fods(self, fods: int) -> None:
        """Set `fods`, and refuse a decoder that would take too many."""
        if fods > MAX_FODS:
            raise InputError(
                f"{self} takes {fods:.3g} FODs a frame, past the limit of {MAX_FODS:.0e}; "
                "use fewer iterations or projections"
            )
        self.fods = fods

    def __repr__(self) -> str:
        return f"<{self}>"

    def __str__(self) -> str:
        return f"{self.code}, {self.name}"

    def decode(self, llrs: ArrayLike, /) -> Decoded:
        """Decode frames of LLRs.

        Args:
            llrs: Channel LLRs, shape `(..., n)`. Positive means bit 0.

        Returns:
            The words, shape `(..., n)`, and each frame's first-order decodings, shape `(...)`.
        """
        given = prepare(self.code, self.format, llrs, raw=False)
        given = weigh_known_bits(self.format, given, as_votes=self._adds_votes)
        decoded = in_batches(self._decode, given.reshape(-1, self.code.n), self._batch)
        return Decoded(decoded.words.reshape(given.shape), decoded.fods.reshape(given.shape[:-1]))

    @abstractmethod
    def _decode(self, llrs: Llrs) -> Decoded:
        """Decode checked LLRs in the decoder's number format, shape `(frames, n)`."""


def in_batches(decode: Callable[[Llrs], Decoded], llrs: Llrs, size: int) -> Decoded:
    """Call `decode` on at most `size` frames of `llrs` at a time, and join the results."""
    words, fods = np.empty(llrs.shape, np.uint8), np.empty(len(llrs), np.int64)
    for first in range(0, len(llrs), size):
        part = decode(np.ascontiguousarray(llrs[first : first + size]))
        words[first : first + size], fods[first : first + size] = part.words, part.fods
    return Decoded(words, fods)
