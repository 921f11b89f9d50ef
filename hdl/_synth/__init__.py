"""The Yosys and nextpnr flow."""
