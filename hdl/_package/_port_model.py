"""The decoder as its ports show it: the bytes that go in, and what the model says must come out.

The golden vectors, `cosim` and the board test all use this. Wherever a function takes `sizes`, that
is the size with which each frame is sent, or None if all frames have the code's own size.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...model import Design
from ...model._common import Bits, BlockCode, CoreOptions, quality_figures
from ...model._design import FrameSize, least_length
from ...model._detection import detection_of
from .._axi import user_layout

Bytes = NDArray[np.int8]

# This byte fills the lanes that a core must ignore. It is neither the LLR 0 nor a bit 0, so a core
# that does use such a lane shows the fault.
_JUNK = -99


def sizes_out_of_range(code: BlockCode, lanes: int) -> list[FrameSize]:
    """Return one frame size for each fault that a core which takes sizes must flag.

    Args:
        code: The core's code, whose k and n are the largest size.
        lanes: The number of LLRs in an input beat.
    """
    k, n = code.k, code.n
    sizes = [FrameSize(0, n), FrameSize(k + 1, n), FrameSize(k, n + 1), FrameSize(128 + k, n)]
    sizes += [FrameSize(k, least_length(code, k) - 1), FrameSize(1, 2 * n + lanes)]
    if lanes > 1:
        sizes.append(FrameSize(k, max(n, 2), hole=True))
    # A frame of no LLRs cannot be sent at all.
    return [each for each in sizes if each.length]


def as_seen(
    code: BlockCode, options: CoreOptions, llrs: Bytes, sizes: Sequence[FrameSize] | None = None
) -> Bytes:
    """Return frames reduced to what decides the core's result.

    Args:
        code: The core's code.
        options: The core's options.
        llrs: The frames as port bytes, shape `(frames, n)`.
        sizes: The size of each frame, or None.

    Returns:
        Bytes of the same shape. For a core that takes hard bits, each is +1 or -1. Positions past a
        frame's length are 0, and so is the whole of a frame whose size is out of range.
    """
    if options.hard_input:
        return np.where(llrs < 0, -1, 1).astype(np.int8)
    if sizes is None:
        return llrs
    lengths = np.array([_used_length(code, each) for each in sizes], int)
    return np.where(np.arange(code.n) < lengths[:, None], llrs, 0).astype(np.int8)


def _used_length(code: BlockCode, size: FrameSize) -> int:
    """Return how many of a frame's LLRs affect its result. None do if its size is out of range."""
    return size.length if size.fits(code) else 0


def input_beats(options: CoreOptions, llrs: Bytes, count: int | None = None) -> Bytes:
    """Return the bytes of `s_axis_tdata` that carry frames.

    Args:
        options: The core's options.
        llrs: The frames as port bytes, shape `(..., length)`.
        count: The number of beats to make of each frame, or None for the usual number. A frame is
            cut to fit, or padded with a byte that the core must ignore.

    Returns:
        An array of shape `(..., beats, bytes a beat)`.
    """
    count, lanes = count or options.beats, options.llrs_per_beat
    beats = np.full((*llrs.shape[:-1], count * lanes), _JUNK, np.int8)
    beats[..., : llrs.shape[-1]] = llrs[..., : count * lanes]
    beats = beats.reshape(*llrs.shape[:-1], count, lanes)
    if options.hard_input:
        return np.packbits(beats < 0, axis=-1, bitorder="little").view(np.int8)
    return beats


def sized_beats(
    code: BlockCode, options: CoreOptions, llrs: Bytes, size: FrameSize
) -> list[dict[str, int]]:
    """Return the input beats of one frame, for a core that takes a size with each frame.

    Args:
        code: The core's code.
        options: The core's options.
        llrs: The frame as port bytes, shape `(n,)`.
        size: The size with which to send it, which may be out of range.

    Returns:
        For each beat, the values of `tdata`, `tlast`, `tuser` and `tkeep`.
    """
    lanes, k = options.llrs_per_beat, size.k
    count, every = -(-size.length // lanes), (1 << lanes) - 1
    data = input_beats(options, llrs[: _used_length(code, size)], count)
    # Only the last beat's tuser counts. The others carry another k, to catch a core that uses them.
    beats = [{"tdata": packed(each), "tlast": 0, "tuser": k ^ 1, "tkeep": every} for each in data]
    last_keep = every >> (-size.length % lanes)
    beats[-1] |= {"tlast": 1, "tuser": k, "tkeep": last_keep & ~1 if size.hole else last_keep}
    return beats


def frames_by_k(
    design: Design, sizes: Sequence[FrameSize] | None
) -> Iterator[tuple[Design, NDArray[np.bool_] | slice]]:
    """Yield each design that the model needs for frames of these `sizes`, with its frames.

    The frames are given as an index into an array that has a row for each frame.
    """
    if sizes is None:
        yield design, slice(None)
        return
    ks = np.array([each.searched_rows(design.code) for each in sizes])
    for k in np.unique(ks):
        yield design.replace(k=k), ks == k


def model_words(
    design: Design,
    decode: Callable[[Design, Bytes], Bits],
    llrs: Bytes,
    sizes: Sequence[FrameSize] | None = None,
) -> Bits:
    """Return the words that the core must decode.

    Args:
        design: The core's design.
        decode: Decodes quantised frames of shape `(frames, n)` with the design that it is given.
        llrs: The frames from `as_seen`, shape `(frames, n)`.
        sizes: The size of each frame, or None.

    Returns:
        Words of the full length, shape `(frames, n)`. A frame with a smaller k gives the word of a
        message whose upper bits are 0.
    """
    words = np.empty(llrs.shape, np.uint8)
    for cut_down, rows in frames_by_k(design, sizes):
        words[rows] = decode(cut_down, llrs[rows])
    return words


def user_fields(
    design: Design,
    llrs: Bytes,
    words: Bits,
    misframed: ArrayLike,
    sizes: Sequence[FrameSize] | None = None,
) -> dict[str, ArrayLike]:
    """Return the fields of `m_axis_tuser` that the core must give.

    Args:
        design: The core's design.
        llrs: The frames from `as_seen`, shape `(frames, n)`.
        words: Their decoded words, shape `(frames, n)`.
        misframed: Whether each frame's `tlast` was wrong, or one value for all. With `sizes` it is
            ignored, and the sizes decide the flag.
        sizes: The size of each frame, or None.

    Returns:
        Each field's values, by its name in `user_layout`. The quality figures are there even if
        the core has none.
    """
    code, held = design.code, np.clip(llrs, -design.limit, design.limit)
    if sizes is not None:
        misframed = [not each.fits(code) for each in sizes]
    fields = {"is_codeword": code.is_codeword(words), "misframed": misframed}
    fields["total"], fields["disagreement"] = quality_figures(held, words)
    if detection := detection_of(design):
        fields["detected"] = verdicts = np.zeros(len(llrs), bool)
        for size, rows in _by_size(sizes or [FrameSize(code.k, code.n)] * len(llrs)).items():
            if sizes is None or size.fits(code):
                sent = np.s_[rows, : size.length]
                verdicts[rows] = detection.detected(held[sent], words[sent], size.k)
    return fields


def output_beats(
    design: Design,
    llrs: Bytes,
    words: Bits,
    misframed: ArrayLike,
    sizes: Sequence[FrameSize] | None = None,
) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """Return the output beat that the core must give for each frame.

    The arguments are those of `user_fields`.

    Returns:
        The bytes of `m_axis_tdata`, lowest first, shape `(frames, bytes)`, and `m_axis_tuser`,
        shape `(frames,)`.
    """
    data = design.code.message(words) if design.output == "message" else words
    fields = user_fields(design, llrs, words, misframed, sizes)
    users = np.zeros(len(llrs), np.int64)
    for name, field in user_layout(design):
        users |= np.asarray(fields[name], np.int64) << field.offset
    return np.packbits(data, axis=-1, bitorder="little"), users


def _by_size(sizes: Sequence[FrameSize]) -> dict[FrameSize, list[int]]:
    """Return the indices of the frames that have each size."""
    rows = defaultdict(list)
    for index, size in enumerate(sizes):
        rows[size].append(index)
    return rows


def packed(data: np.ndarray) -> int:
    """Return an array of bytes, lowest first, as one number."""
    return int.from_bytes(data.tobytes(), "little")
