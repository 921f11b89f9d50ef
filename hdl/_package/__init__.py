"""Everything that an FPGA project needs beside the Verilog."""

from ._c_model import c_model
from ._export import manifest, verilog
from ._generate import DEFAULT_CLOCK_MHZ, FILES, check_core_folder, generate
from ._header import has_header
from ._measured import MEASURED_FILE, circuit_digest, measured_cores
from ._summary import code_facts, design_facts, summarise
