"""Amaranth components, Verilog export and the Yosys/nextpnr flow.

>>> from mfprpa.model import Design
>>> Decoder(Design(m=7, r=2)).cycles_per_frame
115
"""

from ._axi._area import estimate_luts
from ._axi._decoder import Decoder
from ._axi._encoder import Encoder
from ._cores._rpa._timing import timing
from ._package._export import manifest, verilog
from ._package._generate import generate
from ._synth._synthesise import SynthResult, synthesise

__all__ = [
    "Decoder",
    "Encoder",
    "SynthResult",
    "estimate_luts",
    "generate",
    "manifest",
    "synthesise",
    "timing",
    "verilog",
]
