"""A three-pin top level, so that a core's wide ports need no pins.

A shift register drives every input, and every output folds into a registered XOR chain, so
all paths start and end at a flip-flop. The core keeps its hierarchy: nothing of it is optimised
away, and its cells are counted apart from the wrapper's.
"""

from amaranth.hdl import Shape
from amaranth.lib.wiring import In

from ...model import Design
from .._axi import ports
from .._verilog import Module
from ._netlist import Area

WRAPPER = "wrapper"
INSTANCE = "core"

# With the chain's previous bit, that fills one LUT4.
_OUTPUTS_PER_STAGE = 3


def wrapper_area(design: Design) -> Area:
    given, taken = 1, 0  # The reset is an input too.
    for port in ports(design).values():
        width = Shape.cast(port.shape).width
        given, taken = (given + width, taken) if port.flow == In else (given, taken + width)
    stages = -(-taken // _OUTPUTS_PER_STAGE)
    return Area(luts=stages, ffs=given + stages)


def wrapper_verilog(top: str, core: Module) -> str:
    inputs = {name: width for name, width in core.inputs.items() if name != "clk"}
    connections = [".clk(clk)"] if "clk" in core.inputs else []
    for vector, widths in (("inputs", inputs), ("outputs", core.outputs)):
        low = 0
        for name, width in widths.items():
            connections.append(f".{name}({vector}[{low + width - 1}:{low}])")
            low += width
    given, taken = sum(inputs.values()), sum(core.outputs.values())
    starts = range(0, taken, _OUTPUTS_PER_STAGE)
    folded = [f"^outputs[{min(low + _OUTPUTS_PER_STAGE, taken) - 1}:{low}]" for low in starts]
    separator = ",\n    "
    return f"""\
module {WRAPPER}(input clk, input serial_in, output serial_out);
  reg [{given - 1}:0] inputs;
  wire [{taken - 1}:0] outputs;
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
