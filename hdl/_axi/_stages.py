"""What a waveform of the decoder shows: its ports, and the stages of the model's trace."""

from amaranth.hdl import Shape

from ...model import Design
from .._cores import core_kind
from .._lib import Probe, Slice, TraceStage, flag_probe, lane_probes
from ._decoder import ports


def waveform_stages(design: Design) -> list[TraceStage]:
    """Return the groups of signals to show: input ports, the core's stages, and output ports."""
    widths = {name: Shape.cast(member.shape).width for name, member in ports(design).items()}

    def probes(side: str) -> list[Probe]:
        names = (name for name in widths if name.startswith(side))
        return [Probe(name, (Slice(name, 0, widths[name]),), "hex") for name in names]

    clocking = [flag_probe(name, name) for name in ("clk", "rst")]
    # Packed hard bits have no byte lanes to show as numbers.
    lanes = 0 if design.core.hard_input else design.llrs_per_beat
    return [
        TraceStage("input", clocking + probes("s_axis"), lane_probes("s_axis_tdata", lanes, 8)),
        *core_kind(design).trace_stages("core"),
        TraceStage("output", probes("m_axis"), []),
    ]
