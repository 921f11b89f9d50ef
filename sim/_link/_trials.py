"""Trials: random frames sent through a channel, decoded and scored.

Frames are numbered, and a frame's message, noise and fading depend only on the seed, the code and
its number. So every design, SNR and channel sees the same frames, however the work is divided.

The kernels are imported inside the functions that use them, because Numba is slow to load.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model import Design, InputError
from ...model._common import BLOCK, Bits, Blocks
from ...model._decoding import AnyDecoder, adapt
from ...model._detection import Detection, detection_of
from ...model._support import integer
from ._channel import Channel, custom_of, esn0_of, is_plain_bpsk, symbol_count
from ._custom import CustomChannel

_MAX_FRAME = 2**62
# The overhead of one call to `score_failures` equals the cost of scoring dozens of frames, so
# failures are collected until there are this many.
_SCORED_TOGETHER = 128


@dataclass(frozen=True)
class Frames:
    """Frames as they were sent and received.

    Attributes:
        messages: The message bits, shape `(frames, k)`.
        codewords: The codewords, shape `(frames, n)`.
        llrs: The received LLRs, not quantised, shape `(frames, n)`. Positive means bit 0.
    """

    messages: Bits
    codewords: Bits
    llrs: NDArray[np.float32]


@dataclass(frozen=True)
class Trials:
    """The outcomes of decoding frames. Each array has shape `(frames,)`.

    Attributes:
        failed: Whether the decoded word differs from the codeword that was sent.
        bit_errors: The wrong message bits. Under an outer code, only the payload counts.
        fods: The first-order decodings that the frame took.
        ml_failed: Whether the decoded word is a codeword that is more likely than the sent one, so
            that a maximum-likelihood decoder would fail too.
        missed: Whether the frame was not detected. None unless the decoder is a design with
            `false_alarm`.
    """

    failed: NDArray[np.bool_]
    bit_errors: NDArray[np.int32]
    fods: NDArray[np.int64]
    ml_failed: NDArray[np.bool_]
    missed: NDArray[np.bool_] | None


class _Chunk(NamedTuple):
    """The frames that are drawn and decoded in one go, as arrays `(blocks, positions, BLOCK)`.

    `span` is their place among the frames that were asked for. The last block is drawn whole, so
    only the first `frames` frames count.
    """

    span: slice
    frames: int
    messages: Blocks
    codewords: Blocks
    llrs: Blocks


def draw_frames(
    decoder: AnyDecoder,
    channel: Channel,
    *,
    seed: int,
    first: int,
    count: int,
    noise_alone: bool = False,
) -> Frames:
    """Draw consecutive frames, exactly as `run_trials` sees them.

    Args:
        decoder: Gives the code, and any outer code.
        channel: The channel to send the frames through.
        seed: Chooses the messages and the noise.
        first: The number of the first frame, a multiple of `BLOCK`.
        count: How many frames to draw.
        noise_alone: Whether to send nothing, as `count_false_alarms` does. The LLRs then hold noise
            alone, and bear no relation to the codewords.

    Returns:
        The messages, codewords and LLRs, with `count` rows each.
    """
    from ...model._simd import from_blocks

    code, count = decoder.code, _checked_count(first, count)
    messages, codewords = np.empty((count, code.k), np.uint8), np.empty((count, code.n), np.uint8)
    llrs = np.empty((count, code.n), np.float32)
    for chunk in _chunks(decoder, channel, seed, int(first), count, noise_alone):
        messages[chunk.span] = from_blocks(chunk.messages, chunk.frames)
        codewords[chunk.span] = from_blocks(chunk.codewords, chunk.frames)
        llrs[chunk.span] = from_blocks(chunk.llrs, chunk.frames)
    return Frames(messages, codewords, llrs)


def draw_numbered(
    decoder: AnyDecoder, channel: Channel, *, seed: int, numbers: NDArray[np.int64]
) -> Frames:
    """Draw the frames with the given numbers.

    Args:
        decoder: Gives the code, and any outer code.
        channel: The channel to send the frames through.
        seed: Chooses the messages and the noise.
        numbers: At least one frame number, in rising order, shape `(frames,)`.

    Returns:
        The messages, codewords and LLRs, with a row for each number.
    """
    parts, chunk_of = [], numbers // adapt(decoder).chunk_frames
    # The numbers within one chunk are drawn in one call, together with the frames between them.
    for nearby in np.split(numbers, np.flatnonzero(np.diff(chunk_of)) + 1):
        first = int(nearby[0]) // BLOCK * BLOCK
        drawn = draw_frames(decoder, channel, seed=seed, first=first, count=nearby[-1] + 1 - first)
        parts.append([each[nearby - first] for each in vars(drawn).values()])
    return Frames(*map(np.concatenate, zip(*parts, strict=True)))


def run_trials(
    decoder: AnyDecoder, channel: Channel, *, seed: int, first: int, count: int
) -> Trials:
    """Draw, decode and score consecutive frames, on one CPU core.

    Args:
        decoder: The decoder to try.
        channel: The channel to send the frames through.
        seed: Chooses the messages and the noise.
        first: The number of the first frame, a multiple of `BLOCK`.
        count: How many frames to run.

    Returns:
        The outcome of each frame, in arrays of shape `(count,)`.
    """
    from ._coding import failed_frames, score_failures

    count, adapter = _checked_count(first, count), adapt(decoder)
    detection = adapter.design and detection_of(adapter.design)
    missed = np.empty(count if detection else 0, bool)
    trials = Trials(
        failed=np.zeros(count, bool),
        bit_errors=np.zeros(count, np.int32),
        fods=np.zeros(count, np.int64),
        ml_failed=np.zeros(count, bool),
        missed=missed if detection else None,
    )
    unscored, waiting = [], 0
    for chunk in _chunks(decoder, channel, seed, int(first), count):
        words, trials.fods[chunk.span] = adapter.decode_blocks(chunk.llrs, chunk.frames)
        trials.failed[chunk.span] = failed_frames(chunk.codewords, words)[: chunk.frames]
        wrong = np.flatnonzero(trials.failed[chunk.span])
        if len(wrong):
            blocks, lanes = np.divmod(wrong, BLOCK)
            rows = (each[blocks, :, lanes] for each in (chunk.codewords, chunk.llrs, words))
            unscored.append((chunk.span.start + wrong, *rows))
            waiting += len(wrong)
        is_last_chunk = chunk.span.stop == count
        if waiting >= _SCORED_TOGETHER or (waiting and is_last_chunk):
            frames, *rows = map(np.concatenate, zip(*unscored, strict=True))
            scores = score_failures(decoder.code, adapter.payload_bits, *rows)
            trials.bit_errors[frames], trials.ml_failed[frames] = scores
            unscored, waiting = [], 0
        if detection:
            missed[chunk.span] = ~_detected(detection, chunk.llrs, words)[: chunk.frames]
    return trials


def gives_noise(channel: Channel) -> bool:
    """Return whether the channel can give frames of noise alone. Only a custom one may not."""
    custom = custom_of(channel)
    return custom is None or custom.gives_noise


def count_false_alarms(design: Design, channel: Channel, seed: int, first: int, count: int) -> int:
    """Count the frames of noise alone that a design reports as detected.

    Args:
        design: A design with `false_alarm`.
        channel: A channel that can give noise alone.
        seed: Chooses the noise.
        first: The number of the first frame. It need not be a multiple of `BLOCK`.
        count: How many frames to run.
    """
    adapter, detection = adapt(design), detection_of(design)
    assert detection is not None
    # Frames are drawn in whole blocks, but a resumed count may have stopped inside a block. The
    # frames of that block before `first` are run and then skipped.
    skipped, verdicts = first % BLOCK, []
    for chunk in _chunks(design, channel, seed, first - skipped, count + skipped, noise_alone=True):
        words, _ = adapter.decode_blocks(chunk.llrs, chunk.frames)
        verdicts.append(_detected(detection, chunk.llrs, words)[: chunk.frames])
    return int(np.concatenate(verdicts)[skipped:].sum())


def _detected(detection: Detection, llrs: Blocks, words: Blocks) -> NDArray[np.bool_]:
    """Apply the detection test to real LLRs and their decoded words, with one result a frame."""
    from ...model._simd import quantise_fast

    format = detection.algorithm.format
    seen = quantise_fast(format, llrs) if format.bits else llrs
    return detection.detected(seen.swapaxes(1, 2), words.swapaxes(1, 2)).ravel()


def _checked_count(first: int, count: int) -> int:
    """Check the first frame's number and the count of frames, and return the count."""
    if integer("first", first, 0, _MAX_FRAME) % BLOCK:
        raise InputError(f"the first frame's number must be a multiple of {BLOCK}, not {first}")
    return integer("count", count, 0, _MAX_FRAME)


def _chunks(
    decoder: AnyDecoder,
    channel: Channel,
    seed: int,
    first: int,
    count: int,
    noise_alone: bool = False,
) -> Iterator[_Chunk]:
    """Yield the frames from number `first` on, in chunks of the size that suits the decoder."""
    from ...model._simd import from_blocks, to_blocks
    from ._coding import encode_blocks
    from ._noise import draw_bits, stream_keys, transmit
    from ._symbols import transmit_symbols

    adapter = adapt(decoder)
    code, payload_bits, size = adapter.code, adapter.payload_bits, adapter.chunk_frames
    keys = stream_keys(integer("seed", seed, 0, 2**64 - 1), code)
    rate = payload_bits / symbol_count(channel, code.n)
    send = transmit if is_plain_bpsk(channel) else transmit_symbols
    for start in range(0, count, size):
        frames = min(size, count - start)
        messages = draw_bits(keys, first + start, -(-frames // BLOCK), payload_bits)
        if attach := adapter.attach:
            # The decoder has an outer code, such as a CRC, which completes each message.
            payloads = from_blocks(messages, len(messages) * BLOCK)
            messages = to_blocks(np.asarray(attach(payloads), np.uint8))
        codewords = encode_blocks(code, messages)
        if custom := custom_of(channel):
            snr_db = esn0_of(channel, payload_bits, code.n)
            llrs = _through_custom(custom, codewords, snr_db, keys, first + start, noise_alone)
        else:
            amplitude = 0.0 if noise_alone else 1.0
            llrs = send(codewords, channel, rate, keys, first + start, amplitude)
        yield _Chunk(slice(start, start + frames), frames, messages, codewords, llrs)


def _through_custom(
    custom: CustomChannel,
    codewords: Blocks,
    snr_db: float,
    keys: NDArray[np.uint64],
    first: int,
    noise_alone: bool,
) -> Blocks:
    """Send blocks of codewords through a user's channel, and return the blocks of LLRs.

    Each block is one call, with a generator seeded from the block's number, so no frame depends on
    how the work is split.
    """
    llrs = np.empty(codewords.shape, np.float32)
    for index, block in enumerate(codewords):
        rng = np.random.default_rng([*keys[:2].tolist(), first // BLOCK + index])
        words = block.T.astype(np.int8, order="C")
        if noise_alone:
            llrs[index] = custom.noise(words.shape, snr_db, rng).T
        else:
            llrs[index] = custom.transmit(words, snr_db, rng).T
    return llrs
