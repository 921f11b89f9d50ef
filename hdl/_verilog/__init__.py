"""Amaranth to Verilog: all that patches Amaranth or rewrites Yosys's text."""
