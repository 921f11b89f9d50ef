"""What a decoder must offer to be simulated beside the designs."""

from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from .._common import BlockCode, Decoded


@runtime_checkable
class FrameDecoder(Protocol):
    """A decoder that is more than a `Design`. It must be picklable, to reach worker processes.

    Three members are optional. `fods` is the number of first-order decodings a frame when nothing
    stops early. A decoder with an outer code, such as a CRC, has `payload_bits` and
    `attach(payloads) -> messages`: the payload is the first `payload_bits` message bits, and
    Eb/N0 counts only those.

    >>> reed = make_decoder("reed", m=3, r=1)
    >>> isinstance(reed, FrameDecoder), reed.decode([[2, -2, -2, 2, 2, -2, -2, -1]]).words.tolist()
    (True, [[0, 1, 1, 0, 0, 1, 1, 0]])
    """

    @property
    def code(self) -> BlockCode:
        """The code that it decodes."""
        ...

    @property
    def name(self) -> str:
        """A label for tables and plots."""
        ...

    @property
    def key(self) -> str:
        """Names the results in a result file. It must change whenever a decoded bit could."""
        ...

    def decode(self, llrs: NDArray[np.float32], /) -> Decoded:
        """Decode `llrs[frames, n]`. A frame's result must not depend on the other frames."""
        ...
