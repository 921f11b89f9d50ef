"""The values that fill in the data sheet's template, apart from the tables of ports."""

from ...model import Design
from ...model._design import options_text
from ...model._detection import detection_of
from ...model._support import Json
from .._axi import coded_mbps, input_framing, timing
from .._codes import code_logic
from .._cores import core_kind
from ._export import timing_bounds
from ._measured import measured

# The characters in one column of the timing diagram.
_CELL = 7
# Stands in the list of clock edges for a run of cycles that is left out.
_GAP = None


def sheet_values(design: Design, verilog: str, clock_mhz: float) -> Json:
    """Return the values that `data_sheet.md.j2` needs, by their names in the template.

    Args:
        design: The design.
        verilog: The text of its decoder, to find the figures that were measured on it.
        clock_mhz: The clock frequency at which to state the throughput.
    """
    times, detection = timing(design), detection_of(design)
    return {
        "options": options_text(design.to_options()),
        "bounds": timing_bounds(design),
        "framing": input_framing(design),
        "code": code_logic(design.code),
        "algorithm": design.algorithm.advice.facts() | (detection.facts() if detection else {}),
        "mbps": coded_mbps(design, times.cycles_per_frame, clock_mhz),
        "least": design.algorithm.word_lengths.least_magnitude,
        "always_codewords": core_kind(design).gives_codewords,
        "measured": measured(design, verilog),
        "waveform": waveform(design.core.beats, times.latency_cycles),
    }


def waveform(beats: int, latency: int) -> str:
    """Return a timing diagram, drawn in text, of one frame that passes through an idle core.

    Each column is one cycle, and ends at the rising edge whose number heads it.

    Args:
        beats: The number of input beats in a frame.
        latency: The cycles from the first beat to the result.
    """
    sent = list(range(beats)) if beats <= 3 else [0, 1, _GAP, beats - 1]
    edges = [-1, *sent, beats, _GAP, latency - 1, latency, latency + 1]

    def level(high: range) -> str:
        """Draw a signal that is high at the edges in `high`."""
        drawn, was = "", False
        for edge in edges:
            now = was if edge is _GAP else edge in high
            slope = {(False, True): "/", (True, False): "\\"}.get((was, now), "")
            drawn += slope.ljust(_CELL, "\u203e" if now else "_")
            was = now
        return drawn

    def row(cells: dict[int, str], idle: str) -> str:
        """Draw the text of `cells` at their edges, and `idle` at all others."""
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
