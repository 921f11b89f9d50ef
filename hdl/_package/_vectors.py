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
from .._axi import input_framing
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

# The noisy frames cycle through these values of Eb/N0. As ratios, they are about 3, -3, 0 and 6 dB.
_NOISE_LEVELS = (2.0, 0.5, 1.0, 4.0)


@dataclass(frozen=True)
class Frame:
    """One frame of the golden vectors.

    Attributes:
        label: What the frame is, for the comment in the vector file.
        inputs: Its input beats, each as values by port name, such as "tdata".
        outputs: Its output beats, in the same form.
    """

    label: str
    inputs: list[dict[str, int]]
    outputs: list[dict[str, int]]


def decoder_frames(design: Design, noisy: int) -> list[Frame]:
    """Return the decoder's golden vectors: noisy codewords, and then corner cases.

    Args:
        design: The design.
        noisy: The number of noisy codewords. At least one of them is decoded wrongly.
    """
    attempts = (_drawn(design, noisy, attempt) for attempt in count())
    llrs, failed = next((llrs, failed) for llrs, failed in attempts if failed.any())
    labels = [f"a noisy codeword, decoded {'wrongly' if each else 'rightly'}" for each in failed]
    labels += ["a codeword at -128 and 127", "random bytes", "all zeros"]
    send = _sized_frames if input_framing(design).sizes.vary else _whole_frames
    return send(design, llrs, labels)


def _whole_frames(design: Design, llrs: Bytes, labels: list[str]) -> list[Frame]:
    """Send each frame at the code's size. The first two corner cases also get a framing fault."""
    code, options = design.code, design.core
    first, second = len(llrs) - 3, len(llrs) - 2
    # Each of these lists has the `tlast` of every beat of a frame.
    proper = [0] * (options.beats - 1) + [1]
    if input_framing(design).realigns:
        lost = proper[1:] or proper
        faults = {first: ("an extra beat", [0, *proper]), second: ("a beat lost", lost)}
        llrs[second, len(lost) * design.llrs_per_beat :] = 0
    else:
        missing, early = [0] * len(proper), [1, *proper[1:]]
        faults = {first: ("tlast missing", missing), second: ("tlast early", early)}

    llrs, inputs, misframed = as_seen(code, options, llrs), [], []
    for index, frame in enumerate(llrs):
        fault, lasts = faults.get(index, ("", proper))
        beats = zip(input_beats(options, frame, len(lasts)), lasts, strict=True)
        inputs.append([{"tlast": last, "tdata": packed(beat)} for beat, last in beats])
        # A frame of one beat can neither lose a beat nor end early.
        misframed.append(lasts != proper)
        if misframed[-1]:
            labels[index] += f", with {fault}"
    return _with_outputs(design, labels, inputs, llrs, misframed)


def _sized_frames(design: Design, llrs: Bytes, labels: list[str]) -> list[Frame]:
    """Send the frames at full size, and then again at each k and at sizes that are out of range."""
    code, options = design.code, design.core
    sizes = [FrameSize(code.k, code.n)] * len(llrs)
    for k in range(1, code.k + 1):
        least = least_length(code, k)
        # The stride of 7 only spreads the lengths over their range.
        sizes.append(FrameSize(k, least + (k - 1) * 7 % (code.n - least + 1)))
    sizes += [*sizes_out_of_range(code, options.llrs_per_beat), sizes[0]]
    labels += [
        f"k = {each.k}, {each.length} LLRs" + ("" if each.fits(code) else ", flagged")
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
    """Return the frames whose input beats are `inputs`, with IDs and the model's output beats."""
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
    """Return the encoder's golden vectors: so many `random` messages, all ones and all zeros."""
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
    """Draw the noisy frames and the three corner cases. Each `attempt` gives other noisy frames.

    Returns:
        The port bytes, shape `(noisy + 3, n)`, and whether each noisy frame is decoded wrongly.
    """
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
    """Return the port bytes of `sent` after a noisy channel. The core must still saturate them."""
    # Twelve uniform values add up to nearly a Gaussian. They need no maths library, whose last
    # digits could differ between machines.
    uniform = _random_bytes(label, *sent.shape, 12).sum(axis=-1, dtype=np.int64)
    noise = (uniform - 12 * 127.5) / 256
    variance = 1 / (2 * design.code.rate * np.resize(_NOISE_LEVELS, (len(sent), 1)))
    llrs = 2 * (1 - 2.0 * sent + np.sqrt(variance) * noise) / variance
    return np.sign(llrs) if design.core.hard_input else np.rint(llrs * design.scale).clip(-128, 127)


def _random_bytes(label: str, *shape: int) -> NDArray[np.uint8]:
    """Return random bytes that depend only on `label`.

    They come from a hash, because NumPy's generators may change between its versions.
    """
    data = hashlib.shake_128(label.encode()).digest(math.prod(shape))
    return np.frombuffer(data, np.uint8).reshape(shape)


def _random_bits(label: str, *shape: int) -> Bits:
    return _random_bytes(label, *shape) & np.uint8(1)


def _identity(design: Design, index: int) -> int:
    """Return an ID for frame `index`. The IDs use all their bits, and neighbours differ."""
    return (index + 1) * 0x9E3779B97F4A7C15 % (1 << design.id_bits)


def _packed(bits: Bits) -> int:
    return packed(np.packbits(bits, bitorder="little"))
