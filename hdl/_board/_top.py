"""The top level on a board: the core, the bridge, the LEDs and a power-on reset."""

from amaranth.hdl import Shape

from .._axi import ports
from .._synth import INSTANCE, WRAPPER, Area
from .._verilog import DEFAULT_NAME, to_verilog
from ._bridge import Bridge
from ._protocol import BridgeLayout

# The length of the power-on reset. An iCE40's block RAMs read as zeros for some microseconds after
# the bitstream is loaded, and these cycles last 21 us at 12 MHz.
POWER_ON_CYCLES = 256

_BRIDGE = "mfprpa_bridge"
# For the area estimate: the bridge's logic cells, apart from one for each bit of a beat and of a
# result; and its block RAMs on iCE40.
_FIXED_CELLS, _BRAMS = 380, 3


def top_verilog(
    layout: BridgeLayout,
    clock_hz: float,
    baud: int,
    *,
    leds_active_low: bool = False,
    held_high: bool = False,
) -> str:
    """Return the Verilog of a board's top module and of the bridge.

    The core is not included. The top module instantiates it as `generate` writes it.

    Args:
        layout: The core's design, and the bridge's sizes.
        clock_hz: The frequency of the board's clock.
        baud: The rate of the serial port.
        leds_active_low: Whether an LED lights when its pin is low.
        held_high: Whether to add an output of that name, which is always high.
    """
    bridge = to_verilog(Bridge(layout, clock_hz, baud), _BRIDGE)
    widths = {name: Shape.cast(port.shape).width for name, port in ports(layout.design).items()}
    wires = "\n".join(f"  wire [{width - 1}:0] {name};" for name, width in widths.items())
    streams = ",\n".join(f"    .{name}({name})" for name in widths)
    polarity = "~" if leds_active_low else ""
    top_bit = POWER_ON_CYCLES.bit_length() - 1
    more_ports = ", output held_high" if held_high else ""
    constant = "  assign held_high = 1'b1;\n" if held_high else ""
    return f"""\
module {WRAPPER}(input clk, input serial_in, output serial_out,
               output led_alive, output led_active{more_ports});
  // The clock is {clock_hz / 1e6:g} MHz, and the serial port runs at {baud:,} baud.
  reg [{top_bit}:0] age = 0;
  wire powered = age[{top_bit}];
  always @(posedge clk) if (!powered) age <= age + 1'b1;

  wire core_reset, alive, active;
{wires}
  assign led_alive = {polarity}alive;
  assign led_active = {polarity}active;
{constant}
  {_BRIDGE} bridge(
    .clk(clk), .rst(!powered), .serial_in(serial_in), .serial_out(serial_out),
    .core_reset(core_reset), .alive(alive), .active(active),
{streams});
  (* keep_hierarchy *) {DEFAULT_NAME} {INSTANCE}(
    .clk(clk), .rst(core_reset),
{streams});
endmodule

{bridge}"""


def top_area(layout: BridgeLayout) -> Area:
    """Estimate the area of all but the core, counting each logic cell as a LUT and a flip-flop."""
    cells = _FIXED_CELLS + layout.beat.size + layout.result.size
    return Area(luts=cells, ffs=cells, brams=_BRAMS)
