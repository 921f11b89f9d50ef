"""The Yosys script and the nextpnr flags for each FPGA family, together called its recipe.

Apart from the RTL, these are all that decides a core's area and Fmax. Stored figures are stamped
with `recipe_digest`, so any change to a recipe's text makes those figures outdated.
"""

import hashlib
import json

# `-run :check` stops before `autoname`, which is slow and only renames.
_SYNTH = {
    "ecp5": "synth_ecp5 -top {top} -nowidelut -run :check",
    # Yosys 0.71 permutes a block RAM's contents with XORs, so a bit that a ROM leaves undefined
    # wipes out a bit that the ROM needs. The undefined bits are set to 0 just before that step.
    "ice40": """\
synth_ice40 -top {top} -run :map_ram
memory_libmap -lib +/ice40/brams.txt -lib +/ice40/spram.txt -no-auto-huge
setundef -zero -params t:$__ICE40_RAM4K_
synth_ice40 -run map_ram:check""",
    # Two steps of `synth_gowin` are written out here. In the step that adds I/O pads, Yosys 0.60
    # would give pads to the core's ports too. The step `map_cells` includes the slow `autoname`.
    "gowin": """\
synth_gowin -top {top} -noiopads -run :map_ffs
iopadmap -bits -inpad IBUF O:I -outpad OBUF I:O {top}
synth_gowin -nowidelut -run map_ffs:map_cells
techmap -map +/gowin/cells_map.v
opt_lut_ins -tech gowin
hilomap -singleton -hicell VCC V -locell GND G
clean""",
    "xc7": "synth_xilinx -top {top} -family xc7 -flatten -noiopad -noclkbuf -run :check",
}

# The analytical placer leaves the slow annealing pass less to do on cores of this size.
_NEXTPNR = {
    "ecp5": ["--speed", "6", "--placer", "static"],
    "ice40": [],
    "gowin": [],
}

# The clock against which nextpnr's log judges the core when the user names none.
DEFAULT_FREQ_MHZ = 150.0


def yosys_commands(family: str, top: str) -> list[str]:
    """Return the commands that come between reading the Verilog and writing the netlist."""
    return [_SYNTH[family].format(top=top)]


def nextpnr_flags(family: str) -> list[str]:
    return _NEXTPNR[family]


def recipe_digest(family: str, *, routed: bool) -> str:
    """Return the 16 hexadecimal digits that stand for a recipe in a stored figure's stamp.

    Args:
        family: The FPGA family, such as "ecp5".
        routed: Whether the figure was routed, so that nextpnr's flags count as well as Yosys's.
    """
    recipe = yosys_commands(family, "top") + (nextpnr_flags(family) if routed else [])
    return hashlib.sha256(json.dumps(recipe).encode()).hexdigest()[:16]
