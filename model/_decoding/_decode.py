"""The public decoding entry points. They check their input, which those beneath them do not."""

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

# Loading the compiled decoder takes about half a second. So the plain one serves until it has
# used that much time, counted in LLRs a FOD, with each call's overhead as so many LLRs more.
_plain_budget = 15_000_000
_OVERHEAD = 5_000
_SHOWN_FRAMES = 20

_Decoder = TypeVar("_Decoder", bound=AnyDecoder)


def bits_to_llrs(bits: ArrayLike, magnitude: float = 8.0) -> NDArray[np.float64]:
    """Noiseless LLRs: `magnitude` for each 0 in `bits`, and its negative for each 1.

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
    """The words that `design` decodes from `llrs[..., n]`. `raw` LLRs are quantised integers.

    Positive LLRs mean bit 0, and frames lie along the last axis. Large batches use every core.
    `output="message"` gives the message bits. `design` may be any result of `make_decoder`.
    Input that is probably not what was meant gets an `InputWarning`.

    A `per_frame` design takes frames of any length up to its own, and `k` message bits.
    A `hard_input` design keeps only each LLR's sign, as its core does, and 0 counts as bit 0.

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
    """`compiled` says that enough frames will follow to repay loading a design's fast decoder."""
    adapter = adapt(decoder)
    if (design := adapter.design) is None:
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
    global _plain_budget
    if not isinstance(llrs, np.ndarray):
        llrs, raw = prepare(design.code, design.format, llrs, raw=raw), True
    _plain_budget -= (design.fods + 1) * (llrs.size + _OVERHEAD)
    if _plain_budget > 0 and "mfprpa.model._simd" not in sys.modules:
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
    """Decode `llrs[..., n]` with `design` in plain NumPy. `raw` LLRs are quantised integers.

    With MFP-RPA, a dictionary given as `trace` is filled with every intermediate value:
    `("llrs",)`, `(0, 3, "llrs")` for the fourth projection of the first iteration,
    `(0, 3, "spectrum")`, `(0, 3, "word")`, `(0, 3, "votes")`, `(0, "total")`, `(0, "scaled")`, and
    so on inward. `k` is as for `decode`.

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
    """Each frame's `words[..., n]` and `messages[..., k]`, and how far to trust them.

    `is_codeword`, `total` and `disagreement` are the fields of `m_axis_tuser`. `total` is the sum
    of the quantised LLRs' magnitudes, and `disagreement` the part that the word contradicts.
    """

    words: Bits
    messages: Bits
    is_codeword: NDArray[np.bool_]
    total: np.ndarray
    disagreement: np.ndarray
    _design: Design | None = field(repr=False)
    _llrs: Llrs = field(repr=False)
    _size: FrameSize | None = field(repr=False, default=None)
    # For a design that detects: the LLRs in steps, before they were rounded and saturated.
    _steps: NDArray[np.float64] | None = field(repr=False, default=None)

    @cached_property
    def soft(self) -> np.ndarray | None:
        """MFP-RPA's last totals, before Reed's pass. They are not calibrated LLRs.

        The plain decoder works them out on first use. Other decoders give None.
        """
        design = self._design
        totals = design and design.algorithm.soft_output(plain_frames(design, self._llrs))
        return None if totals is None else totals.reshape(self._llrs.shape)

    @cached_property
    def detected(self) -> NDArray[np.bool_] | None:
        """Whether each frame seems to hold a word, not noise alone. None without `false_alarm`."""
        if (detection := self._design and detection_of(self._design)) is None:
            return None
        detection.warn_if_blind()
        code = detection.algorithm.code
        size = self._size if self._size and self._size.fits(code) else FrameSize(code.k, code.n)
        sent = np.s_[..., : size.length]
        detected = detection.detected(self._llrs[sent], self.words[sent], size.k)
        if self._steps is not None:
            detection.warn_if_loud(self._steps[sent], self.words[sent], detected)
        return detected

    @cached_property
    def views(self) -> NDArray[np.int64] | None:
        """The views that the ensemble took for each frame. Other decoders give None."""
        design = self._design
        if design is None or (each := design.algorithm.fods_per_view) is None:
            return None
        return _decode_soonest(design, self._llrs, raw=design.bits is not None).fods // each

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
    """`decode` of `llrs` with `design`, and all that is known of each word.

    `raw` and `k` are as there.

    >>> found = decode_details(Design(m=3, r=1), [2, -2, -2, 2, 2, -2, -2, -0.5])
    >>> found.messages.tolist(), int(found.total), int(found.disagreement)
    ([0, 1, 1, 0], 58, 2)
    """
    design = for_frames(design, llrs, k)
    return details_of(design, llrs, decode(design, llrs, raw=raw), raw=raw)


def details_of(
    decoder: AnyDecoder, llrs: ArrayLike, words: Bits, *, raw: bool, size: FrameSize | None = None
) -> Details:
    """`size` is that of a per-frame design's frames, whose `llrs` are filled up to n with 0."""
    adapter, code = adapt(decoder), decoder.code
    llrs, raw = at_port(adapter.design, llrs, raw)
    given = prepare(code, adapter.design.format if adapter.design else FLOAT, llrs, raw=raw)
    total, disagreement = quality_figures(given, words)
    steps = None
    if (design := adapter.design) and design.bits and design.core.false_alarm:
        steps = np.asarray(llrs, np.float64).reshape(given.shape) * (1 if raw else design.scale)
    return Details(
        words=words,
        messages=code.message(words)[..., : adapter.payload_bits],
        is_codeword=code.is_codeword(words),
        total=total,
        disagreement=disagreement,
        _design=adapter.design,
        _llrs=given,
        _size=size,
        _steps=steps,
    )
