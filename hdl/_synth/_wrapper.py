"""The top level in which a core is measured. It has three pins, however wide the core's ports are.

A shift register drives every input of the core, and every output feeds a chain of XORs and
registers, so all paths start and end at a flip-flop. The core stays a module of its own: Yosys
optimises none of it away, and its cells are counted apart from the top level's.

In this package, "wrapper" means this top level, and not a core's AXI4-Stream wrapper.
"""

from amaranth.hdl import Shape
from amaranth.lib.wiring import In

from ...model import Design
from .._axi import ports
from .._verilog import Module
from ._netlist import Area

WRAPPER = "wrapper"
INSTANCE = "core"

# Each stage of the chain XORs this many outputs with the stage before, which fills one LUT4.
_OUTPUTS_PER_STAGE = 3


def wrapper_area(design: Design) -> Area:
    """Return the area of the top level around the core of `design`, without generating either."""
    input_bits, output_bits = 1, 0  # The one input bit is the reset.
    for port in ports(design).values():
        width = Shape.cast(port.shape).width
        if port.flow == In:
            input_bits += width
        else:
            output_bits += width
    stages = -(-output_bits // _OUTPUTS_PER_STAGE)
    return Area(luts=stages, ffs=input_bits + stages)


def wrapper_verilog(top: str, core: Module) -> str:
    """Return the Verilog of the top level around the module named `top`, which has these ports."""
    inputs = {name: width for name, width in core.inputs.items() if name != "clk"}
    connections = [".clk(clk)"] if "clk" in core.inputs else []
    for vector, widths in (("inputs", inputs), ("outputs", core.outputs)):
        low = 0
        for name, width in widths.items():
            connections.append(f".{name}({vector}[{low + width - 1}:{low}])")
            low += width
    input_bits, output_bits = sum(inputs.values()), sum(core.outputs.values())
    folded = [
        f"^outputs[{min(low + _OUTPUTS_PER_STAGE, output_bits) - 1}:{low}]"
        for low in range(0, output_bits, _OUTPUTS_PER_STAGE)
    ]
    separator = ",\n    "
    return f"""\
module {WRAPPER}(input clk, input serial_in, output serial_out);
  reg [{input_bits - 1}:0] inputs;
  wire [{output_bits - 1}:0] outputs;
  reg [{len(folded) - 1}:0] signature;
  wire [{len(folded) - 1}:0] folded = {{
    {separator.join(reversed(folded))}}};
  always @(posedge clk) begin
    inputs <= (inputs << 1) | serial_in;
    signature <= (signature << 1) ^ folded;
  end
  assign serial_out = signature[{len(folded) - 1}];
  (* keep_hierarchy *) {top} {INSTANCE}(
    {separator.join(connections)});
endmodule
"""
