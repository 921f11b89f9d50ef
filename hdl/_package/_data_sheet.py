"""What the data sheet says beyond the ports."""

from ...model import Design
from ...model._design import options_text
from ...model._support import Json
from .._axi import coded_mbps, timing


def sheet_values(design: Design, clock_mhz: float) -> Json:
    return {
        "options": options_text(design.to_options()),
        "algorithm": design._algorithm.facts(),
        "mbps": coded_mbps(design, timing(design).cycles_per_frame, clock_mhz),
    }
