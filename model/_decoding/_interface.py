"""The interface that a decoder needs in order to be simulated beside the designs."""

from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from .._common import BlockCode, Decoded


@runtime_checkable
class FrameDecoder(Protocol):
    """The interface of a decoder that is not a `Design`, such as a list decoder or your own.

    The decoder must be picklable, so that it can be sent to worker processes. Besides the members
    below, it may have three optional ones:

    - `fods` is the number of first-order decodings that a frame takes, when nothing stops early.
    - `payload_bits` is for a decoder with an outer code, such as a CRC. The payload is the first
      `payload_bits` bits of the message, and Eb/N0 counts only those.
    - `attach(payloads)` goes with `payload_bits`. It returns the messages of these payloads.

    Example:
        >>> reed = make_decoder("reed", m=3, r=1)
        >>> isinstance(reed, FrameDecoder)
        True
        >>> reed.decode([[2, -2, -2, 2, 2, -2, -2, -1]]).words.tolist()
        [[0, 1, 1, 0, 0, 1, 1, 0]]
    """

    @property
    def code(self) -> BlockCode:
        """The code that is decoded."""
        ...

    @property
    def name(self) -> str:
        """A label for tables and plots."""
        ...

    @property
    def key(self) -> str:
        """The name of this decoder's results in a file. It must change if a decoded bit could."""
        ...

    def decode(self, llrs: NDArray[np.float32], /) -> Decoded:
        """Decode frames. A frame's result must not depend on the other frames.

        Args:
            llrs: Real channel LLRs, shape `(frames, n)`. Positive means bit 0.

        Returns:
            The decoded words, shape `(frames, n)`, and the first-order decodings that each frame
            took.
        """
        ...
