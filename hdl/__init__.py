"""Amaranth components, Verilog export and the Yosys/nextpnr flow."""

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
