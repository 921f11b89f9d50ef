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
# Instances that connect by position rely on this order.
_PORT_ORDER: tuple[str, ...] = (
    *(
        "s_axis_tvalid",
        "s_axis_tlast",
        "m_axis_tready",
        "s_axis_tid",
        "clk",
        "rst",
        "s_axis_tready",
    ),
    *(
        "m_axis_tdata",
        "m_axis_tvalid",
        "m_axis_tlast",
        "m_axis_tuser",
        "m_axis_tid",
        "s_axis_tdata",
    ),
    *("s_axis_tkeep", "s_axis_tuser"),
)


def verilog(design: Design, name: str = DEFAULT_NAME) -> str:
    """The decoder of `design` as one self-contained Verilog-2005 file, whose top is `name`.

    >>> "module tiny (" in verilog(Design(m=2, r=1), name="tiny")
    True
    """
    check_name(name)
    return _file(Decoder(design), name, decoder_ports(design), header(design, name, "decoder"))


def encoder_verilog(encoder: Encoder, name: str) -> str:
    """The encoder that goes with the decoder `name`."""
    head = header(encoder.design, name, "encoder")
    return _file(encoder, f"{name}_encoder", encoder_ports(encoder), head)


def _file(component: Decoder | Encoder, top: str, described: list[Port], head: str) -> str:
    ordered = sorted(described, key=lambda port: _PORT_ORDER.index(port.name))
    return head + with_ansi_ports(to_verilog(component._axi_only(), top), top, ordered)


def timing_bounds(design: Design) -> Json:
    """What holds for any frames, if the time depends on the data."""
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
    """What a program needs to know to use the core `name` of `design`, as plain JSON values.

    >>> manifest(Design(m=5, r=2))["ports"]["m_axis_tdata"]
    {'direction': 'output', 'width': 32}
    """
    check_name(name)
    times = timing(design)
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
        **({"detection": each.to_json()} if (each := detection_of(design)) else {}),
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
