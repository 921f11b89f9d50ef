"""Decoding arrays of frames: checked, cut into cache-sized chunks and spread over the cores."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import ArrayLike

from .._common import BLOCK, Decoded, prepare, weigh_known_bits
from .._design import Design
from .._support import usable_cores

_CHUNK_LLRS = 2**19
# A few tens of milliseconds, so that the cores finish together.
_CHUNK_WORK = 2**27


def chunk_frames(n: int, work: int) -> int:
    """How many frames to hand to the kernels at once: a whole number of blocks."""
    frames = min(_CHUNK_LLRS // n, _CHUNK_WORK // max(work, 1))
    return max(frames // BLOCK, 1) * BLOCK


def decode_fast(
    design: Design, llrs: ArrayLike, *, raw: bool = False, workers: int | None = None
) -> Decoded:
    """What `decode_reference` returns, from compiled code on `workers` threads (default: all)."""
    from .._simd import from_blocks, to_blocks

    if not (isinstance(llrs, np.ndarray) and llrs.shape[-1:] == (design.n,)):
        llrs, raw = prepare(design.code, design.format, llrs, raw=raw), True
    frames = np.asarray(llrs).reshape(-1, design.n)
    words, fods = np.empty(frames.shape, np.uint8), np.empty(len(frames), np.int64)
    size = chunk_frames(design.n, design.algorithm.usual_work)
    starts = range(0, len(frames), size)
    decoders = [design.algorithm.block_decoder() for _ in starts[: workers or usable_cores()]]
    idle = decoders.copy()

    def decode_chunk(start: int) -> None:
        chunk = slice(start, start + size)
        given = _prepared(design, frames[chunk], raw)
        decoder = idle.pop()
        try:
            blocks, fods[chunk] = decoder.decode(to_blocks(given), len(given))
        finally:
            idle.append(decoder)
        words[chunk] = from_blocks(blocks, len(given))

    if len(decoders) > 1:
        with ThreadPoolExecutor(len(decoders)) as pool:
            try:
                list(pool.map(decode_chunk, starts))
            finally:
                for decoder in decoders:
                    decoder.cancel()
    else:
        for start in starts:
            decode_chunk(start)
    return Decoded(words.reshape(llrs.shape), fods.reshape(llrs.shape[:-1]))


def _prepared(design: Design, frames: np.ndarray, raw: bool) -> np.ndarray:
    """What the kernels take, with short cuts for the usual array types."""
    from .._simd import quantise_fast

    if design.bits is not None:
        if raw and frames.dtype.kind == "i":
            return np.clip(frames, -design.limit, design.limit).astype(np.int8, copy=False)
        if not raw and frames.dtype in (np.float32, np.float64) and not np.isnan(frames.min()):
            return quantise_fast(design.format, frames)
    given = prepare(design.code, design.format, frames, raw=raw)
    return weigh_known_bits(design.format, given, as_votes=design.algorithm.adds_votes)
