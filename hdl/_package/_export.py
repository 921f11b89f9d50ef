"""A design's Verilog and its manifest."""

from amaranth.hdl import Shape
from amaranth.lib.wiring import In

from ...model import Design
from ...model._design import derived_facts
from ...model._detection import detection_of
from ...model._support import Json
from .._axi import Decoder, Encoder, ports, timing, user_layout
from .._verilog import DEFAULT_NAME, Port, check_name, to_verilog, with_ansi_ports
from ._header import header
from ._modules import decoder_ports, encoder_ports

MANIFEST_VERSION = 1
# Users' instances may connect ports by position, so this order must never change.
_PORT_ORDER: tuple[str, ...] = (
    "s_axis_tvalid",
    "s_axis_tlast",
    "m_axis_tready",
    "s_axis_tid",
    "clk",
    "rst",
    "s_axis_tready",
    "m_axis_tdata",
    "m_axis_tvalid",
    "m_axis_tlast",
    "m_axis_tuser",
    "m_axis_tid",
    "s_axis_tdata",
    "s_axis_tkeep",
    "s_axis_tuser",
)


def verilog(design: Design, name: str = DEFAULT_NAME) -> str:
    """Return the decoder of a design as one self-contained Verilog-2005 file.

    Args:
        design: The code, the decoder, the number format and the core's options.
        name: The name of the top module. The names of the inner modules begin with it.

    Returns:
        The text of the file.

    Raises:
        InputError: If the design has no core, or `name` cannot name a Verilog module.

    Example:
        >>> "module tiny (" in verilog(Design(m=2, r=1), name="tiny")
        True
    """
    check_name(name)
    return _file(Decoder(design), name, decoder_ports(design), header(design, name, "decoder"))


def encoder_verilog(encoder: Encoder, name: str) -> str:
    """Return the Verilog of the encoder that goes with the decoder `name`."""
    head = header(encoder.design, name, "encoder")
    return _file(encoder, f"{name}_encoder", encoder_ports(encoder), head)


def _file(component: Decoder | Encoder, top: str, described: list[Port], head: str) -> str:
    """Return `head`, and then `component` as the module `top` with the `described` ports."""
    ordered = sorted(described, key=lambda port: _PORT_ORDER.index(port.name))
    return head + with_ansi_ports(to_verilog(component._axi_only(), top), top, ordered)


def timing_bounds(design: Design) -> Json:
    """Return the manifest's limits on timing, which hold for any data. Empty if timing is fixed."""
    times = timing(design)
    if not times.latency_bounds:
        return {}
    return {
        "least_latency_cycles": times.latency_bounds[0],
        "greatest_latency_cycles": times.latency_bounds[1],
        "worst_cycles_per_frame": times.worst_cycles_per_frame,
        "frames_held": times.frames_in_flight,
    }


def manifest(design: Design, name: str = DEFAULT_NAME) -> Json:
    """Return what a program needs to know in order to use a generated decoder.

    Args:
        design: The code, the decoder, the number format and the core's options.
        name: The name of the top module.

    Returns:
        Plain JSON values, as `generate` writes them to NAME.json. They include the `design`'s
        options, `latency_cycles` and `cycles_per_frame`, the direction and width of each of the
        `ports`, and the offset and width of each of the `tuser_fields`.

    Raises:
        InputError: If the design has no core, or `name` cannot name a Verilog module.

    Example:
        >>> manifest(Design(m=5, r=2))["ports"]["m_axis_tdata"]
        {'direction': 'output', 'width': 32}
    """
    check_name(name)
    times, detection = timing(design), detection_of(design)
    members = {"clk": In(1), "rst": In(1), **ports(design)}
    return {
        "version": MANIFEST_VERSION,
        "top": name,
        "design": design.to_options(),
        **derived_facts(design),
        "latency_cycles": times.latency_cycles,
        "cycles_per_frame": times.cycles_per_frame,
        "fixed_timing": times.fixed,
        **timing_bounds(design),
        "ready_low_in_reset": True,
        **({"detection": detection.to_json()} if detection else {}),
        "tuser_fields": {
            name: {"offset": field.offset, "width": field.width}
            for name, field in user_layout(design)
        },
        "ports": {
            port: {
                "direction": "input" if member.flow == In else "output",
                "width": Shape.cast(member.shape).width,
            }
            for port, member in members.items()
        },
    }
