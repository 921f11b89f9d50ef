"""One face for designs and for frame decoders, so that no user of either asks which it has."""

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
    """A decoder with its optional members filled in. `design` is None unless it is one."""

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
        """Everything that tells this decoder from another, in parts with commas between."""
        name = " ".join(str(self._decoder.name).split())
        return name if str(self.code) in name else f"{self.code}, {name}"

    @property
    def chunk_frames(self) -> int:
        return chunk_frames(self.code.n, 1)

    def require_design(self, fix: str) -> Design:
        if self.design is None:
            raise InputError(f"{self._decoder.name} is for the model only; {fix}")
        return self.design

    def decode(self, llrs: Llrs) -> Decoded:
        """Decode real `llrs[frames, n]`, on this thread."""
        return self._decoder.decode(llrs)

    def decode_blocks(self, llrs: Blocks, count: int) -> tuple[Blocks, NDArray[np.int64]]:
        """As `BlockDecoder.decode`, but of real LLRs."""
        from .._simd import from_blocks, to_blocks

        decoded = self.decode(from_blocks(llrs, count))
        return to_blocks(np.asarray(decoded.words, np.uint8)), decoded.fods


class _DesignAdapter(Adapter):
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
    if not (
        isinstance(decoder, Design) or all(hasattr(decoder, each) for each in ("code", "decode"))
    ):
        raise InputError(f"a decoder is a Design or a FrameDecoder, not {shown(decoder)}")
    return _DesignAdapter(decoder) if isinstance(decoder, Design) else Adapter(decoder)
