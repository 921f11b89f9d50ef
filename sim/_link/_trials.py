"""Trials: random frames sent through a channel, decoded and scored.

Frame i's message, noise and fading depend only on the seed, the code and i. So every design, SNR
and channel sees the same frames, however the work is divided.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model import Design, InputError
from ...model._common._code import Bits
from ...model._decoding._interface import FrameDecoder
from ...model._support._values import integer
from ._channel import Channel

if TYPE_CHECKING:
    from ...model._simd._blocks import Blocks

# The kernels are imported where they are used: a process that only hands out work needs no Numba.
BLOCK = 64

_MAX_FRAME = 2**62


@dataclass(frozen=True)
class Frames:
    """Arrays with one frame a row. The LLRs are not quantised."""

    messages: Bits
    codewords: Bits
    llrs: NDArray[np.float32]


@dataclass(frozen=True)
class Trials:
    """Arrays with one entry a frame.

    `bit_errors` counts message bits, or only the payload's under an outer code. `ml_failed` marks
    an output that is a codeword more likely than the sent one.
    """

    failed: NDArray[np.bool_]
    bit_errors: NDArray[np.int32]
    fods: NDArray[np.int64]
    ml_failed: NDArray[np.bool_]


class _Chunk(NamedTuple):
    span: slice
    frames: int
    messages: "Blocks"
    codewords: "Blocks"
    llrs: "Blocks"


def draw_frames(
    decoder: Design | FrameDecoder, channel: Channel, *, seed: int, first: int, count: int
) -> Frames:
    """The frames numbered from `first`, a multiple of BLOCK, exactly as `run_trials` sees them."""
    from ...model._simd._blocks import from_blocks

    code, count = decoder.code, _checked_count(first, count)
    messages, codewords = np.empty((count, code.k), np.uint8), np.empty((count, code.n), np.uint8)
    llrs = np.empty((count, code.n), np.float32)
    for chunk in _chunks(decoder, channel, seed, int(first), count):
        messages[chunk.span] = from_blocks(chunk.messages, chunk.frames)
        codewords[chunk.span] = from_blocks(chunk.codewords, chunk.frames)
        llrs[chunk.span] = from_blocks(chunk.llrs, chunk.frames)
    return Frames(messages, codewords, llrs)


def run_trials(
    decoder: Design | FrameDecoder, channel: Channel, *, seed: int, first: int, count: int
) -> Trials:
    """Decode the frames numbered from `first`, a multiple of BLOCK, on one core."""
    from ._coding import score_blocks

    count, decode = _checked_count(first, count), _block_decoder(decoder)
    trials = Trials(*(np.empty(count, kind) for kind in (bool, np.int32, np.int64, bool)))
    for chunk in _chunks(decoder, channel, seed, int(first), count):
        words, trials.fods[chunk.span] = decode(chunk.llrs, chunk.frames)
        scores = score_blocks(
            decoder.code, _payload_bits(decoder), chunk.codewords, chunk.llrs, words
        )
        results = (trials.failed, trials.bit_errors, trials.ml_failed)
        for result, score in zip(results, scores, strict=True):
            result[chunk.span] = score[: chunk.frames]
    return trials


def _checked_count(first: int, count: int) -> int:
    if integer("first", first, 0, _MAX_FRAME) % BLOCK:
        raise InputError(f"the first frame's number must be a multiple of {BLOCK}, not {first}")
    return integer("count", count, 0, _MAX_FRAME)


def _payload_bits(decoder: Design | FrameDecoder) -> int:
    return getattr(decoder, "payload_bits", decoder.code.k)


def _chunks(
    decoder: Design | FrameDecoder, channel: Channel, seed: int, first: int, count: int
) -> Iterator[_Chunk]:
    from ...model._decoding._fast import chunk_frames
    from ...model._simd._blocks import from_blocks, to_blocks
    from ._coding import encode_blocks
    from ._noise import draw_bits, stream_keys, transmit

    code, payload_bits = decoder.code, _payload_bits(decoder)
    keys = stream_keys(integer("seed", seed, 0, 2**64 - 1), code)
    size = chunk_frames(code.n, decoder.fods if isinstance(decoder, Design) else 1)
    for start in range(0, count, size):
        frames = min(size, count - start)
        messages = draw_bits(keys, first + start, -(-frames // BLOCK), payload_bits)
        if attach := getattr(decoder, "attach", None):
            messages = to_blocks(np.asarray(attach(from_blocks(messages, frames)), np.uint8))
        codewords = encode_blocks(code, messages)
        llrs = transmit(codewords, channel, payload_bits / code.n, keys, first + start)
        yield _Chunk(slice(start, start + frames), frames, messages, codewords, llrs)


def _block_decoder(
    decoder: Design | FrameDecoder,
) -> Callable[["Blocks", int], tuple["Blocks", NDArray[np.int64]]]:
    from ...model._rpa._fast._walk import BlockDecoder
    from ...model._simd._blocks import from_blocks, quantise_fast, to_blocks

    if isinstance(decoder, Design):
        compiled = BlockDecoder(decoder)
        if decoder.bits is None:
            return compiled.decode
        return lambda llrs, count: compiled.decode(quantise_fast(decoder, llrs), count)

    def decode(llrs: "Blocks", count: int) -> tuple["Blocks", NDArray[np.int64]]:
        decoded = decoder.decode(from_blocks(llrs, count))
        return to_blocks(np.asarray(decoded.words, np.uint8)), decoded.fods

    return decode
