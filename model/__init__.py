"""Reed-Muller codes, the design object and the bit-accurate decoders.

Start with a `Design`, which holds every option. Its four parts are a `BlockCode`, a `NumberFormat`,
an `Algorithm` and `CoreOptions`. `decode` then gives the same bits as the design's hardware core.

Example:
    >>> design = Design(m=5, r=2, bits=5)
    >>> sent = design.code.encode([1, 0] * 8)
    >>> bool((decode(design, bits_to_llrs(sent)) == sent).all())
    True
"""

from ._baselines import make_decoder
from ._common import Algorithm, BlockCode, Code, CoreOptions, Decoded, NumberFormat, Trace
from ._decoding import (
    Details,
    FrameDecoder,
    bits_to_llrs,
    decode,
    decode_details,
    decode_reference,
    quantise,
)
from ._design import Design, preset_names
from ._rpa import Iteration, Plan
from ._support import CheckError, InputError, InputWarning, MfprpaError

__all__ = [
    "Algorithm",
    "BlockCode",
    "CheckError",
    "Code",
    "CoreOptions",
    "Decoded",
    "Design",
    "Details",
    "FrameDecoder",
    "InputError",
    "InputWarning",
    "Iteration",
    "MfprpaError",
    "NumberFormat",
    "Plan",
    "Trace",
    "bits_to_llrs",
    "decode",
    "decode_details",
    "decode_reference",
    "make_decoder",
    "preset_names",
    "quantise",
]
