"""Turns Amaranth components into readable Verilog, and reads that Verilog back.

- `_convert.py` is the entry point. It goes through RTLIL, which is Yosys's own text format.
- `_hierarchy.py` makes one RTLIL module for each component.
- `_tidy.py` cleans up the RTLIL and the Verilog, and `_top.py` rewrites the top module's ports.
- `_names.py` says which names are legal in Verilog.
- `_source.py` finds the modules and ports of a Verilog text.
- `_digest.py` hashes the circuit in a Verilog text, to tell whether stored figures still hold.
"""

from ._convert import to_verilog
from ._digest import circuit_digest
from ._names import DEFAULT_NAME, MAX_NAME_LENGTH, check_name
from ._source import Module, read_modules
from ._top import Port, with_ansi_ports
