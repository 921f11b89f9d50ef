"""The bits of `m_axis_tuser`."""

from amaranth.lib import data

from ...model import Design
from .._blocks import quality_layout


def user_layout(design: Design) -> data.StructLayout:
    """Return the fields of `m_axis_tuser` for `design`, lowest bits first."""
    quality = quality_layout(design.format, design.n).members if design.quality else {}
    verdict = {"detected": 1} if design.core.false_alarm else {}
    return data.StructLayout({"is_codeword": 1, "misframed": 1, **quality, **verdict})
