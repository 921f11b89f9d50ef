"""What the built-in frame decoders share: checked input, batches of bounded size, and a key."""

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
    """A `FrameDecoder` that also takes one frame, or any array with frames on its last axis."""

    fods = 0
    # How much slower than a design's kernels it runs an operation.
    _slowdown = 3
    _batch = 4096
    _adds_votes = False

    def __init__(self, code: Code, name: str, **settings: object) -> None:
        """`settings` are everything beside the code that can change a decoded bit."""
        self.code, self.name = code, name
        self.format = FLOAT
        described = json.dumps([code.m, code.r, settings], sort_keys=True)
        self.key = hashlib.sha256(described.encode()).hexdigest()[:16]

    def _set_fods(self, fods: int) -> None:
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
        given = prepare(self.code, self.format, llrs, raw=False)
        given = weigh_known_bits(self.format, given, as_votes=self._adds_votes)
        decoded = in_batches(self._decode, given.reshape(-1, self.code.n), self._batch)
        return Decoded(decoded.words.reshape(given.shape), decoded.fods.reshape(given.shape[:-1]))

    @abstractmethod
    def _decode(self, llrs: Llrs) -> Decoded:
        """Decode `llrs[frames, n]`, which are checked and in the decoder's format."""


def in_batches(decode: Callable[[Llrs], Decoded], llrs: Llrs, size: int) -> Decoded:
    words, fods = np.empty(llrs.shape, np.uint8), np.empty(len(llrs), np.int64)
    for first in range(0, len(llrs), size):
        part = decode(np.ascontiguousarray(llrs[first : first + size]))
        words[first : first + size], fods[first : first + size] = part.words, part.fods
    return Decoded(words, fods)
