"""Golden vectors: the beats that go into a core, and those that the model says come out."""

import hashlib
import math
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...model import Design
from ...model._common import Bits
from ...model._decoding import decode_words
from ._port_model import (
    Bytes,
    FrameSize,
    as_seen,
    input_beats,
    least_length,
    model_words,
    output_beats,
    packed,
    sized_beats,
    sizes_out_of_range,
)

# Eb/N0 of the noisy frames in turn, as ratios: about 3, -3, 0 and 6 dB.
_NOISE_LEVELS = (2.0, 0.5, 1.0, 4.0)


@dataclass(frozen=True)
class Frame:
    """One frame's beats on each side, as values by port name."""

    label: str
    inputs: list[dict[str, int]]
    outputs: list[dict[str, int]]


def decoder_frames(design: Design, noisy: int) -> list[Frame]:
    """`noisy` random codewords, of which at least one fails, and then the corner cases."""
    llrs, failed = next(
        drawn for attempt in count() if (drawn := _drawn(design, noisy, attempt))[1].any()
    )
    labels = [f"a noisy codeword, decoded {'wrongly' if each else 'rightly'}" for each in failed]
    labels += ["a codeword at -128 and 127", "random bytes", "all zeros"]
    code, options = design.code, design.core
    if options.per_frame:
        return _sized_frames(design, llrs, labels)
    proper = [0] * (options.beats - 1) + [1]
    faults = {
        noisy: ("tlast missing", [0] * len(proper)),
        noisy + 1: ("tlast early", [1, *proper[1:]]),
    }
    if design.framing == "tlast":
        lost = proper[1:] or proper
        faults = {noisy: ("an extra beat", [0, *proper]), noisy + 1: ("a beat lost", lost)}
        llrs[noisy + 1, len(lost) * design.llrs_per_beat :] = 0

    llrs, inputs, misframed = as_seen(code, options, llrs), [], []
    for index, frame in enumerate(llrs):
        fault, lasts = faults.get(index, ("", proper))
        beats = zip(input_beats(options, frame, len(lasts)), lasts, strict=True)
        inputs.append([{"tlast": last, "tdata": packed(beat)} for beat, last in beats])
        misframed.append(lasts != proper)
        labels[index] += f", with {fault}" * misframed[-1]
    return _with_outputs(design, labels, inputs, llrs, misframed)


def _sized_frames(design: Design, llrs: Bytes, labels: list[str]) -> list[Frame]:
    """The frames at full size, and then again: cut short, and out of range."""
    code, options = design.code, design.core
    sizes = [FrameSize(code.k, code.n)] * len(llrs)
    for k in range(1, code.k + 1):
        least = least_length(code, k)
        sizes.append(FrameSize(k, least + (k - 1) * 7 % (code.n - least + 1)))
    sizes += [*sizes_out_of_range(code, options.llrs_per_beat), sizes[0]]
    labels += [
        f"k = {each.k}, {each.length} LLRs" + ", flagged" * (not each.fits(code))
        for each in sizes[len(llrs) :]
    ]
    llrs = as_seen(code, options, np.resize(llrs, (len(sizes), code.n)), sizes)
    inputs = [sized_beats(code, options, *each) for each in zip(llrs, sizes, strict=True)]
    return _with_outputs(design, labels, inputs, llrs, False, sizes)


def _with_outputs(
    design: Design,
    labels: list[str],
    inputs: list[list[dict[str, int]]],
    llrs: Bytes,
    misframed: ArrayLike,
    sizes: list[FrameSize] | None = None,
) -> list[Frame]:
    words = model_words(design, _decoded, llrs, sizes)
    frames, (data, users) = [], output_beats(design, llrs, words, misframed, sizes)
    for index, (label, beats) in enumerate(zip(labels, inputs, strict=True)):
        identity = {"tid": _identity(design, index)}
        output = {"tuser": int(users[index]), "tlast": 1, "tdata": packed(data[index])}
        frames.append(Frame(label, [beat | identity for beat in beats], [output | identity]))
    return frames


def _decoded(design: Design, llrs: Bytes) -> Bits:
    return decode_words(design, llrs, raw=True)


def encoder_frames(design: Design, random: int) -> list[Frame]:
    messages = _random_bits("encoder", random + 2, design.k)
    messages[-2:] = [[1], [0]]
    labels = ["a random message"] * random + ["all ones", "all zeros"]
    frames = []
    for index, (label, message) in enumerate(zip(labels, messages, strict=True)):
        identity = _identity(design, index)
        word, lanes = design.code.encode(message), design.llrs_per_beat
        beats = [word[at : at + lanes] for at in range(0, design.n, lanes)]
        outputs = [
            {"tid": identity, "tlast": int(number == len(beats)), "tdata": _packed(beat)}
            for number, beat in enumerate(beats, 1)
        ]
        frames.append(Frame(label, [{"tid": identity, "tdata": _packed(message)}], outputs))
    return frames


def _drawn(design: Design, noisy: int, attempt: int) -> tuple[NDArray[np.int8], NDArray[np.bool_]]:
    """Every frame's port bytes, and which noisy frames fail."""
    sent = design.code.encode(_random_bits(f"messages {attempt}", noisy + 1, design.k))
    llrs = np.concatenate(
        [
            _received(design, sent[:noisy], f"noise {attempt}"),
            np.where(sent[noisy:], -128, 127),
            _random_bytes("any bytes", 1, design.n).view(np.int8),
            np.zeros((1, design.n)),
        ]
    ).astype(np.int8)
    words = _decoded(design, as_seen(design.code, design.core, llrs[:noisy]))
    return llrs, np.asarray((words != sent[:noisy]).any(axis=1))


def _received(design: Design, sent: Bits, label: str) -> np.ndarray:
    """Port bytes after a noisy channel. Saturating them to the LLR width is left to the core."""
    # Twelve uniform values add up to nearly a Gaussian, and need no maths library.
    uniform = _random_bytes(label, *sent.shape, 12).sum(axis=-1, dtype=np.int64)
    noise = (uniform - 12 * 127.5) / 256
    variance = 1 / (2 * design.code.rate * np.resize(_NOISE_LEVELS, (len(sent), 1)))
    llrs = 2 * (1 - 2.0 * sent + np.sqrt(variance) * noise) / variance
    return np.sign(llrs) if design.core.hard_input else np.rint(llrs * design.scale).clip(-128, 127)


def _random_bytes(label: str, *shape: int) -> NDArray[np.uint8]:
    """From a hash, because NumPy's generators may change between its versions."""
    data = hashlib.shake_128(label.encode()).digest(math.prod(shape))
    return np.frombuffer(data, np.uint8).reshape(shape)


def _random_bits(label: str, *shape: int) -> Bits:
    return _random_bytes(label, *shape) & np.uint8(1)


def _identity(design: Design, index: int) -> int:
    """An ID that uses every bit and differs from its neighbours."""
    return (index + 1) * 0x9E3779B97F4A7C15 % (1 << design.id_bits)


def _packed(bits: Bits) -> int:
    return packed(np.packbits(bits, bitorder="little"))
