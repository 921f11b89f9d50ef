"""Decoding arrays of frames with a design of any kind, plainly or fast."""

from ._adapter import AnyDecoder, adapt
from ._decode import decode
from ._fast import decode_fast
from ._interface import FrameDecoder
from ._plain import decode_reference, quantise
