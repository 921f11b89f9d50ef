"""What the data sheet says beyond the ports."""

from ...model import Design
from ...model._design import options_text
from ...model._detection import detection_of
from ...model._support import Json
from .._axi import coded_mbps, timing
from .._codes import code_logic
from .._cores import core_kind
from ._export import timing_bounds
from ._measured import measured

_CELL = 7
_GAP = None


def sheet_values(design: Design, verilog: str, clock_mhz: float) -> Json:
    times, detection = timing(design), detection_of(design)
    return {
        "options": options_text(design.to_options()),
        "bounds": timing_bounds(design),
        "code": code_logic(design.code),
        "algorithm": design.algorithm.advice.facts() | (detection.facts() if detection else {}),
        "mbps": coded_mbps(design, times.cycles_per_frame, clock_mhz),
        "least": design.algorithm.word_lengths.least_magnitude,
        "always_codewords": core_kind(design).gives_codewords,
        "measured": measured(design, verilog),
        "waveform": waveform(design.core.beats, times.latency_cycles),
    }


def waveform(beats: int, latency: int) -> str:
    """One frame through an idle core. Each column ends at the rising edge that it is named for."""
    sent = list(range(beats)) if beats <= 3 else [0, 1, _GAP, beats - 1]
    edges = [-1, *sent, beats, _GAP, latency - 1, latency, latency + 1]

    def level(high: range) -> str:
        drawn, was = "", False
        for edge in edges:
            now = was if edge is _GAP else edge in high
            start = "/" if now > was else "\\" if now < was else ""
            drawn, was = drawn + start.ljust(_CELL, "\u203e" if now else "_"), now
        return drawn

    def row(cells: dict[int, str], idle: str) -> str:
        return "".join(
            ("..." if edge is _GAP else cells.get(edge, idle)).rjust(_CELL) for edge in edges
        )

    data = {beat: f"<{f'b{beat}':^{_CELL - 2}}>" for beat in range(beats)}
    rows = {
        "edge": row({edge: str(edge) for edge in (*range(beats), latency)}, ""),
        "clk": row({}, "\u203e\u203e\\___/"),
        "s_axis_tvalid": level(range(beats)),
        "s_axis_tdata": row(data, "-" * _CELL),
        "s_axis_tlast": level(range(beats - 1, beats)),
        "m_axis_tvalid": level(range(latency, latency + 1)),
        "m_axis_tdata": row({latency: "<word >"}, "-" * _CELL),
    }
    return "\n".join(f"{name:<14}{drawn}".rstrip() for name, drawn in rows.items())
