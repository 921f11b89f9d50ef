"""Reed-Muller codes, the design object and the bit-accurate decoders.

>>> design = Design(m=5, r=2, bits=5)
>>> sent = design.code.encode([1, 0] * 8)
>>> bool((decode(design, 2.0 - 4.0 * sent) == sent).all())
True
"""

from ._baselines._catalogue import make_decoder
from ._common._arithmetic import quantise
from ._common._code import Code
from ._decoding._decode import decode
from ._decoding._interface import FrameDecoder
from ._design._design import Design
from ._design._presets import preset_names
from ._rpa._plan import Iteration, Plan
from ._rpa._reference import Decoded, Trace, decode_reference
from ._support._errors import CheckError, InputError, MfprpaError

__all__ = [
    "CheckError",
    "Code",
    "Decoded",
    "Design",
    "FrameDecoder",
    "InputError",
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
