"""A design at other word lengths.

A design has a *whole width* if only its LLR width is chosen, and every later signal gets all the
bits that it needs. It has *mixed widths* if options such as `vote_bits` narrow single signals.
"""

from .._support import Json
from ._design import Design
from ._table import OPTIONS

FULL_WIDTHS: Json = {
    name: option.default
    for name, option in OPTIONS.items()
    if option.fixed_point and name not in ("frac", "scale")
}
"""The options that narrow single signals, with the values at which they narrow nothing."""


def narrowing_options(design: Design) -> Json:
    """Return the design's options that narrow single signals. A whole width has none."""
    return {name: value for name, value in design.to_options().items() if name in FULL_WIDTHS}


def whole_width_changes(design: Design, bits: int) -> Json:
    """Return the changes that give `design` a whole width of `bits` and a similar LLR range."""
    assert design.bits is not None
    options, added_bits = design.to_options(), bits - design.bits
    changes = {name: FULL_WIDTHS[name] for name in narrowing_options(design)} | {"bits": bits}
    if "frac" in options:
        changes["frac"] = min(12, max(-8, options["frac"] + added_bits))
    if "scale" in options:
        changes["scale"] = min(2.0**12, max(2.0**-8, design.scale * 2.0**added_bits))
    return changes
