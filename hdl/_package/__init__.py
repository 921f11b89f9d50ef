"""Everything that an FPGA project needs beside the Verilog."""

from ._export import manifest, verilog
from ._generate import DEFAULT_CLOCK_MHZ, FILES, generate
from ._summary import code_facts, design_facts, summarise
