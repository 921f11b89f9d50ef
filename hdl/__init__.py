"""Hardware for a design: Amaranth components, Verilog export, and synthesis with Yosys and nextpnr.

- `Decoder` and `Encoder` are Amaranth components with AXI4-Stream ports.
- `verilog` returns the decoder as one Verilog file, and `manifest` its ports and timing.
  `generate` writes both into a folder, with a data sheet, testbenches and a C model.
- `timing` and `estimate_luts` give a decoder's cycles and area at once, without building it.
- `synthesise` measures its area and clock frequency on an FPGA, and returns a `SynthResult`.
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
