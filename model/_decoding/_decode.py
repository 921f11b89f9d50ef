"""The public functions that decode, and that warn about input which does not look like LLRs.

A design has two decoders, which give the same bits. The *plain* one is NumPy code that is written
to be read. The *compiled* one is far faster, but takes time to load.
"""

import sys
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common import FLOAT, OUTPUTS, Bits, Decoded, Llrs, Trace, prepare, quality_figures
from .._design import Design, FrameSize, FrameSizes, frame_design, frame_sizes
from .._detection import detection_of
from .._support import InputError, choice, html_table, real
from ._adapter import AnyDecoder, adapt
from ._fast import decode_fast
from ._input_check import InputCheck
from ._plain import at_port, decode_plain, plain_frames

# Loading the compiled decoder takes about half a second, so the plain decoder serves until it has
# used about that much time. The budget is not in seconds: a call costs its number of LLRs, times
# the first-order decodings of a frame. A call's fixed cost counts as `_OVERHEAD` more LLRs.
_plain_budget = 15_000_000
_OVERHEAD = 5_000
# A notebook's table of `Details` shows this many frames.
_SHOWN_FRAMES = 20

_Decoder = TypeVar("_Decoder", bound=AnyDecoder)


def bits_to_llrs(bits: ArrayLike, magnitude: float = 8.0) -> NDArray[np.float64]:
    """Convert bits to noiseless LLRs.

    Args:
        bits: Values of 0 or 1, of any shape.
        magnitude: The LLR of a 0. A 1 gets its negative.

    Returns:
        The LLRs as `float64`, of the same shape.

    Raises:
        InputError: If a value is not 0 or 1, or `magnitude` is negative.

    Example:
        >>> bits_to_llrs([0, 1, 1, 0]).tolist()
        [8.0, -8.0, -8.0, 8.0]
    """
    values, magnitude = np.asarray(bits), real("magnitude", magnitude, 0, np.inf)
    if values.dtype.kind not in "biuf" or not np.isin(values, (0, 1)).all():
        raise InputError("bits must be 0 or 1")
    return np.where(values, -magnitude, magnitude)


def decode(
    design: AnyDecoder,
    llrs: ArrayLike,
    *,
    raw: bool = False,
    output: str = "codeword",
    k: int | None = None,
) -> Bits:
    """Decode frames of LLRs with the bit-accurate model.

    Large batches use every CPU core. Input that is probably not what was meant, such as hard bits
    in place of LLRs, gets an `InputWarning`.

    Args:
        design: A `Design`, or any result of `make_decoder`.
        llrs: Channel LLRs, shape `(..., n)`. Positive means bit 0. A `per_frame` design takes any
            length up to its n. A `hard_input` design keeps only each LLR's sign, as its core does,
            and counts 0 as bit 0.
        raw: Whether the LLRs are quantised integers already, so that they are only saturated.
        output: "codeword" for the decoded words, or "message" for their message bits.
        k: For a `per_frame` design, the number of message bits in these frames. The default is the
            design's own k.

    Returns:
        The decoded bits as `uint8`: shape `(..., n)` for words, or `(..., k)` for messages. A
        decoder with a CRC leaves the CRC's bits out of the messages.

    Raises:
        InputError: If the frames have the wrong length or hold a NaN, or if the decoder does not
            take `raw` or `k`.

    Example:
        >>> decode(Design(m=3, r=1), [2, -2, -2, 2, 2, -2, -2, -0.5], output="message").tolist()
        [0, 1, 1, 0]
    """
    design = for_frames(design, llrs, k)
    output, adapter = choice("output", output, OUTPUTS), adapt(design)
    words = decode_words(design, llrs, raw=raw)
    InputCheck(adapter.design, raw=raw).look(llrs)
    return design.code.message(words)[..., : adapter.payload_bits] if output == "message" else words


def for_frames(decoder: _Decoder, llrs: ArrayLike, k: int | None) -> _Decoder | Design:
    """Return the decoder for frames of the size that one call gives.

    Args:
        decoder: A design or a `FrameDecoder`.
        llrs: The call's frames, shape `(..., length)`.
        k: The number of message bits that the call states, or None for the code's.

    Returns:
        `decoder` itself, unless it is a design that accepts several sizes and the frames are
        smaller than the largest. In that case, the design cut down to their size.
    """
    if not isinstance(decoder, Design):
        # Such a decoder has one size, so this only refuses a stated k.
        FrameSizes(adapt(decoder).code).size_of(llrs, k)
        return decoder
    sizes = frame_sizes(decoder)
    size = sizes.size_of(llrs, k)
    return decoder if size == sizes.largest else frame_design(decoder, size.k, size.length)


def decode_words(
    decoder: AnyDecoder, llrs: ArrayLike, *, raw: bool, compiled: bool = False
) -> Bits:
    """Decode frames with any decoder, and give no warning about the input.

    Args:
        decoder: A design or a `FrameDecoder`.
        llrs: The LLRs, shape `(..., n)`.
        raw: Whether the LLRs are quantised integers already. Only a design takes those.
        compiled: Whether enough frames will follow to repay loading a design's compiled decoder.

    Returns:
        The decoded bits as `uint8`, shape `(..., n)`.
    """
    adapter = adapt(decoder)
    design = adapter.design
    if design is None:
        if raw:
            raise InputError(
                f"{adapter.label} takes real LLRs, not quantised ones; leave out --raw"
            )
        given = prepare(decoder.code, FLOAT, llrs, raw=False)
        words = adapter.decode(given.reshape(-1, decoder.code.n)).words
        return np.asarray(words, np.uint8).reshape(given.shape)
    llrs, raw = at_port(design, llrs, raw)
    return (decode_fast if compiled else _decode_soonest)(design, llrs, raw=raw).words


def _decode_soonest(design: Design, llrs: ArrayLike, *, raw: bool) -> Decoded:
    """Decode with the plain decoder for small jobs, and with the compiled one for the rest."""
    global _plain_budget
    if not isinstance(llrs, np.ndarray):
        llrs, raw = prepare(design.code, design.format, llrs, raw=raw), True
    _plain_budget -= (design.fods + 1) * (llrs.size + _OVERHEAD)
    compiler_is_loaded = "mfprpa.model._simd" in sys.modules
    if _plain_budget > 0 and not compiler_is_loaded:
        return decode_plain(design, llrs, raw=raw)
    return decode_fast(design, llrs, raw=raw)


def decode_reference(
    design: Design,
    llrs: ArrayLike,
    *,
    raw: bool = False,
    trace: Trace | None = None,
    k: int | None = None,
) -> Decoded:
    """Decode frames in plain NumPy, step by step as the algorithm is defined.

    This gives the same bits as `decode`. It is slower, but can show MFP-RPA's intermediate values.

    Args:
        design: The code, the decoder and the number format.
        llrs: Channel LLRs, shape `(..., n)`. Positive means bit 0.
        raw: Whether the LLRs are quantised integers already, so that they are only saturated.
        trace: A dictionary that MFP-RPA fills with every intermediate value. The input is at
            `("llrs",)`. The fourth projection of the first iteration is at `(0, 3, "llrs")`,
            `(0, 3, "spectrum")`, `(0, 3, "word")` and `(0, 3, "votes")`. That iteration's result is
            at `(0, "total")` and `(0, "scaled")`. Each deeper level of the recursion adds two more
            numbers.
        k: As for `decode`.

    Returns:
        The decoded words, shape `(..., n)`, and the first-order decodings that each frame took.

    Raises:
        InputError: If `design` is not a `Design`, or the input is not valid for `decode`.

    Example:
        >>> trace = {}
        >>> found = decode_reference(Design(m=2, r=1), [3, -2, 1, -4], raw=True, trace=trace)
        >>> found.words.tolist(), trace["spectrum",].tolist()
        ([0, 1, 0, 1], [[-2, 10, 4, 0]])
    """
    design = for_frames(adapt(design).require_design("call decode instead"), llrs, k)
    given, is_quantised = at_port(design, llrs, raw)
    decoded = decode_plain(design, given, raw=is_quantised, trace=trace)
    InputCheck(design, raw=raw).look(llrs)
    return decoded


@dataclass(frozen=True, kw_only=True, eq=False)
class Details:
    """Each frame's decoded word and message, with figures of how far they can be trusted.

    `is_codeword`, `total` and `disagreement` equal the fields of a core's `m_axis_tuser`.

    Attributes:
        words: The decoded bits, shape `(..., n)`.
        messages: The words' message bits, shape `(..., k)`.
        is_codeword: Whether each word is a codeword, shape `(...)`.
        total: The sum of the magnitudes of each frame's quantised LLRs, shape `(...)`.
        disagreement: The part of `total` from the LLRs whose sign the word contradicts.
    """

    words: Bits
    messages: Bits
    is_codeword: NDArray[np.bool_]
    total: np.ndarray
    disagreement: np.ndarray
    _design: Design | None = field(repr=False)
    _llrs: Llrs = field(repr=False)
    _size: FrameSize | None = field(repr=False, default=None)
    # With `false_alarm`, these are the LLRs in quantiser steps, before rounding and saturation.
    _steps: NDArray[np.float64] | None = field(repr=False, default=None)

    @cached_property
    def soft(self) -> np.ndarray | None:
        """MFP-RPA's totals of votes in the last iteration, shape `(..., n)`.

        They are not calibrated LLRs, and the option `reed` does not change them. The plain decoder
        works them out on first use. This is None below order 2, and for other decoders.
        """
        design = self._design
        if design is None:
            return None
        totals = design.algorithm.soft_output(plain_frames(design, self._llrs))
        return None if totals is None else totals.reshape(self._llrs.shape)

    @cached_property
    def detected(self) -> NDArray[np.bool_] | None:
        """Whether each frame seems to hold a word and not noise alone, shape `(...)`.

        This is None unless the design has the option `false_alarm`.
        """
        detection = None if self._design is None else detection_of(self._design)
        if detection is None:
            return None
        detection.warn_if_blind()
        sizes = detection.sizes
        size = self._size if self._size and self._size in sizes else sizes.largest
        sent = np.s_[..., : size.length]
        detected = detection.detected(self._llrs[sent], self.words[sent], size.k)
        if self._steps is not None:
            detection.warn_if_loud(self._steps[sent], self.words[sent], detected)
        return detected

    @cached_property
    def views(self) -> NDArray[np.int64] | None:
        """The number of permutations that the ensemble decoded for each frame, shape `(...)`.

        This is None for other decoders.
        """
        design = self._design
        if design is None or design.algorithm.fods_per_permutation is None:
            return None
        fods = _decode_soonest(design, self._llrs, raw=design.bits is not None).fods
        return fods // design.algorithm.fods_per_permutation

    def _repr_html_(self) -> str:
        messages = self.messages.reshape(-1, self.messages.shape[-1])[:_SHOWN_FRAMES]
        columns = {"codeword": self.is_codeword, "total": self.total}
        columns |= {"disagreement": self.disagreement}
        columns |= {} if self.detected is None else {"detected": self.detected}
        columns |= {} if self.views is None else {"views": self.views}
        figures = map(np.ravel, columns.values())
        rows = zip(("".join(map(str, each)) for each in messages), *figures, strict=False)
        title = f"{len(messages)} of {np.size(self.total):,} frames"
        return html_table(("message", *columns), rows, title)


def decode_details(
    design: AnyDecoder, llrs: ArrayLike, *, raw: bool = False, k: int | None = None
) -> Details:
    """Decode frames as `decode` does, and return all that is known of each word.

    Args:
        design: A `Design`, or any result of `make_decoder`.
        llrs: Channel LLRs, shape `(..., n)`. Positive means bit 0.
        raw: Whether the LLRs are quantised integers already, so that they are only saturated.
        k: As for `decode`.

    Returns:
        The words and the messages, with figures of how far they can be trusted.

    Raises:
        InputError: If the input is not valid for `decode`.

    Example:
        >>> found = decode_details(Design(m=3, r=1), [2, -2, -2, 2, 2, -2, -2, -0.5])
        >>> found.messages.tolist(), int(found.total), int(found.disagreement)
        ([0, 1, 1, 0], 58, 2)
    """
    design = for_frames(design, llrs, k)
    return details_of(design, llrs, decode(design, llrs, raw=raw), raw=raw)


def details_of(
    decoder: AnyDecoder, llrs: ArrayLike, words: Bits, *, raw: bool, size: FrameSize | None = None
) -> Details:
    """Return the `Details` of frames that have been decoded already.

    Args:
        decoder: The design or `FrameDecoder` that decoded them.
        llrs: The frames' LLRs, shape `(..., n)`.
        words: The decoded bits, shape `(..., n)`.
        raw: Whether the LLRs are quantised integers already.
        size: The size of the frames, if the design takes one with each frame. The `llrs` of shorter
            frames must be padded with 0 up to n.
    """
    adapter, code = adapt(decoder), decoder.code
    design = adapter.design
    llrs, raw = at_port(design, llrs, raw)
    given = prepare(code, design.format if design else FLOAT, llrs, raw=raw)
    total, disagreement = quality_figures(given, words)
    steps = None
    if design and design.bits and design.core.false_alarm:
        steps = np.asarray(llrs, np.float64).reshape(given.shape) * (1 if raw else design.scale)
    return Details(
        words=words,
        messages=code.message(words)[..., : adapter.payload_bits],
        is_codeword=code.is_codeword(words),
        total=total,
        disagreement=disagreement,
        _design=design,
        _llrs=given,
        _size=size,
        _steps=steps,
    )
