"""The files that `generate` writes: the Verilog, and all that an FPGA project needs beside it.

- `_generate.py`: `generate`, the list of files, and the checks before any is replaced.
- `_export.py` and `_header.py`: the Verilog, its manifest, and the comment that heads a source.
- `_c_model.py`: the bit-accurate C model.
- `_data_sheet.py`, `_measured.py` and `_summary.py`: the facts that data sheets and reports state.
- `_port_model.py`: the beats that go into the ports, and what the model says must come out.
- `_vectors.py`: the golden vectors, made from that.
- `_modules.py` and `_templates.py`: what the templates in `data/` are filled with.
"""

from ._c_model import c_model
from ._export import manifest, timing_bounds, verilog
from ._generate import DEFAULT_CLOCK_MHZ, FILES, check_core_folder, generate
from ._header import has_header
from ._measured import MEASURED_FILE, measured, measured_cores, measured_fer
from ._port_model import (
    Bytes,
    FrameSize,
    as_seen,
    frames_by_k,
    input_beats,
    least_length,
    model_words,
    output_beats,
    sized_beats,
    sizes_out_of_range,
    user_fields,
)
from ._summary import code_facts, design_facts, summarise
