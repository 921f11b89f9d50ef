"""Reed-Muller codes, the design object and the bit-accurate decoders.

>>> design = Design(m=5, r=2, bits=5)
>>> sent = design.code.encode([1, 0] * 8)
>>> bool((decode(design, 2.0 - 4.0 * sent) == sent).all())
True
"""

from ._baselines import make_decoder
from ._common import Code, Decoded, Trace
from ._decoding import FrameDecoder, decode, decode_reference, quantise
from ._design import Design, preset_names
from ._rpa import Iteration, Plan
from ._support import CheckError, InputError, InputWarning, MfprpaError

__all__ = [
    "CheckError",
    "Code",
    "Decoded",
    "Design",
    "FrameDecoder",
    "InputError",
    "InputWarning",
    "Iteration",
    "MfprpaError",
    "Plan",
    "Trace",
    "decode",
    "decode_reference",
    "make_decoder",
    "preset_names",
    "quantise",
]
