"""Amaranth components, Verilog export and the Yosys/nextpnr flow.

>>> from mfprpa.model import Design
>>> timing(Design(m=7, r=2)).cycles_per_frame
115
"""

from ._axi import Decoder, Encoder, estimate_luts, timing
from ._package import generate, manifest, verilog
from ._synth import SynthResult, synthesise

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
