"""Running a design's compiled decoder: frames are cut into chunks and spread over threads."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import ArrayLike

from .._common import BLOCK, Decoded, prepare, weigh_known_bits
from .._design import Design
from .._support import usable_cores

# A chunk has at most this many LLRs, so that it stays in the CPU's cache.
_CHUNK_LLRS = 2**19
# A chunk takes at most a few tens of milliseconds, so that the threads finish close together.
_CHUNK_WORK = 2**27


def chunk_frames(n: int, work: int) -> int:
    """Return how many frames to hand to a compiled decoder at once, as a multiple of `BLOCK`.

    Args:
        n: The number of LLRs in a frame.
        work: The operations that a frame takes, as `Algorithm.usual_work` counts them.
    """
    frames = min(_CHUNK_LLRS // n, _CHUNK_WORK // max(work, 1))
    return max(frames // BLOCK, 1) * BLOCK


def decode_fast(
    design: Design, llrs: ArrayLike, *, raw: bool = False, workers: int | None = None
) -> Decoded:
    """Decode frames with the design's compiled decoder, which gives the plain decoder's bits.

    Args:
        design: The code, the decoder and the number format.
        llrs: The LLRs, shape `(..., n)`.
        raw: Whether the LLRs are quantised integers already.
        workers: The number of threads. The default is one for each usable CPU core.

    Returns:
        The decoded words, shape `(..., n)`, and the first-order decodings that each frame took.
    """
    from .._simd import from_blocks, to_blocks

    if not (isinstance(llrs, np.ndarray) and llrs.shape[-1:] == (design.n,)):
        llrs, raw = prepare(design.code, design.format, llrs, raw=raw), True
    frames = np.asarray(llrs).reshape(-1, design.n)
    words, fods = np.empty(frames.shape, np.uint8), np.empty(len(frames), np.int64)
    size = chunk_frames(design.n, design.algorithm.usual_work)
    starts = range(0, len(frames), size)
    # Each thread needs a decoder of its own, which it takes from `idle` for one chunk.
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
                # After an error or Ctrl-C, the pool must not wait for long chunks to finish.
                for decoder in decoders:
                    decoder.cancel()
    else:
        for start in starts:
            decode_chunk(start)
    return Decoded(words.reshape(llrs.shape), fods.reshape(llrs.shape[:-1]))


def _prepared(design: Design, frames: np.ndarray, raw: bool) -> np.ndarray:
    """Return `frames` in the number format, taking short cuts for the usual array types."""
    from .._simd import quantise_fast

    if design.bits is not None:
        if raw and frames.dtype.kind == "i":
            return np.clip(frames, -design.limit, design.limit).astype(np.int8, copy=False)
        if not raw and frames.dtype in (np.float32, np.float64) and not np.isnan(frames.min()):
            return quantise_fast(design.format, frames)
    given = prepare(design.code, design.format, frames, raw=raw)
    return weigh_known_bits(design.format, given, as_votes=design.algorithm.adds_votes)
