"""Decoding arrays of frames, with a design of any decoder family or with any other decoder.

- `_decode.py`: the public functions, which check their input and choose a way to decode.
- `_plain.py`: quantising, and the call of a design's plain NumPy decoder.
- `_fast.py`: the call of its compiled decoder, in chunks and on several threads.
- `_interface.py`: `FrameDecoder`, the interface of a decoder that is not a design.
- `_adapter.py`: one interface over designs and those other decoders.
- `_input_check.py`: warnings about input that does not look like LLRs.
"""

from ._adapter import AnyDecoder, adapt
from ._decode import (
    Details,
    bits_to_llrs,
    decode,
    decode_details,
    decode_reference,
    decode_words,
    details_of,
    for_frames,
)
from ._fast import decode_fast
from ._input_check import LOOKS_LIKE_BITS, InputCheck
from ._interface import FrameDecoder
from ._plain import decode_plain, quantise
