"""Amaranth to Verilog: all that patches Amaranth or rewrites Yosys's text."""

from ._convert import to_verilog
from ._names import DEFAULT_NAME, MAX_NAME_LENGTH, check_name
from ._source import Module, read_modules
from ._top import Port, with_ansi_ports
