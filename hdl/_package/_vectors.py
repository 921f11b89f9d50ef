"""Golden vectors: the beats that go into a core, and those that the model says come out."""

import hashlib
import math
from dataclasses import dataclass
from itertools import count, cycle

import numpy as np
from numpy.typing import NDArray

from ...model import Design
from ...model._common import Bits
from ...model._decoding import decode_words
from .._axi import user_values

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
    beats = design.core.beats
    proper = [0] * (beats - 1) + [1]
    misframed = {
        noisy: ("tlast missing", [0] * beats),
        noisy + 1: ("tlast early", [1, *proper[1:]]),
    }
    if design.framing == "tlast":
        lost = proper[1:] or proper
        misframed = {noisy: ("an extra beat", [0, *proper]), noisy + 1: ("a beat lost", lost)}
        llrs[noisy + 1, len(lost) * design.llrs_per_beat :] = 0

    frames, words = [], decode_words(design, llrs, raw=True)
    for index, (label, word) in enumerate(zip(labels, words, strict=True)):
        fault, lasts = misframed.get(index, ("", proper))
        identity, data = _identity(design, index), cycle(llrs[index].reshape(beats, -1))
        inputs = [
            {"tid": identity, "tlast": last, "tdata": int.from_bytes(beat.tobytes(), "little")}
            for beat, last in zip(data, lasts, strict=False)
        ]
        output = {
            "tid": identity,
            "tuser": int(user_values(design, llrs[index], word, lasts != proper)),
            "tlast": 1,
            "tdata": _packed(design.code.message(word) if design.output == "message" else word),
        }
        label += f", with {fault}" if lasts != proper else ""
        frames.append(Frame(label, inputs, [output]))
    return frames


def encoder_frames(design: Design, random: int) -> list[Frame]:
    messages = _random_bits("encoder", random + 2, design.k)
    messages[-2:] = [[1], [0]]
    labels = ["a random message"] * random + ["all ones", "all zeros"]
    frames = []
    for index, (label, message) in enumerate(zip(labels, messages, strict=True)):
        identity = _identity(design, index)
        beats = design.code.encode(message).reshape(-1, design.llrs_per_beat)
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
    words = decode_words(design, llrs[:noisy], raw=True)
    return llrs, np.asarray((words != sent[:noisy]).any(axis=1))


def _received(design: Design, sent: Bits, label: str) -> np.ndarray:
    """Port bytes after a noisy channel. Saturating them to the LLR width is left to the core."""
    # Twelve uniform values add up to nearly a Gaussian, and need no maths library.
    uniform = _random_bytes(label, *sent.shape, 12).sum(axis=-1, dtype=np.int64)
    noise = (uniform - 12 * 127.5) / 256
    variance = 1 / (2 * design.code.rate * np.resize(_NOISE_LEVELS, (len(sent), 1)))
    llrs = 2 * (1 - 2.0 * sent + np.sqrt(variance) * noise) / variance
    return np.clip(np.rint(llrs * design.scale), -128, 127)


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
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")
