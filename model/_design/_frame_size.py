"""The sizes of frame that a design accepts.

Most designs accept one size: their code's k message bits in n LLRs. With the option `per_frame`,
each frame brings its own k and length, up to the code's. Code that serves every decoder family asks
`frame_sizes(design)` what is accepted, and does not read that option.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from .._common import BlockCode
from .._masks import MatrixCode
from .._support import InputError, boolean, integer
from ._design import Design, merged_options


class FrameSize(NamedTuple):
    """The size of one frame, as a core that takes a size with each frame is told it.

    Attributes:
        k: The number of message bits, which the core reads from `s_axis_tuser`.
        length: The number of LLRs.
        hole: Whether the last beat is malformed: its `tkeep` leaves out lane 0.
    """

    k: int
    length: int
    hole: bool = False

    def fits(self, code: BlockCode) -> bool:
        """Return whether a core of `code` that takes a size with each frame decodes this size.

        The core flags a frame of any other size, and gives the all-zero message for it.
        """
        if self.hole or not 1 <= self.k <= code.k:
            return False
        return least_length(code, self.k) <= self.length <= code.n

    def searched_rows(self, code: BlockCode) -> int:
        """Return the k with which to decode a frame of this size.

        A frame that does not fit is decoded as all-zero LLRs. Every k gives the same result for
        those, so the cheapest is used.
        """
        return self.k if self.fits(code) else 1


@dataclass(frozen=True)
class FrameSizes:
    """The sizes of frame that a design accepts. This base class accepts only the code's own.

    Attributes:
        code: The design's code, whose k and n are the largest size.
    """

    code: BlockCode

    @property
    def vary(self) -> bool:
        """Whether each frame brings its own k and length."""
        return False

    @property
    def largest(self) -> FrameSize:
        """The code's own k and n."""
        return FrameSize(self.code.k, self.code.n)

    @property
    def ks(self) -> range:
        """The accepted numbers of message bits."""
        return range(self.code.k, self.code.k + 1)

    def lengths(self, k: int) -> range:
        """Return the accepted numbers of LLRs in a frame of `k` message bits, one of `ks`."""
        return range(self.code.n, self.code.n + 1)

    def __contains__(self, size: FrameSize) -> bool:
        return not size.hole and size.k in self.ks and size.length in self.lengths(size.k)

    def size_of(self, llrs: ArrayLike, k: int | None) -> FrameSize:
        """Return the size at which to decode the frames that a caller gives.

        Args:
            llrs: The frames, shape `(..., length)`.
            k: The number of message bits that the caller states, or None for the code's.

        Raises:
            InputError: If the design does not take this `k`, or the frames differ in length.
        """
        if k is not None:
            raise InputError("only a design with per_frame=True takes k with each call")
        return self.largest


class _FrameSizeRange(FrameSizes):
    """Every k up to the code's, each at every length at which its messages can be told apart."""

    @property
    def vary(self) -> bool:
        return True

    @property
    def ks(self) -> range:
        return range(1, self.code.k + 1)

    def lengths(self, k: int) -> range:
        return range(least_length(self.code, k), self.code.n + 1)

    def size_of(self, llrs: ArrayLike, k: int | None) -> FrameSize:
        try:
            length = np.atleast_1d(llrs).shape[-1]
        except ValueError:
            raise InputError("give frames of one length in each call") from None
        return FrameSize(self.code.k if k is None else integer("k", k, 1, self.code.k), length)


def frame_sizes(design: Design) -> FrameSizes:
    """Return the sizes of frame that `design` accepts.

    Example:
        >>> sizes = frame_sizes(Design(m=5, r=2))
        >>> sizes.vary, sizes.ks, sizes.lengths(16)
        (False, range(16, 17), range(32, 33))
        >>> sizes = frame_sizes(Design(code="lte-20", per_frame=True))
        >>> sizes.vary, FrameSize(2, 9) in sizes, FrameSize(2, 21) in sizes
        (True, True, False)
    """
    return (_FrameSizeRange if design.core.per_frame else FrameSizes)(design.code)


@lru_cache(256)
def frame_design(design: Design, k: int, length: int) -> Design:
    """Return `design` with its code cut down to one of the frame sizes that it accepts.

    Args:
        design: The design, whose own code has the largest size.
        k: The frame's number of message bits.
        length: The frame's number of LLRs.

    Raises:
        InputError: If the length is above the design's, or too short for `k` message bits.
    """
    if (k, length) == (design.k, design.n):
        return design
    if length > design.n:
        raise InputError(f"a frame of {design.code} has at most {design.n} LLRs, not {length}")
    return design.replace(k=k, length=length, llrs_per_beat=None)


def is_per_frame(*layers: Mapping[str, object]) -> bool:
    """Return whether these layers of options ask for a size with each frame.

    Unlike `frame_sizes`, this works on options that do not yet make a whole design.
    """
    return boolean("per_frame", merged_options(*layers).get("per_frame") or False)


@lru_cache(64)
def least_length(code: BlockCode, k: int) -> int:
    """Return the shortest length at which all messages of `k` bits have different codewords."""
    # Only the family that decodes a `MatrixCode` takes a size with each frame.
    return cast(MatrixCode, code).least_length(k)
