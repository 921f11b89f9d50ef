"""The interface of a decoder family, such as MFP-RPA or the ensemble.

`Algorithm` holds a family's options and decodes. What other callers need is in three small objects
that it hands out: `WordLengths`, `SearchSpace` and `Advice`. Code outside a family's own folders
uses only these four interfaces.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from .._support import Json
from ._advice import Advice
from ._arithmetic import Llrs
from ._code import Bits, BlockCode
from ._format import FHT_OPTIONS, NumberFormat
from ._options import check_options
from ._reed_muller import Code
from ._search_space import Baselines, SearchSpace
from ._word_lengths import WordLengths

Trace = dict[tuple[int | str, ...], Llrs]
"""The intermediate values of one decoding, by path.

A path starts with an (iteration, projection) pair of numbers for each level of the recursion,
outermost first, and ends with the name of the value.
"""

Blocks = np.ndarray
"""Frames in the layout that all compiled kernels share: shape `(blocks, n, BLOCK)`."""

BLOCK = 64
"""The number of frames that a compiled kernel decodes side by side."""


@dataclass(frozen=True)
class Decoded:
    """The result of decoding some frames.

    Attributes:
        words: The decoded bits as `uint8`, shape `(frames, n)`.
        fods: The number of first-order decodings that each frame took, shape `(frames,)`.
    """

    words: Bits
    fods: NDArray[np.int64]


class BlockDecoder(Protocol):
    """A compiled decoder. Each instance owns scratch memory, so each thread needs its own."""

    def decode(self, llrs: Blocks, count: int) -> tuple[Blocks, NDArray[np.int64]]:
        """Decode the first `count` frames.

        Args:
            llrs: LLRs that are already in the number format, shape `(blocks, n, BLOCK)`.
            count: The number of frames. The rest of the last block is padding.

        Returns:
            The decoded bits in the same layout, and the number of first-order decodings that each
            frame took, shape `(count,)`.
        """
        ...

    def cancel(self) -> None:
        """Make a call of `decode` that is running in another thread give up soon."""


@dataclass(frozen=True, kw_only=True)
class Algorithm(ABC):
    """The type of `design.algorithm`: one decoder family, on one code, in one number format.

    Later releases keep `code`, `format`, `fods`, `operations`, `gives_codewords` and `stops_early`.
    The other members, the constructor and the subclasses may change. Get an instance from a
    `Design`, and read a family's own options from the design, as in `design.views`.

    Each family is a subclass. It declares its own options as fields, and fills in their defaults
    once they are checked.

    Attributes:
        code: The code that is decoded.
        format: How LLRs are quantised and combined.
    """

    code: BlockCode
    format: NumberFormat

    # How `Design` builds, stores and identifies the algorithm.

    code_type: ClassVar[type[BlockCode]] = Code
    """The type of code that the family decodes."""
    refused_options: ClassVar[tuple[str, ...]] = (*FHT_OPTIONS, "per_frame", "hard_input")
    """The options of the number format and of the core that the family does not take."""

    def __post_init__(self) -> None:
        check_options(self, floating=self.format.bits is None)

    @classmethod
    def build(cls, **fields: Any) -> "Algorithm":
        """Return an instance with these `fields`. A family may choose a subclass by them."""
        return cls(**fields)

    def implied_options(self) -> Json:
        """Return the defaults that follow from other options. A design file leaves these out."""
        return {}

    def key_options(self) -> Json:
        """Return values that replace the stated options when `Design.key` is worked out.

        This gives one key to two ways of stating the same decoder. None leaves an option out.
        """
        return {}

    @abstractmethod
    def __str__(self) -> str:
        """Return a label of a few parts with commas between them."""

    # Decoding.

    adds_votes: ClassVar[bool] = False
    """Whether a bit is decided by adding up other bits' LLRs. See `weigh_known_bits`."""

    @abstractmethod
    def decode_plain(self, llrs: Llrs, trace: Trace | None) -> Decoded:
        """Decode in plain NumPy, step by step as the algorithm is defined.

        Args:
            llrs: LLRs in the number format, shape `(frames, n)`: `int32` in fixed point, and
                `float32` in floating point.
            trace: A dictionary to fill with the intermediate values, or None.

        Returns:
            The decoded words, shape `(frames, n)`, and the first-order decodings that each frame
            took.
        """

    @abstractmethod
    def block_decoder(self) -> BlockDecoder:
        """Return a new compiled decoder, which gives the same bits as `decode_plain`."""

    def soft_output(self, llrs: Llrs) -> Llrs | None:
        """Return a soft value for each bit, or None if the family has no soft output.

        Args:
            llrs: As for `decode_plain`. The result has the same shape.
        """
        return None

    @property
    def gives_codewords(self) -> bool:
        """Whether every decoded word is sure to be a codeword."""
        return False

    # The work that a frame takes.

    fods_are_alike: ClassVar[bool] = True
    """Whether all FHTs have one size, so that `fods` measures work. If not, `operations` does."""

    @property
    @abstractmethod
    def fods(self) -> int:
        """The first-order decodings (FODs) that a frame takes, when nothing stops early."""

    @property
    @abstractmethod
    def operations(self) -> int:
        """The operations that a frame takes, when nothing stops early.

        An operation is an addition, a comparison or a combination of two LLRs.
        """

    @property
    def stops_early(self) -> bool:
        """Whether the work that a frame takes depends on its LLRs."""
        return False

    @property
    def usual_work(self) -> int:
        """A rough count of the operations that a typical frame takes, used to size batches."""
        return self.code.n * self.fods

    @property
    def fods_per_permutation(self) -> int | None:
        """The FODs for each permutation of a frame, or None if the family tries no permutations."""
        return None

    # What other callers need. A family overrides those for which the default does not do.

    @cached_property
    def word_lengths(self) -> WordLengths:
        """The signals of the fixed-point data path, and their ranges."""
        return WordLengths(self.code, self.format)

    @property
    def advice(self) -> Advice:
        """What reports and warnings tell the user about this decoder."""
        return Advice()

    @property
    def search_space(self) -> SearchSpace:
        """The designs that `tune` may start from, and the steps that it may take from this one."""
        return SearchSpace(self.format)

    @classmethod
    def baselines(cls, code: BlockCode) -> Baselines:
        """Return the decoders against which `tune` measures designs for `code`.

        Of the families that decode a code, only the first in `DECODERS` is asked.

        Args:
            code: The code on which `tune` searches.
        """
        return Baselines()


def first_order_operations(m: int) -> int:
    """Return the operations of one first-order decoding of 2^m LLRs."""
    points = 1 << m
    additions, comparisons = m * points, points - 1
    return additions + comparisons
