"""One interface over a `Design` and a `FrameDecoder`, so that callers need not ask which it is."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common import FLOAT, Bits, BlockDecoder, Blocks, Decoded, Llrs, NumberFormat
from .._design import Design, notes
from .._support import InputError, shown
from ._fast import chunk_frames, decode_fast
from ._interface import FrameDecoder

AnyDecoder = Design | FrameDecoder


class Adapter:
    """A decoder with all optional members filled in. This base class wraps a `FrameDecoder`.

    Attributes:
        design: The decoder itself if it is a `Design`, or else None.
        code: The code that is decoded.
        fods: The first-order decodings that a frame takes, or 0 if the decoder does not say.
        payload_bits: The message bits that carry data. They are fewer than k if there is a CRC.
        attach: The function that makes messages from payloads, or None if the two are the same.
        format: The decoder's number format, or floating point if it has none.
    """

    design: Design | None = None

    def __init__(self, decoder: Any) -> None:
        self._decoder, self.code = decoder, decoder.code
        self.fods: int = getattr(decoder, "fods", 0)
        self.payload_bits: int = getattr(decoder, "payload_bits", None) or self.code.k
        self.attach: Callable[[Bits], ArrayLike] | None = getattr(decoder, "attach", None)
        format = getattr(decoder, "format", None)
        self.format = format if isinstance(format, NumberFormat) else FLOAT

    @property
    def label(self) -> str:
        """A label that tells this decoder from any other, in parts with commas between them."""
        name = " ".join(str(self._decoder.name).split())
        return name if str(self.code) in name else f"{self.code}, {name}"

    @property
    def chunk_frames(self) -> int:
        """The number of frames that is best decoded in one call."""
        return chunk_frames(self.code.n, 1)

    def require_design(self, fix: str) -> Design:
        """Return the design. For any other decoder, raise an `InputError` that suggests `fix`."""
        if self.design is None:
            raise InputError(f"{self._decoder.name} is for the model only; {fix}")
        return self.design

    def decode(self, llrs: Llrs) -> Decoded:
        """Decode real LLRs of shape `(frames, n)` on the calling thread."""
        return self._decoder.decode(llrs)

    def decode_blocks(self, llrs: Blocks, count: int) -> tuple[Blocks, NDArray[np.int64]]:
        """Decode as `BlockDecoder.decode` does, but from real LLRs that are not yet quantised."""
        from .._simd import from_blocks, to_blocks

        decoded = self.decode(from_blocks(llrs, count))
        return to_blocks(np.asarray(decoded.words, np.uint8)), decoded.fods


class _DesignAdapter(Adapter):
    """The adapter of a `Design`, which uses the design's compiled decoder."""

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self.design = self._design = design

    @property
    def label(self) -> str:
        return f"{self._design}{notes(self._design)}"

    @property
    def chunk_frames(self) -> int:
        return chunk_frames(self.code.n, self._design.algorithm.usual_work)

    @cached_property
    def _compiled(self) -> BlockDecoder:
        return self._design.algorithm.block_decoder()

    def decode(self, llrs: Llrs) -> Decoded:
        return decode_fast(self._design, llrs, workers=1)

    def decode_blocks(self, llrs: Blocks, count: int) -> tuple[Blocks, NDArray[np.int64]]:
        from .._simd import quantise_fast

        format = self.format
        return self._compiled.decode(quantise_fast(format, llrs) if format.bits else llrs, count)


def adapt(decoder: AnyDecoder) -> Adapter:
    """Return the adapter of `decoder`, or raise `InputError` if it is not a decoder."""
    if isinstance(decoder, Design):
        return _DesignAdapter(decoder)
    if not (hasattr(decoder, "code") and hasattr(decoder, "decode")):
        raise InputError(f"a decoder is a Design or a FrameDecoder, not {shown(decoder)}")
    return Adapter(decoder)
